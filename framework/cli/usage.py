"""The text of `--help`."""

USAGE = """\
Design bus networks: given roads and travel demand, find the routes.

Usage: python -m framework [-m] [KEY=VALUE ...]

Examples:
  python -m framework +algo=ma dataset=mumford3
  python -m framework +algo=ma_plus dataset=mumford3 objective=passenger penalty=standard stop.seconds=60
  python -m framework +algo=pareto dataset=mumford1 stop.seconds=60
  python -m framework dataset=custom dataset.path=DIR dataset.routes=8 dataset.min_stops=3 dataset.max_stops=9
  python -m framework -m +algo=ma,ga,hcls penalty=scenario1,scenario2,scenario3 "seed=range(20)"
  python -m framework task=evaluate dataset=mandl routes=mine.txt
  python -m framework plugins=mine.py algo.mutation=swap algo.mutation.tries=5
  python -m framework resume=outputs/2026-01-31/09-30-00

Keys (the first value is the default):
  algo=          ma, ga, hcls, ma_plus, pareto, what plugins add, or a FILE.yaml of your own
  dataset=       mandl, mumford0..mumford3, rivera, synthetic (dataset.stops), custom or gtfs (dataset.path)
  dataset.routes, dataset.min_stops, dataset.max_stops     the rules
  dataset.max_route_time     a budget for the minutes to drive all routes
  dataset.max_minutes        the most minutes that one route may take one way
  service.fleet, service.headways, service.capacity, ...     any of these adds headways and waiting
  constraints=[NAME,...]     rules of your own, from a plugin
  measures=[NAME,...]        objectives to record, without steering by them
  objective=     paper, passenger, operator; for pareto, also two of them as [a,b]
  penalty=       scenario1, scenario2, scenario3, standard; or penalty.p1 and penalty.p2
  assignment=    fastest, fewest_transfers
  stop.generations, stop.seconds, stop.evaluations, stop.no_improvement, stop.target
                 the first one reached ends the run
  algo.SLOT=NAME, algo.SLOT.PARAMETER=VALUE     any operator or parameter; task=plugins lists them
  algo.mutation=[a,b]        draw among several, also for crossover and meme
  plugins=FILE   a Python file with your own operators
  seed=, workers=     the result depends on the seed, not on the workers
  task=          optimise, evaluate (routes=FILE), summarise (runs=DIR), plugins, reproduce (quick=true)
  measure=NAME   what a summary ranks and tests by, if not the fitness
  resume=DIR     carry on an interrupted run
  figures=[pdf,svg,png]     the map and plots as files
  hydra.run.dir=DIR         the run folder; for a sweep, hydra.sweep.dir=DIR
  hydra/launcher=           basic, joblib, submitit_local, submitit_slurm

Options:
  -m, --multirun           run every combination of the values, then summarise them
  -c, --cfg job|hydra|all  show the settings in place of running; -p KEY shows a part
  -cd, --config-dir DIR    your own algo/, dataset/, penalty/ and experiment/ configs
  -cn, --config-name NAME  your own main config, from that folder
  -i, --info [TOPIC]       show Hydra's search path, defaults and plugins
  -sc install=bash|zsh|fish     complete with Tab: eval "$(python -m framework -sc install=bash)"
  --hydra-help             show all flags and Hydra's config groups
  --version                show the version
  -h, --help               show this text
"""

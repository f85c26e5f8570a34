defaults:
  - _self_
  - algo: ma
  - dataset: mandl
  - penalty: scenario1
  - launcher: null # Our defaults for the chosen hydra/launcher. A sweep fills it in.
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

assignment: fastest
objective: null # The bundle's own: paper, unless it says otherwise.
evaluator: compiled
seed: 0
workers: null # All cores; in a parallel sweep, each job's share of them.
plugins: [] # Python files with operators.
observers: {}
constraints: {} # Rules of your own, by name.
measures: {} # Objectives to record beside the result, by name.
service: {} # Any key here, such as service.fleet, adds headways and waiting.
bound: null # Seconds for proving a lower bound on the ATT.
bound_megabytes: null # The memory for that; by default 900.

stop: # A limit given here replaces the bundle's budget.
  generations: null
  seconds: null
  evaluations: null
  no_improvement: null
  target: null

# The keys below change no result.
task: optimise # Or evaluate, summarise, plugins, reproduce.
routes: null # task=evaluate: the file of route sets.
runs: null # task=summarise: the folder of runs.
measure: null # task=summarise and sweeps: what the groups are ranked and tested by, if not the fitness.
quick: false # task=reproduce: a small version of the study.
resume: null # A run folder to carry on in.
report: null # Write report.html. By default single runs do, and the jobs of a sweep do not.
figures: [] # Formats for the map and plots: pdf, svg, png.
checkpoint_seconds: 2 # The least time between checkpoints.

hydra:
  output_subdir: null # run.json holds the settings.
  job:
    name: framework
    chdir: false

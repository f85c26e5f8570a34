hydra:
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}
  sweep:
    dir: /user/sweep
    subdir: ''
  launcher:
    _target_: hydra._internal.core_plugins.basic_launcher.BasicLauncher
  sweeper:
    _target_: hydra._internal.core_plugins.basic_sweeper.BasicSweeper
    max_batch_size: null
    params: null
  help:
    app_name: ${hydra.job.name}
    header: '${hydra.help.app_name} is powered by Hydra.

      '
    footer: 'Powered by Hydra (https://hydra.cc)

      Use --hydra-help to view Hydra specific help

      '
    template: '${hydra.help.header}

      == Configuration groups ==

      Compose your configuration from those groups (group=option)


      $APP_CONFIG_GROUPS


      == Config ==

      Override anything in the config (foo.bar=value)


      $CONFIG


      ${hydra.help.footer}

      '
  hydra_help:
    template: 'Hydra (${hydra.runtime.version})

      See https://hydra.cc for more info.


      == Flags ==

      $FLAGS_HELP


      == Configuration groups ==

      Compose your configuration from those groups (For example, append hydra/job_logging=disabled
      to command line)


      $HYDRA_CONFIG_GROUPS


      Use ''--cfg hydra'' to Show the Hydra config.

      '
    hydra_help: ???
  hydra_logging:
    version: 1
    root: null
    disable_existing_loggers: false
  job_logging:
    version: 1
    root: null
    disable_existing_loggers: false
  env: {}
  mode: null
  searchpath: []
  callbacks: {}
  output_subdir: null
  overrides:
    hydra:
    - hydra.sweep.dir="sweep"
    - hydra.sweep.dir=/user/sweep
    task:
    - algo=ma,ga
    - seed=0,1,2
    - stop.generations=4
    - report=false
  job:
    name: framework
    chdir: false
    override_dirname: algo=ma,ga,report=false,seed=0,1,2,stop.generations=4
    id: ???
    num: ???
    config_name: config
    env_set: {}
    env_copy: []
    config:
      override_dirname:
        kv_sep: '='
        item_sep: ','
        exclude_keys: []
  runtime:
    version: 1.3.8
    version_base: '1.3'
    cwd: /user
    config_sources:
    - path: hydra.conf
      schema: pkg
      provider: hydra
    - path: framework_conf
      schema: pkg
      provider: main
    - path: /user/site/tabu_plugin/conf
      schema: file
      provider: tabu-plugin
    - path: ''
      schema: structured
      provider: schema
    output_dir: ???
    choices:
      experiment: null
      launcher: null
      penalty: scenario1
      dataset: mandl
      algo: ma
      hydra/env: default
      hydra/callbacks: null
      hydra/job_logging: none
      hydra/hydra_logging: none
      hydra/hydra_help: default
      hydra/help: default
      hydra/sweeper: basic
      hydra/launcher: basic
      hydra/output: default
  verbose: false
assignment: fastest
objective:
  name: null
evaluator:
  name: compiled
seed: 0
workers: null
plugins: []
observers: {}
stop:
  generations: 4
  seconds: null
  evaluations: null
  no_improvement: null
  target: null
task: optimise
routes: null
runs: null
quick: false
resume: null
report: false
figures: []
checkpoint_seconds: 2
algo:
  name: ma
  description: The paper's memetic algorithm, at the settings of its Table 2.
  population: 20
  elite: 4
  crossover_rate: 0.5
  mutation_rate: 0.3
  meme_size: 10
  budget:
    generations: 100
  initialiser:
    name: yen
  selection:
    name: tournament
  survival:
    name: best
  crossover:
    name: intra_string
  mutation:
    name: k_shortest_path
  meme:
    name: hcls
dataset:
  name: mandl
  routes: 6
  min_stops: 2
  max_stops: 8
penalty:
  p1: 5
  p2: 17

defaults:
  - _self_
  - algo: ma
  - dataset: mandl
  - penalty: scenario1

assignment: fastest
objective: null # The bundle's own: paper, unless it says otherwise.
evaluator: compiled
seed: 0
workers: null # All cores.
plugins: [] # Python files with operators.
observers: {}

stop: # A limit given here replaces the bundle's budget.
  generations: null
  seconds: null
  evaluations: null
  no_improvement: null
  target: null

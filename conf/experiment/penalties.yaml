# @package _global_
# The paper's three algorithms under its three penalty scenarios, 20 seeds each.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algo: ma,ga,hcls
      penalty: scenario1,scenario2,scenario3
      seed: range(20)

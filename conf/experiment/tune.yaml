# @package _global_
# Tunes the rates of crossover and mutation with Optuna. It needs the extra of that name.
defaults:
  - override /hydra/sweeper: optuna

hydra:
  mode: MULTIRUN
  sweeper:
    direction: minimize
    n_trials: 30
    n_jobs: 1 # Trials at a time. More need a parallel launcher.
    sampler:
      seed: 0 # So that a repeated sweep proposes the same trials, and skips the finished ones.
    params:
      algo.crossover_rate: interval(0, 1)
      algo.mutation_rate: interval(0, 1)

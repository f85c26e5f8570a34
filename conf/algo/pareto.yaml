name: pareto
description: NSGA-II with annealing, for the whole trade-off between ATT and route time.

front: true
objective: passenger
population: 24
elite: 24
offspring: 8
meme_on: offspring
budget:
  generations: 60

initialiser: direct_paths
selection: random
survival: nsga2
meme: anneal_front

name: tabu
description: A small population of the paper's route sets, improved by tabu search.

population: 6
elite: 2
crossover_rate: 0.5
mutation_rate: 0.3
meme_size: 2
budget:
  generations: 20

initialiser: yen
selection: tournament
survival: best
crossover: intra_string
mutation: k_shortest_path
meme:
  name: tabu
  steps: 40

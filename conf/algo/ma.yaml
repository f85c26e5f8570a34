name: ma
description: The paper's memetic algorithm, at the settings of its Table 2.

population: 20
elite: 4
crossover_rate: 0.5
mutation_rate: 0.3
meme_size: 10
budget:
  generations: 100

initialiser: yen
selection: tournament
survival: best
crossover: intra_string
mutation: k_shortest_path
meme: hcls

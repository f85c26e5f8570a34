name: ma_plus
description: Annealing chains that exchange routes. The best networks, in seconds to minutes.

population: 2
elite: 0
crossover_rate: 0.5
budget:
  generations: 150

initialiser: direct_paths
selection: best
survival: best
crossover: route_exchange
meme: anneal

name: ma_plus
description: Annealing chains that exchange routes. The best networks, in seconds to minutes.

population: 2
elite: 0
crossover_rate: 0.5
budget:
  generations: 400

initialiser: rounded_programme
selection: # Both chains nearly always go on from the better route set, so their routes stay exchangeable.
  name: tournament
  size: 8
survival: best
crossover: route_exchange
meme: anneal

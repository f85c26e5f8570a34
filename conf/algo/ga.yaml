defaults:
  - ma
  - _self_

name: ga
description: "The paper's genetic algorithm: ma without its local search."

meme: null

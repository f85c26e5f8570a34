# The framework knows no operator by its name. It looks these up here.

# Where the config names none.
algorithm: memetic
headways: allocate
objective: paper
evaluator: compiled

# For the framework's own needs.
uncompiled_evaluator: reference
travel_time: passenger # The objective for a real network, and the first of a front.
cost: operator # What a front trades a lone objective against.
prover: route_prices # What bound=SECONDS runs.
annealer: anneal # The meme that makes a first network fit a small fleet.

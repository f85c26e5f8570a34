"""The kernels' tuning values. They decide how quick and how good a search is, never what is feasible."""

import numpy as np

# Moves
# The stops that a move may drop, to draw from. Most moves that pay drop one at most, but some need more.
REACHES = np.repeat([1, 2, 3, 8], [24, 5, 2, 1])
MOVE_TRIES = 8  # A detour tries so many forks, and a swap so many other routes, before it gives up.
LINK_TRIES = 6  # The random links that are tried at a stop, to find one that does not lead back.
CROSS_ONE_IN = 4  # One in so many detours that meet the route crosses it, and rejoins it later.
TURN_BACK_ONE_IN = 4  # One in so many routes that end at no terminal is cut back to one, and not extended.
PASS_TERMINAL_ONE_IN = 3  # One in so many extensions looks beyond the terminal that it has found.
NEIGHBOUR_ATTEMPTS = 200  # The moves that `RandomMoves` attempts before it gives up.

# Street networks
SMALL_CITY = 32  # Up to so many stops, moves of a few stops reach everywhere.
MESH_SHARE = 0.5  # A city is a mesh if at least this share of its stops are junctions with trips.
OTHER_MOVES = 3  # In `RandomMoves`, the weight of all other moves beside 1 for each kind along paths.
DRAWS_A_ZONE = 16  # The entries that the average zone has in the table that zones are drawn from.
MOST_ZONES = 32  # The most zones that a move compares to choose one.
HOPE = 1.0  # The gains that the first block of origins may have missed, as a multiple of those that it saw.

# Repair
SHORTEN_AFTER = 10  # After so many tries, the repair of a route keeps less of it and settles for fewer stops.
RESTART_AFTER = 50  # After each so many tries, it begins afresh at a random stop.
# The shares by which the penalty on broken rules falls at a feasible route set, and rises at any other.
# At four to one, it settles where the search is feasible a fifth of the time.
PENALTY_FALL, PENALTY_RISE = 8e-6, 2e-6
MOST_PENALTY = 1e3  # In temperatures.
SLOW_LINK = 10  # In the typical link, none counts for more than so many times the median.

# Costs of trips
DETOUR = 3  # A compact encoding holds trips of so many times the longest shortest path.
FASTEST_LEGS = 8  # It holds at least so many legs if passengers take the fastest way.
WIDE_ROOM = 4  # If it needs 32 bits, it holds so many times those minutes and legs.
FINE_TICKS = 1000  # From so many ticks a minute on, it always counts the legs.
LOG_ROWS_A_TRIP, MOST_LOG_ROWS = 16, 2**18  # The room for the changes of cost that one move makes.
CALLS_A_SLICE = 1_000_000  # The calls that `cost_all_trips` scans before it asks whether to halt.

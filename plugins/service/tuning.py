"""The tuning values of the search for a service, and of `allocate`.

Route stops measure a problem's size: the routes that may change times the most stops of a route, plus one for
each headway. Work counts the vector operations of one round of the assignment.
"""

# How much a chain does
COOLING_ATTEMPTS = 100  # Times route stops squared: a slower cooling gains little.
REPLICA_ATTEMPTS = 30  # Times route stops squared: the least that each replica needs.
ATTEMPTS_A_STOP, LEAST_ATTEMPTS, MOST_ATTEMPTS = 10, 10_000, 40_000  # Of a generation, by the route stops.
GENERATION_WORK, CAPACITY_WORK = 2 * 10**10, 4 * 10**8  # Its most work; with a capacity moves cost more.
CHECKED_WORK = 5_000  # Up to this work, moves are checked in full. In a larger city estimates are good.
SLICE_WORK, CHECKED_SLICE_WORK = 2 * 10**8, 10**7  # The work between two looks at the clock,
LEAST_SLICE, MOST_SLICE = 2, 5_000  # but within so many attempts.

# Moves. The mix has the weight of each move, and `refill` (see `MoveMix`).
MIX = {"regrow": 35, "detour": 35, "rotate": 3, "swap": 25, "renew": 1, "rescue": 0, "refill": 0.3}
HEADWAY_CHANCE = 0.15  # That a move changes only headways, if no route is fixed.
PATH_CHANCE = 0.3  # That on streets a route is redrawn along shortest paths.
OFFSET_CHANCE = 0.2  # That a further route gives or takes the buses that a move takes or gives.

# Temperatures and prices
PER_TRANSFER_LOSS = 0.036  # The unit of temperature: this share of the direct trips lost along a route,
PER_LINK = 0.08  # plus this share of what the buses for one link cost.
UNCHECKED_HEAT = 2.2  # Estimates miss how people adapt, so moves look worse. This much heat makes up for it.
ROUNDING_RATE = 1.15  # Buses are rounded to whole ones gradually, so much faster than the chain cools.
ROUTE_TIME_PRICE, OVERLOAD_PRICE = 0.1, 2  # First prices, in the worth of the fleet and of one bus.
PULL = 0.06  # A bus is dearer by this share above the fleet, and cheaper below it.
PRICE_RANGE = 1e-3, 1e4  # The least and the most that a price may be, in multiples of its first value.
PRICE_ADAPTATION = 5  # The first prices are guesses, so their logarithms may change by so much in a chain.

# How closely a chain follows the passengers
FIRST_MARGIN = 2.0  # A move is still checked if its estimate is too high by so many temperatures.
AUDITED, MISSED = 64, 8  # It learns that margin by checking 1 in 64 refused moves, until it misses 1 in 8,
LEARNING = 2.5e-4  # in steps of this share.
MOST_ROUNDS, FEW_ROUNDS = 200, 3  # Of an update of all costs. The few are for a chain that checks no moves.
NEWTON_STEPS, SMALL_STEP = 6, 0.03  # A stop's wait is corrected so often, or until a step is so small.
BALANCED = 1e-4  # The costs at a stop need no correction while its equation is this close to holding.
MOST_RIDES = 30  # No rider is followed through more.
PRECISION, RIDERS_PRECISION = 1.0, 0.02  # Costs converge to so many temperatures; closer if transfers count.
ROUTES_A_RECOUNT, LEAST_RECOUNT = 3, 8  # The moves between two loadings: the routes over 3, and at least 8.
LOAD_TOLERANCE, CAPACITY_TOLERANCE = 0.03, 1e-7  # The share of riders left unfollowed; less under a capacity.
LEAST_RIDERS = 0.1  # Any cost is taken to matter to at least this share of a mean pair of stops' trips.

# A front
FROM_POPULATION = 0.2  # The chance that a cycle aims near its member of the population, for variety.
TOWARDS_FEW_BUSES = 1.5  # The others aim at an even share of the range to this power: few buses matter most.
BAND_PER_WORK, BAND_RANGE = 1e-6, (3e-5, 0.02)  # A front tells apart buses that differ by this share.

# The search for the fewest buses
TIE_BREAK_FROM = 0.85  # The share of the run after which it lowers the ATT with the buses found.
BY_ROUTE_TIME = 0.5  # The first share of a search for whole buses looks only at the route time.
WHOLE_BUS_EFFORT, WHOLE_BUS_HEAT = 4, 2  # The rest costs no trips: it makes more attempts, and is hotter.
ATT_SHARE = 0.02  # With a capacity, the whole ATT counts for this share of the buses.
SAVING_PRICE_ADAPTATION = 3  # As `PRICE_ADAPTATION`.

# `allocate`
ROUNDS_FROM_PARENT = 2  # A parent's headways are nearly right, so they need only so many rounds.
LARGE_CITY, LARGE_SPEEDUP = 500, 3  # With more stops an assignment is slow, so the rounds are divided by 3.
ROUNDS_TO_FIT = 30  # More buses draw more riders, so making room for all may take so many further rounds.
HOPELESS = 1.1  # Loads that ask for this many times the fleet will not settle within it.
WAIT_POWERS = 0.4, 1.0  # Waiting grows as a power of the headway: beside other routes, and alone.

"""The tuning values of the search on a real network.

The worth of the buses is what the ATT would gain from twice as many, at the rate of the first few.
Work counts the places and calls that one round passes, for one block of destinations.
"""

# How much a chain does. Route stops are the routes times the most stops of a route.
COOLING_ATTEMPTS = 1  # Times route stops squared. Streets leave few choices, so slower cooling gains little.
REPLICA_ATTEMPTS = 30  # Times route stops squared: the least that each replica needs.
CHAIN_WORK = 1.6e7  # Of one chain in one generation.
MOVE_WORK = 3e3  # What drawing a change costs.
PLACE_WORK = 4  # What a place costs, where a call of a line costs 1.
BLOCKS_WORK, LEAST_BLOCKS, MOST_BLOCKS = 8e4, 4, 9  # The work of judging a change, and the blocks in it.
SCORING_WORK = 1.2e7  # For each multiple of this in places times work, one more generation shares a score.
SLICES = 4  # A chain looks at the clock so often in the work of a generation.
LARGE_PLACES = 1_200  # With more, a generation is shorter, since the timetable needs time too.
SCORE_BEST_FROM = 0.9  # The share of a cooling after which a chain's best plan is scored, besides its latest.
TIE_BREAK_FROM = 0.95  # The share of a search for the fewest buses after which it lowers the ATT.

# Temperatures and the price of buses
TEMPERATURE_UNIT = 0.04  # As a share of the worth of one route's buses.
TEMPERATURE_POWER = 1.5  # The operator's temperatures are raised to this power, which widens their range.
FIRST_STRICTNESS, STRICTNESS_POWER = 0.1, 3  # The fleet's strictness rises to 1, as this power of progress.
SLACK = 0.03  # The share over the fleet at which a bus costs double, and under it at which it is free.
OVER_SURCHARGE = 3  # At full strictness a bus over the fleet costs so many times its worth more,
OVER_FEE = 0.002  # being over it at all costs this share of the buses' worth,
UNDER_DISCOUNT = 0.7  # and a bus under it is cheaper by this share.
SAVING_PRICE = 30  # Where the aim is the fewest buses, a bus costs so many times its worth.
WORTH_PROBE = 0.05  # The worth is measured by running all routes more often by this share.
LEAST_WORTH = 1e-6  # As a share of the ATT.

# Paid hours
LONGEST_WAIT = 15.0  # A bus that would stand for more minutes in a cycle finds work on another route.
PAID_SHARE = 0.99  # The routes get this share of today's. The rest is for changing networks.

# A front
FRONT_EFFORT = 0.4  # Scales the attempts of its cycles.
TODAYS_CYCLES = 0.3  # The share of the cycles that are for today's fleet.
FROM_TODAYS = 0.5  # The chance that a cycle for another fleet starts from the best plan for today's.
LEAST_FLEET = 0.6  # Where the front starts, as a share of today's fleet.
FRONT_REACH = 0.9, 1.2  # With no fleet today, cycles aim between these multiples of the front's two ends.
CYCLE_START = 0.3  # A cycle skips at least this share of the cooling, and more as the run goes on.
CYCLE_START_POWER = 0.3  # How much more is drawn at random, to this power: the lower, the more.

# Moves
DRAWS = 30  # The changes that an attempt may draw. Most break a rule, which is quickly seen.
MENDS = 3  # So many detours to the stops that a change leaves out may fail before it is dropped.
HEADWAY_CHANCE = 0.04  # That a draw moves buses. These break no rule, so they are far more of the attempts.
HEADWAY_REACH = 0.25  # The share by which it may change a headway.
WHOLE_BUS_CHANCE = 0.5  # That a new headway is one which whole buses just fill.
REGULAR_CHANCE = 0.4  # That it is then rounded up to one on which connections repeat.
MOST_CHANGES = 10  # Of routes and headways, in one move with its detours.
COPY_CHANCE = 0.08  # That a draw replaces a rare route by a changed copy of another.
OWN_BUSES_CHANCE = 0.5  # That the copy keeps the rare route's headway.
SHARED_HEADWAY = 1.2, 2.0  # Otherwise it and its original get between these multiples of the original's.
SAME_BUSES_CHANCE = 0.4  # That a changed route keeps its buses, and not its headway.

# What the model does not see. Costs are in the worth of one route's buses.
REPEAT_MINUTES = 120  # Connections can repeat only if headways divide so many minutes.
IRREGULAR_LOSS = 0.08  # Buses on any other headway lose this share of their worth.
CIRCUITY, SPARE_KM = 2.2, 1.0  # A stretch winds if it is longer than so many straight lines, plus these km.
WINDING_KM = 1.0  # The winding that any route may have, both ways together: a loop at an end, say.
STUB_KM, STUB_MINUTES = 5.0, 20.0  # A route's least length, both ways together.
FAULT_COSTS = 0.3, 0.002, 0.5, 0.015  # Of a U-turn, a winding km, lacking the whole least length, a new end.

# The estimate of the ATT
NO_WAY = 1e4  # The minutes of a trip that cannot be made, where no one walks.
SETTLED, SETTLED_FOR_MOVE = 1e-6, 2e-5  # Rounds end once they change the ATT by less than this share,
FIRST_TOLERANCE = 1e-3  # or by less than so many minutes while the ATT is not yet known.
SCREENING_ROUNDS, MOST_ROUNDS = 2, 30  # The rounds after which a change may be refused, and the most.
SCREENING_MARGIN = 0.1  # It is refused early if it seems to exceed its limit by this share.

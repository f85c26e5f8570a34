"""The tuning values of the work around a search on a real network: its start, moves and departures."""

# The run
TIMETABLE_SHARE = 0.3  # Of `stop.seconds`, for the choice of departures that follows the search.
EVALUATIONS_A_TURN, LEAST_TURNS = 20, 20  # A short search gets a short choice of departures.
FRONT_FLEET = 1.5  # A front reaches so many times today's hours.

# The start: routes like today's
TRIMS = 0, 1, 2, 3, 5, 8, 13  # The places that may be cut from an end of today's line, to let a bus turn.
TARGETS, NEAR_ROUTES, SPANS = 10, 3, (1, 3, 8)  # Detours are tried to so many stops, by routes, over links.
U_TURN_MINUTES = 15  # What a U-turn counts for, beside the minutes that a change adds.
NEW_ROUTE_MINUTES = 30  # The same for one more route, where their number is free.

# Repair. Its unit is a stop that is left out.
REPAIR_ATTEMPTS, REPAIR_COOLINGS = 6_000, 3  # Each cooling has three times the attempts of the last.
REPAIR_HOT, REPAIR_COLD = 1.5, 0.2
HOPELESS = 0.05  # A share of the stops or minutes that slower cooling would not make up.
U_TURN_STOPS, STOPS_A_MINUTE, STOPS_A_MINUTE_OVER = 3.0, 0.02, 0.2  # The last is for minutes over a limit.
REACHING_CHANCE = 0.3  # That a move heads for a stop that is left out.

# Moves
NEAR_PLACES = 150  # A route is led to one of so many places near it.
END_PLACES = 4  # So near a route's end, a stop is reached by a new end and not by a detour.

# Departures. In a turn, one line tries other first departures. In a sweep, every line has a turn.
SAMPLED_ZONES = 448  # The most origins, and destinations, that judge a choice. Each sweep draws its own.
FIRST_PARTS = 4  # All tries meet one in so many destinations, and the finalists meet the rest.
SPREAD_TRIES, FINALISTS = 6, 2
MARGIN_MINUTES = 45.0  # People set out for so long before and after the period, too.
MOST_SWEEPS, USUAL_SWEEPS = 100, 30  # With and without `stop.seconds`.
USUAL_WORK = 1.2e7  # Without it, the most turns times calls.
DEPARTURES_HOT = 0.03  # The first temperature, as a share of the mean trip's minutes for each line.

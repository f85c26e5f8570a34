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

# Moves. The mix has the weight of each, in the order in which `network/moves.py` numbers them.
MIX = {"reroute": 5, "shortcut": 1, "extend": 2, "new_end": 3, "cut": 2}
MIX |= {"hand_over": 3, "swap_tails": 4, "swap_stretches": 1, "follow": 3}
ALONG_LINE_CHANCE = 0.25  # That a move starts from what a route's buses drive one way.
STAY_CHANCE = 0.6  # That a route which hands over its tail ends there.
DETOUR_LINKS = 12  # A detour leaves and rejoins a route within so many links.
NEAR_PLACES = 150  # A route is led to one of so many places near it.
END_PLACES = 4  # So near a route's end, a stop is reached by a new end and not by a detour.

# Departures. In a turn, one route tries other departures. In a sweep, every route has a turn.
SAFE_CHANGE_MINUTES = 3.0  # They are chosen, and checked, as if a change took so long.
LEAST_RECOVERY, RECOVERY_SHARE = 1.0, 0.04  # After a new trip a bus stands so many minutes, and this share.
SAMPLED_ZONES = 448  # The most origins, and destinations, that judge a choice. Each sweep draws its own.
FIRST_PARTS = 4  # All tries meet one in so many destinations, and the finalists meet the rest.
FAR_TRIES, FINALISTS = 4, 2
MARGIN_MINUTES = 45.0, 120.0  # People also set out so long after the period, and up to a headway before it.
MOST_SWEEPS, USUAL_SWEEPS = 400, 60  # With and without `stop.seconds`.
USUAL_WORK = 1.2e7  # Without it, the most turns times calls.
DEPARTURES_HOT = 0.02  # The first temperature, as a share of the mean trip's minutes for each route.
WARM_SWEEPS = 5  # A search of fewer sweeps takes no change for the worse.
HEADWAY_CHANCE = 0.25  # That a turn tries another headway.
WHOLE_BUS_CHANCE, NEAR_SHARE = 0.4, 0.2  # It is one that whole buses fill, or else within this share.
SHORTEST_SHARE = 0.6  # No headway falls below this share of the line plan's.

# The price of paid hours and buses in that search. The worth of all buses is its unit.
WORTH_SHARE = 0.25  # That worth, as a share of the mean trip: about its waiting.
FIRST_STRICTNESS, ADDED_STRICTNESS, STRICTNESS_POWER = 1.5, 8.0, 4  # The price over the budget, by progress.
FIRST_WIDTH, LAST_WIDTH = 0.015, 0.0005  # The price sets in within this share of the budget.
FIRST_BUS_PRICE = 0.2  # A bus over the budget first costs this share of that price.
HOPELESS_RISE = 0.6  # The share of a route's worth that no shift wins back.
SCREENING_DOUBT = 0.03  # The same for the second part of the sample.
SETTLED_FROM = 0.9  # From this progress on, a timetable within the budget may be the result.
FIRST_EXCESS = 0.05  # Routes are thinned to within this share of the budget before the search,
THINNED_SHARE = 0.15  # and this share of them at a time.

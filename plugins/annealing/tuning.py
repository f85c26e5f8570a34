"""The tuning values of the two drivers, the plain chain and the chain on full evaluations.

Route stops measure a problem's size: the routes that may change, times the most stops of a route.
"""

# Coolings and replicas, for every kind of chain
QUENCH_SHARE, QUENCH_FACTOR = 0.05, 0.1  # In this last share of a cooling the temperature falls by so much.
REPLICA_ROUTE_STOPS = 100  # A smaller problem gets no replicas: several coolings solve it sooner.
MOST_REPLICAS = 256  # However long the run.
TRIAL_SHARE = 0.01  # The share of the time that measures how many attempts the run has room for.
STAGES = 60  # How often in a run the better replicas are copied.
POLISH_FROM = 0.9  # The share of the time after which the best plan so far rejoins the replicas.
REPLICA_COOLING = 0.33, 0.73  # Until then replicas keep to this part of the cooling, where routes take shape.
SLICES, LEAST_SLICE = 16, 100  # A chain takes a new temperature so often, but not after fewer attempts.

# The front, for every kind of chain
LEAST_WARMTH = 0.3  # A cycle goes through at least this share of the way from `hot` to `cold`.
TARGET_SPREAD = 0.08  # The usual share by which a cycle's budget differs from what its plan spends.
EARLY_SPREAD, EARLY_SHARE = 0.5, 0.25  # So much more at the start, and no more after this share of the run.
FROM_ARCHIVE = 0.5  # The chance that a cycle starts from the front, which is finer but less varied.
WIDE_GAP = 0.1  # Neighbours on the front whose spending differs by this share get a cycle between them.
GAP_GENERATIONS = 6  # For so long, half of the cycles may go to gaps. A gap that lasts is probably real.
WINDOW = 0.85, 1.25  # A cycle keeps plans that spend between these multiples of its start and its budget.

# The plain chain: how much it does
COOLING_ATTEMPTS = 200  # Times route stops squared: a slower cooling gains little.
REPLICA_ATTEMPTS = 60  # Times route stops squared: the least that each replica needs.
TIE_BREAK_FROM = 0.9  # The share of a search for the least route time after which it lowers the ATT.
MESH_ATTEMPTS = 60  # A generation's attempts for each route stop,
MESH_WORK = 40_000_000  # but no more than this divided by the city's stops,
LEAST_ATTEMPTS, PAIRS_AN_ATTEMPT = 20_000, 300  # and at least so many, or one for so many pairs of stops.
# The next three give the work allowed, and then the least and the most attempts.
MESH_SLICE = 600_000, 100, 10_000  # The attempts between two looks at the clock.
STREET_SLICE = 2_000_000, 10, 2_000  # The same on streets.
STREET_ATTEMPTS = 20_000_000, 1_000, 20_000  # A generation's attempts on streets.
OFFER_WORK = 30  # Trying a whole route in a crossover takes as long as so many moves.

# The plain chain: temperatures and prices
SAMPLED_ZONES = 1_000  # The typical demand between two stops is measured from so many origins.
USUAL_STOPS = 22  # On a mesh, routes of so many stops make the unit of temperature one lost direct trip.
STREET_UNIT = 2.0  # On streets the unit is so many lost direct trips, times the root of a route's zones.
LINKS_A_PATH = 3  # A move on streets adds or saves about so many links.
TEMPERATURE_PER_PRICE = 0.35  # The unit grows by this share of the price of a move's minutes.
PRICE_RANGE = 1e-2, 1e4  # The least and the most that a mean link may cost, in lost direct trips.
PRICE_ADAPTATION = 20  # The first price is a guess, so its logarithm may change by so much in a generation.
FRONT_PRICE_ADAPTATION = 3  # The same for a cycle on the front, whose slope gives a good first price.
MOST_PRICE_STEP = 0.01  # The most by which one attempt changes a price, as a share. Also for services.
BANDS = 256  # A cycle divides its route times into so many bands, and keeps the best plan of each.

# The plain chain: moves. A mix has the weight of each move, and `refill` (see `MoveMix`).
MIX = {"regrow": 15, "detour": 50, "rotate": 2, "swap": 33, "renew": 0, "rescue": 0, "refill": 1}
PRICED_MIX = {"regrow": 40, "detour": 30, "rotate": 4, "swap": 24, "renew": 2, "rescue": 0, "refill": 0.4}
STREET_MIX = {"regrow": 45, "detour": 45, "rotate": 10, "swap": 0, "renew": 0, "rescue": 0, "refill": 0.4}
STREET_SWAPS = {"regrow": 0, "detour": 0, "rotate": 0, "swap": 1, "renew": 0, "rescue": 0, "refill": 0.2}
EVEN_SHARE = 0.25  # On streets all kinds of move share so much of the attempts alike, so none is forgotten.
RECORD_KEPT = 0.7  # The share of the moves' record that a generation hands on to the next.
DRAFTING_WORK = 0.2  # The work of drawing a move, where costing a block of origins is 1.
FIRST_MARGIN = 3.0  # The screen passes a move whose estimate is too high by so many temperatures.
LEAST_MARGIN, MOST_MARGIN = 0.5, 1e4  # It learns that margin within these limits,
MARGIN_STEP = 1e-4  # in steps of this share,
AUDITED, MISSED = 64, 8  # by costing one in 64 refused moves, until it misses one good move in 8.
USUAL_PAIRS = 2_500  # A move that changes n times so many pairs of stops is costed one time in n.
UPDATE_SLACK = 2  # Where a dearer trip can be worth more, costing gives up so many lost direct trips later.

# The search for the least route time on a mesh
SAVING_MIX = {"regrow": 45, "detour": 25, "rotate": 6, "swap": 18, "renew": 3, "rescue": 3, "refill": 0.3}
SAVING_TEMPERATURE = 0.2  # Its unit of temperature, as a share of a mean link's minutes.
SAVING_EFFORT = 4  # It makes so many times the attempts, since it costs no trips.
PATIENCE, PENALTY_RISE = 0.1, 2  # After this share of attempts in breach of a rule, the penalty multiplies.
ENDING_FROM = 0.9  # It goes on from the cheapest route set that it meets after this share of the attempts.

# First route sets
HEADINGS = 6  # A growing route ends once it has failed to get nearer to so many random stops.
BUILDING_SHARE = 0.05  # After this share of the time, further route sets are copies of the last.
LARGE_MESH = 2_500  # With more stops, `yen` and a descent take many seconds and do no better.
DRAWS, DRAWING_SHARE = 20, 0.15  # Without a descent: the best of so many sets, within this share of the run.
DESCENT_TEMPERATURE = 0.1  # Not 0, at which the screen would be off.
DESCENT_EFFORT, LEAST_DESCENT = 0.25, 1_000  # Its attempts: this share of a generation's, or at least these.
DESCENT_SHARE = 0.1  # The most of the run that it may take, since only one worker is busy.

# Guides
GUIDE_SAMPLES = 32  # The random moves that a guide's weights are fitted to.
GUIDE_GENERATIONS = 20  # A guide is learnt anew in generations 1, 2, 4 and so on, but at least this often.
LOOSEST_FIT = 0.5  # Its weights may miss this share of the objective's changes.
EXACT_FIT = 1e-5  # If they miss less, the moves need no check by the objective.
BETTER_FIT = 0.7  # A sum with more terms must miss at most this share of what a simpler one does.
LIMIT_DRAWS = 200  # The random moves that a limit is learnt from.
LIMIT_SHARE, LEAST_BREACHES = 0.5, 8  # Of those that break a constraint, more than these must be beyond it.
FIRST_BATCH, LEAST_BATCH = 1_000, 100  # The attempts between two checks by the objective.
BATCH_GROWTH = 1.5  # They grow by this factor after a batch that is kept, and shrink by it otherwise.
CHECKED_EFFORT = 20  # If each move is checked: a generation's attempts, over those on full evaluations.

# The chain on full evaluations
FULL_ATTEMPTS, FULL_FRONT_ATTEMPTS = 40, 20  # A generation has so many attempts, for an objective or a front,
FULL_ATTEMPTS_A_STOP = 0.25  # and so many more for each route stop.
FULL_COOLING_ATTEMPTS = 400  # Times route stops: a slower cooling gains little.
FULL_PARALLEL_STOPS = 500  # From this size of city, compiled evaluations take most of the time.
FULL_TEMPERATURE = 0.5  # The unit of temperature, as a share of a small uphill step.
SMALL_STEP = 0.15  # The quantile of the uphill steps that counts as small.
SMALL_STEP_KEPT = 0.8  # The weight of earlier generations in that measure.
RECENT_STEPS, SMALLEST_STEPS = 20, 3  # On a front it is the mean of the smallest of the recent steps.
AMPLE_ATTEMPTS = 150  # Times route stops. A shorter run has no time to climb, and is colder in proportion.
PLATEAU_CHANCE = 0.2  # The chance of taking a move that ties on the objective and loses the tie-break.
HEADWAY_CHANCE = 0.3  # The chance that a move changes headways, if the routes have any.
HEADWAY_REACH = 4  # A headway moves by up to one step, and one more for every so many shorter headways.
TRIES = 20  # The moves that an attempt may draw to find one that keeps the rules.
END_CYCLES = 2  # So many cycles of a generation go to the ends of the front, in turn.
END_WEIGHT = 0.999  # At an end of the front, the weight of the objective that is best there.
LONE_SPAN = 0.1  # An objective with only one value on the front is taken to span this share of it.

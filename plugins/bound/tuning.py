"""The bound's tuning values. They decide how high it gets and how soon, and never whether it holds."""

from typing import NamedTuple


class PriceSteps(NamedTuple):
    stiffness: float  # The augmented Lagrangian's penalty on a pair's coverage, in mean trips of a pair.
    spreading: tuple[float, float]  # A charge on heavy routes that steadies the prices: at first and at last.
    averaging: float  # The weight of the newest prices in their running mean.
    regrowths: int  # The tries at a new route in a pass, for each route that is not fixed.


FOR_A_BOUND = PriceSteps(stiffness=3.0, spreading=(0.03, 0.002), averaging=0.1, regrowths=25)
FOR_ROUNDING = PriceSteps(stiffness=2.0, spreading=(0.0, 0.0), averaging=0.2, regrowths=14)

# Savings and windows.
MOST_LEVELS = 30  # Savings are rounded up to so many equal steps of the cap.
SHORT_PATHS = (5, 4, 3, 2)  # All paths of so many stops are windows. The first that fits is taken.
SHORT_SHARE = 0.3  # Of the windows that fit, the most that the short paths may be.
CAP_FACTOR = 0.8  # The cap shrinks by this until the windows fit.
LEAST_CAP_SHARE = 0.01  # Of P1, or of the mean trip if that is less. A lower cap is not worth a try.
ENTRIES_A_SECOND = 4e7  # The look-ahead may have so many entries for each second that is given.
POOL_SHARE = 0.1  # Of the memory.
POOL_ROUTES = (100, 40_000)  # The least and the most.

# The augmented Lagrangian.
COUNT_STIFFNESS = 20.0  # The penalty on the number of routes, as a multiple of `stiffness`.
MINUTES_SPREAD = 0.3  # Routes' minutes are taken to differ by this share, which scales the budget's penalty.
CAUTION = 1.5  # A route's step is divided by this.
DAMPING = 0.3  # The share of its step that a price takes.
SPREADING_FACTOR = 0.95  # By this `spreading` falls from one round to the next.
PATIENT_ROUNDS = 10  # After so many, a bound that is not halfway to the pool's ATT has swinging prices.
STIFFENING, MOST_STIFFNESS = 1.3, 300.0  # Each such round multiplies `stiffness` by the first, to calm them.
PASSES = 20  # Over the pool, in a round.
IDLE_PASSES = 10  # A route leaves the pool after so many without weight,
NEARLY = 0.99  # unless it is worth this share of a route's price.

# New routes.
NOISE = 0.03  # Of a route's price, added at random to each next stop's promise.
HOPELESS = 0.95  # Of a route's price. A route that cannot reach it is given up.
SLACK = 0.005  # Of a route's price: how much less than the old one a new route may be worth.
DIVE_NODES, DEEP_DIVE_NODES = 100, 3_000  # For each first link.
DEEP_EVERY = 4  # Rounds.
PROOF_NODES = 5_000_000  # For the search that finds the greatest worth.

# Stopping.
CLOSE_ENOUGH = 2e-5  # The share of the bound by which the pool's own ATT may lie above it.
IDLE_ROUNDS = 150  # Without a rise.
MOST_ROUNDS = 2_000

# The integer programme.
MOST_PATHS = 6_000  # With more, in both directions, the routes are not listed.
MOST_STOPS = 30
PROGRAMMES = 10  # The most that are solved, each finer than the last.
PRICES_SHARE = 0.2  # Of the time, for the prices, where the integer programme follows.
BYTES_AN_ENTRY = 1_000  # What the solver is taken to need for each entry of the matrix.

# The rounded start. Route stops are the routes that may change, times the most stops of a route.
ROUNDING_SHARE = 0.5  # Of the run. Annealing then begins half cooled, which keeps the routes' shape.
LEAST_ROUTE_STOPS = 300  # Annealing alone does as well on a smaller problem.
LEAST_RIDES_A_PAIR = 0.5  # With fewer rides on all routes, transfers matter more than the programme knows.
MOST_PENALTY = 4  # P1, in mean links. Beyond that routes wind more than the look-ahead can follow.
WORK_A_SECOND = 25_000  # Routes times route stops. Rounding needs a second of the run for so many.
CUBE_A_SECOND = 1e7  # The same for the cube of the stops, which the shortest paths take.
PROOF_SHARE = 0.25  # Of the rounding's time, for the first prices and their bound.
PROOF_ENTRIES_A_SECOND = 2.5e7  # As `ENTRIES_A_SECOND`, for that part. With more, it proves no bound.
GUIDE_ENTRIES_A_SECOND = 2.5e6  # The same for the look-ahead of the rounding itself.
FIRST_ROUNDS = 5  # Before the first route is fixed, if there is time.
FIXING_PASSES = 80  # The most that follow each fixed route. Further time goes to further roundings.
KEPT_SHARE = 0.5  # Of the best rounding's routes, drawn at random. A further rounding starts from them.
LOOK_AHEAD_SHARE = 0.17  # The most of a rounding's time that goes to renewing the look-ahead.
SETTLING_SHARE = 0.08  # Of a rounding's time, for the annealing after which roundings are compared.
SETTLING_EFFORT, SETTLING_TEMPERATURE = 20, 0.25  # Its most attempts, in generations, and its temperature.
MOST_WORKERS = 4  # That round at once. They share the memory, so more would each get a poorer look-ahead.

"""Score a published Mandl network, then design a better one: python examples/python_api.py"""

import framework

problem = framework.load("mandl", routes=4)

mandl_1980 = [[1, 2, 3, 6, 8, 10, 11, 13], [5, 4, 6, 8, 15, 7], [12, 4, 6, 15, 9], [13, 14, 10]]
published = framework.evaluate(problem, mandl_1980, penalty="standard")
print(f"Mandl (1980): ATT {published.metrics.att:.2f}")

designed = framework.optimise(problem, "ma", objective="passenger", penalty="standard", seed=1)
print(f"Designed: ATT {designed.metrics.att:.2f}")
for route in designed.routes:
    print(*route, sep="-")

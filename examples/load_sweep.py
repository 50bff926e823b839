"""The least cost as all loads grow. Run it with the path of a case."""

import sys

import gopf

case = gopf.read(sys.argv[1])
for factor in (0.8, 0.9, 1.0, 1.1, 1.2):
    result = gopf.solve(case.with_loads_scaled(factor), time_limit=60)
    print(f"{factor:.0%} of the load: {result.status}, {result.upper_bound}")

"""N-1: the least cost with each branch out in turn. Run it with the path of a case."""

import sys

import gopf

case = gopf.read(sys.argv[1])
for row in case.branches["row"]:
    result = gopf.solve(case.with_branch_out(row), time_limit=60)
    print(f"branch {row} out: {result.status}, {result.upper_bound}")

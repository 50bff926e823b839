"""Cases for the tests: written from tables, drawn at random, or taken from `instances/`."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from gopf.formats import read_case
from gopf.formats.case.tables import COLUMNS
from gopf.options import RELAXATIONS as NAMES
from gopf.problem.formulation import Formulation
from gopf.problem.network import Point, build_network
from gopf.problem.tables import Label, Linear, Rows, SideTables, Symbol
from gopf.relax import published, with_cuts
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import descend

# Every relaxation by name, as the search uses it.
BRANCHING = Path(__file__).parent / "branching.m"
RELAXATIONS = {name: with_cuts(published(name)) for name in NAMES[1:]}
INSTANCES = Path(__file__).parent.parent / "instances"


def bus(number, **values):
    row = {"bus_i": number, "type": 1, "Vm": 1, "Vmax": 1.1, "Vmin": 0.9} | values
    return [row.get(column, 0) for column in COLUMNS["bus"]]


def gen(at, **values):
    row = {"bus": at, "Qmax": 300, "Qmin": -300, "status": 1, "Pmax": 300} | values
    return [row.get(column, 0) for column in COLUMNS["gen"]]


def branch(start, end, **values):
    row = {"fbus": start, "tbus": end, "r": 0.01, "x": 0.1, "status": 1} | values
    return [row.get(column, 0) for column in COLUMNS["branch"]]


def cost(quadratic=0, linear=10, constant=0):
    return [2, 0, 0, 3, quadratic, linear, constant]


def triangle(**tables):
    """The tables of a small meshed case, with some replaced."""
    return {
        "bus": [bus(1, type=3), bus(2, Pd=50, Qd=10), bus(3, Pd=80, Qd=20)],
        "gen": [gen(1), gen(2)],
        "branch": [branch(1, 2), branch(2, 3), branch(1, 3)],
        "gencost": [cost(0.01, 10), cost(0.02, 12)],
    } | tables


def case_text(tables):
    """The bus table opens on line 4, and each table takes two lines besides its rows."""
    lines = ["function mpc = made_up", "mpc.version = '2';", "mpc.baseMVA = 100;"]
    for name, rows in tables.items():
        cells = ("\t".join(f"{value:.17g}" for value in row) + ";" for row in rows)
        lines += [f"mpc.{name} = [", *cells, "];"]
    return "\n".join(lines) + "\n"


def network_of(tables, objective="cost", taps=None):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.m")
        path.write_text(case_text(tables))
        return build_network(
            read_case(path, dc_lines=True),
            Formulation.of({"objective": objective, "taps": taps, "dc_lines": True}),
        )


def dc_line(start, end, **values):
    limits = {"Pmin": 0, "Pmax": 50, "QminF": -20, "QmaxF": 20, "QminT": -20, "QmaxT": 20}
    row = {"fbus": start, "tbus": end, "status": 1, "Vf": 1, "Vt": 1} | limits | values
    return [row.get(column, 0) for column in COLUMNS["dcline"]]


def polynomial(*coefficients):
    """A row of a cost table, highest power first. It is as long as those of `through`."""
    return [2, 0, 0, len(coefficients), *coefficients, *[0] * (10 - len(coefficients))]


def through(*points):
    return [1, 0, 0, len(points), *np.ravel(points), *[0] * (10 - 2 * len(points))]


def with_power_factor(network, generator, tie):
    """The network with `qg = tie · pg` for one generator."""
    at = np.array([generator])
    row = Linear.of(Symbol.QG, at) - Linear.of(Symbol.PG, at) * tie
    rows = Rows(Label("power_factor", "{}", "gen", at), row, equal=True)
    return replace(network, tables=SideTables(rows=(rows,)))


def random_case(seed, buses=None):
    """The tables of an awkward network of 3 to 7 buses, and a feasible point of it.

    The point is drawn first. Loads are set to balance it, and limits to hold it.
    """
    rng = np.random.default_rng(seed)
    size = buses or int(rng.integers(3, 8))
    vm, va = rng.uniform(0.93, 1.07, size), rng.normal(0, rng.choice([4, 15]), size)
    edges = [(int(rng.integers(k)), k) for k in range(1, size)]
    edges += [rng.choice(size, 2, replace=False) for _ in range(rng.integers(1, size + 1))]
    limited = rng.choice([0, 0.5, 1])
    shunt = (rng.random(size) < 0.3) * (rng.uniform(0, 5, size) + 1j * rng.uniform(-20, 20, size))
    voltage = vm * np.exp(1j * np.radians(va))
    demand = shunt.conj() * vm**2

    branches = []
    for edge in edges:
        i, j = rng.permutation(edge)
        r, x, b = rng.uniform(0, 0.1), rng.uniform(0.05, 0.5), rng.uniform(0, 0.3)
        row = {"r": r, "x": x * rng.choice([1, -1], p=[0.95, 0.05]), "b": b}
        if rng.random() < 0.3:
            row |= {"ratio": rng.uniform(0.92, 1.08), "angle": rng.choice([0, rng.normal(0, 10)])}
        sending = voltage[i] / (row.get("ratio", 1) * np.exp(1j * np.radians(row.get("angle", 0))))
        current = (sending - voltage[j]) / (r + 1j * row["x"])
        flows = [
            100 * v * np.conj(0.5j * b * v + sign * current)
            for v, sign in ((sending, 1), (voltage[j], -1))
        ]
        demand[[i, j]] += flows
        if rng.random() < 0.5:
            row["rateA"] = np.abs(flows).max() * rng.uniform(1.01, 2)
        if rng.random() < limited:
            below, above = rng.choice([3, 30, 120]) * rng.uniform(0.1, 1, 2)
            row |= {"angmin": va[i] - va[j] - below, "angmax": va[i] - va[j] + above}
        branches.append(branch(i + 1, j + 1, **row))

    at = rng.integers(size, size=rng.integers(2, size + 2))
    pg, qg = rng.uniform(0, 150, len(at)), rng.uniform(-40, 40, len(at))
    np.subtract.at(demand, at, pg + 1j * qg)
    generators, costs = [], []
    for k in range(len(at)):
        slack = rng.uniform(5, 150, 4) * rng.choice([1, np.inf], 4, p=[0.9, 0.1])
        if seed % 2:  # With no way to absorb reactive power, relaxations leave large gaps.
            slack[3] = 1
        limits = {"Pmax": pg[k] + slack[0], "Pmin": pg[k] - min(slack[1], 150)}
        generators.append(gen(at[k] + 1, Qmax=qg[k] + slack[2], Qmin=qg[k] - slack[3], **limits))
        quadratic = rng.uniform(0, 0.1) * rng.choice([1, 0, -1], p=[0.5, 0.4, 0.1])
        costs.append(cost(quadratic, rng.uniform(-25, 40), rng.uniform(-100, 100)))

    rows = [
        bus(k + 1, Pd=-demand[k].real, Qd=-demand[k].imag, Gs=shunt[k].real, Bs=shunt[k].imag)
        for k in range(size)
    ]
    rows[0][1], rows[0][8] = 3, va[0]
    tables = {"bus": rows, "gen": generators, "branch": branches, "gencost": costs}
    return tables, Point(vm=vm, va=np.radians(va), pg=pg / 100, qg=qg / 100)


def random_passive_case(seed, buses=None):
    """Like `random_case`, where a shunt takes the place of the load at every other bus."""
    tables, point = random_case(seed, buses)
    for row, vm in list(zip(tables["bus"], point.vm, strict=True))[::2]:
        row[2:6] = 0, 0, row[4] + row[2] / vm**2, row[5] - row[3] / vm**2
    return tables, point


def random_full_case(seed):
    """Like `random_case`, with every kind of cost, a capability curve, a DC line and taps.

    Returns the tables, the taps, and a feasible point that includes the taps' inner buses.
    """
    (tables, point), rng = random_case(seed), np.random.default_rng([seed, 1])

    def any_cost():
        if rng.random() < 0.4:
            count = rng.integers(2, 6)
            outputs = np.sort(rng.uniform(-100, 200, count))
            return through(*zip(outputs, 20 * outputs + rng.normal(0, 100, count), strict=True))
        powers = np.arange(rng.integers(1, 7))[::-1]
        return polynomial(*rng.normal(0, 1000, len(powers)) / 150.0**powers)

    tables["gencost"] = [any_cost() for _ in range(2 * len(point.pg))]
    pg, qg = 100 * point.pg[0], 100 * point.qg[0]
    curve = [pg - 50, pg + 50, qg - 30, qg + 25, qg + 10, qg - 15]
    tables["gen"][0][COLUMNS["gen"].index("Pc1") :] = curve
    for row in tables["gen"][1:]:  # Priced reactive power must not be traded without limit.
        row[3:5] = np.clip(row[3:5], -300, 300)

    taken, qf, qt = rng.uniform(-15, 15, 3)
    delivered = 0.95 * taken - 1
    tables["dcline"] = [dc_line(1, 2, Pmin=-30, Pmax=40, loss0=1, loss1=0.05)]
    tables["dclinecost"] = [any_cost()]
    for row, injected in zip(tables["bus"], [(-taken, qf), (delivered, qt)], strict=False):
        row[2:4] = np.add(row[2:4], injected)

    taps, host, ratios = {}, [], []
    for k in np.sort(rng.choice(len(tables["branch"]), 2, replace=False)).tolist():
        ratio, (below, above) = tables["branch"][k][8] or 1, rng.integers(0, 4, 2)
        taps[k + 1] = (ratio - 0.02 * below, ratio + 0.02 * above, rng.choice([0.02, 0.02, None]))
        host.append(tables["branch"][k][0] - 1)
        ratios.append(ratio)
    return (
        tables,
        taps,
        Point(
            vm=np.append(point.vm, point.vm[host] / ratios),
            va=np.append(point.va, point.va[host]),
            pg=np.append(point.pg, [-taken / 100, delivered / 100]),
            qg=np.append(point.qg, [qf / 100, qt / 100]),
        ),
    )


def random_networks(plain_cases):
    """The networks of these cases, and then four with every feature. Each has a feasible point."""
    for tables, point in plain_cases:
        yield network_of(tables), point
    for seed in range(4):
        tables, taps, point = random_full_case(seed)
        yield network_of(tables, taps=taps), point


def solve_locally(network, start, stay_near=False):
    return descend(network, start, stay_near, lambda: False).point


def multistart(network, point, seed, starts=8):
    """The point, and the feasible ends of local solves from random starts round it."""
    rng, size = np.random.default_rng(seed), len(point.vm)
    points = [point]
    for _ in range(starts):
        va = point.va + rng.normal(0, rng.choice([0.1, 1]), size)
        start = Point(rng.uniform(0.9, 1.1, size), va, point.pg, point.qg)
        end = solve_locally(network, start, stay_near=True)
        if max_violation(network, end) < FEASIBILITY_TOLERANCE / 100:
            points.append(end)
    return points

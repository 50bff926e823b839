"""A second model of outages, periods and storage, for SciPy's SLSQP. It uses nothing of gopf's."""

from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from tests.cases import branch, bus, cost, gen

EXAMPLES = Path(__file__).parent.parent / "examples"
RING, BATTERY, DAY = (EXAMPLES / name for name in ("ring.m", "battery.m", "day.csv"))


def three_buses(seed=0, **tables):
    """A triangle whose cheap generator cannot send all that it would."""
    a, b, c = np.random.default_rng(seed).uniform(0.9, 1.1, 3)
    rated = {"rateA": 75 * a, "rateC": 100 * a}
    return {
        "bus": [bus(1, type=3), bus(2, Pd=60 * b, Qd=10), bus(3, Pd=90 * c, Qd=20)],
        "gen": [gen(1, Pmax=200), gen(2, Pmax=120), gen(3, Pmax=100, Pmin=5)],
        "branch": [branch(1, 2, **rated), branch(2, 3, rateA=60), branch(1, 3, **rated)],
        "gencost": [cost(0.02, 10 * b, 7), cost(0.05, 25 * c), cost(0.03, 40)],
    } | tables


def unit(at, **values):
    """A row of the storage table."""
    row = {"bus": at, "ps": 0, "qs": 0, "energy": 10, "most": 60, "in": 30, "out": 20}
    row |= {"eta_in": 0.9, "eta_out": 0.85, "rating": 35, "qmin": -10, "qmax": 15}
    return list(
        (row | {"r": 0.05, "x": 0, "p_loss": 0, "q_loss": 0, "status": 1} | values).values()
    )


class Model:
    """Its numbers are in p.u. of 100 MVA. Costs and constraints are functions of all variables."""

    def __init__(self, tables, soft=None):
        self.tables = {name: np.array(rows, float) for name, rows in tables.items()}
        self.soft, self.limits, self.costs, self.zeros, self.slacks = soft, [], [], [], []

    def variables(self, low, high):
        first = len(self.limits)
        self.limits += zip(*np.broadcast_arrays(low, high), strict=True)
        return np.arange(first, len(self.limits))

    def network(self, load=1, hours=1, lost=None, injected=lambda x, vm: 0):
        """Adds one copy, and returns the places of its active outputs."""
        buses, gens, lines, costs = (self.tables[k] for k in ("bus", "gen", "branch", "gencost"))
        on = np.array([lost != ("gen", k + 1) for k in range(len(gens))])
        lines = lines[[lost != ("branch", k + 1) for k in range(len(lines))]]
        rate = np.where((lines[:, 7] > 0) & (lost is not None), lines[:, 7], lines[:, 5]) / 100
        turn = np.where(buses[:, 1] == 3, 0, 1.0)
        vm, va = self.variables(buses[:, 12], buses[:, 11]), self.variables(-turn, turn)
        pg, qg = (
            self.variables(on * gens[:, a] / 100, on * gens[:, b] / 100)
            for a, b in ((9, 8), (4, 3))
        )
        over = self.variables(0 * rate, 2 if self.soft else 0)
        near, far = np.array([lines[:, :2], lines[:, 1::-1]], int).reshape(-1, 2).T - 1
        y = np.tile(1 / (lines[:, 2] + 1j * lines[:, 3]), 2)

        def flows(x):
            v = x[vm] * np.exp(1j * x[va])
            return v[near] * np.conj(y * (v[near] - v[far]))

        def balance(x):
            left = injected(x, x[vm]) - load * (buses[:, 2] + 1j * buses[:, 3]) / 100
            np.add.at(left, gens[:, 0].astype(int) - 1, x[pg] + 1j * x[qg])
            np.subtract.at(left, near, flows(x))
            return np.append(left.real, left.imag)

        self.zeros.append(balance)
        self.slacks.append(lambda x: np.tile(rate + x[over], 2) ** 2 - np.abs(flows(x)) ** 2)
        self.costs.append(lambda x: hours * (self.soft or 0) * 100 * x[over].sum())
        if lost is None:
            self.costs.append(lambda x: hours * np.polyval(costs[:, 4:].T, 100 * x[pg]).sum())
        return pg

    def tie(self, one, other, share, which):
        gens = self.tables["gen"]
        reach = (share * (gens[:, 8] - gens[:, 9]) / 100)[which]
        if share == 0:
            self.zeros.append(lambda x: (x[one] - x[other])[which])
        for sign in (1, -1) if share else ():
            self.slacks.append(lambda x, sign=sign: reach - sign * (x[one] - x[other])[which])

    def storage(self, before, hours, charging):
        """Adds the one unit for a period. Returns its injections, and its energy afterwards."""
        at, _, _, _, most, up, down, e_in, e_out, s, low, high, r, x_, p0, q0, _ = self.tables[
            "storage"
        ][0]
        ends = [(0, most), (0, up * (charging is not False)), (0, down * (charging is not True))]
        e, c, d, p, q, inner = self.variables(
            *np.array([*ends, (-s, s), (low, high), (low, high)]).T / 100
        )
        self.zeros.append(lambda x: [x[e] - before(x) - hours * (e_in * x[c] - x[d] / e_out)])
        self.slacks.append(lambda x: [(s / 100) ** 2 - x[p] ** 2 - x[q] ** 2])
        vm = (
            len(self.limits) + int(at) - 1
        )  # The next copy of the network starts with its magnitudes.

        def losses(x):
            current = (x[p] ** 2 + x[q] ** 2) / x[vm] ** 2
            return [
                x[p] + x[d] - x[c] - p0 / 100 - r * current,
                x[q] - x[inner] - q0 / 100 - x_ * current,
            ]

        self.zeros.append(losses)
        return lambda x, vm: -(x[p] + 1j * x[q]) * (np.arange(len(vm)) == at - 1), lambda x: x[e]

    def least_cost(self):
        """Of a local optimum, or infinity if SLSQP ends at no feasible point."""
        zeros, slacks = (
            lambda x, fs=fs: np.concatenate([f(x) for f in fs]) for fs in (self.zeros, self.slacks)
        )
        found = minimize(
            lambda x: sum(each(x) for each in self.costs) / 1e3,
            np.mean(self.limits, axis=1),
            method="SLSQP",
            bounds=self.limits,
            constraints=[{"type": "eq", "fun": zeros}, {"type": "ineq", "fun": slacks}],
            options={"ftol": 1e-10, "maxiter": 300},
        )
        is_feasible = max(np.abs(zeros(found.x)).max(), -slacks(found.x).min()) < 1e-7
        return 1e3 * found.fun if is_feasible else np.inf


def secure_cost(tables, outages, share=0, soft=None):
    """`outages` are such as `("branch", 2)`. The reference bus has the first generator."""
    model = Model(tables, soft)
    intact, rows = model.network(), np.arange(len(tables["gen"])) + 1
    for lost in outages:
        is_held = (rows > 1) & [lost != ("gen", row) for row in rows]
        model.tie(model.network(lost=lost), intact, share, is_held)
    return model.least_cost()


def schedule_cost(tables, loads, hours, ramp=None, soft=None, charging=None):
    """`charging` says by period which way the storage may work. By default it may do both."""
    model, before, energy = Model(tables, soft), None, lambda x: tables["storage"][0][3] / 100
    for k, (load, length) in enumerate(zip(loads, hours, strict=True)):
        more = {}
        if "storage" in tables:
            more["injected"], energy = model.storage(energy, length, charging and charging[k])
        outputs = model.network(load, length, **more)
        if ramp is not None and before is not None:
            model.tie(outputs, before, ramp, slice(None))
        before = outputs
    return model.least_cost()


def proves(result, verdict, known, share=1e-5):
    """Whether the point costs what the second model's does, and neither bound exceeds that."""
    assert (result.status, verdict.valid) == ("optimal", True), verdict.reason
    assert max(result.lower_bound, verdict.lower_bound) <= known + 1e-6 * abs(known)
    assert verdict.gap <= 1e-3
    return abs(result.upper_bound - known) <= share * abs(known)

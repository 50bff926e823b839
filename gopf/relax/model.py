"""The variables that the pieces of a relaxation share."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from gopf.arrays import Complexes, Floats, Indices, Mask
from gopf.problem.network import Network, Point
from gopf.problem.network.cover import Cover
from gopf.relax.conditioning import Drops, drops_of
from gopf.relax.parts import LineBlock, Parts
from gopf.relax.variables import UNDECLARED, Quantity, Role, Variables
from gopf.solver.box import TURN, Box, Interval
from gopf.solver.box.distance import distance
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.builder import Builder
from gopf.solver.conic.change import Change, without_cancelled

Meaning = Callable[[Point], Floats]

# Stands in for the admittance of a chord, or of a line without a branch.
_CHORD_ADMITTANCE = 25

# Two ratios this close are one but for rounding, which a strong line would turn into a current.
_SAME_RATIO = 1e-15

_ALL = slice(None)
_OUTPUT = Role(Quantity.OTHER, common=_ALL)


class Model(Builder):
    """A relaxation of one network over one box, while it is being built.

    Every variable comes with its meaning: its value at a true operating point. A piece is valid
    if it holds at those values for every point of the box, which `lift` lets a test check.

    The model has the pairs of its cover, by default the network's lines. For each, `drop` is
    `u = scale · (U − V_second)`, where `U = no_load · V_first`. The variables are `|u|²` and
    `U conj(u)`, and `W` is an expression in them. With `W` as the variable instead, the flow of a
    strong line would be a small difference of large terms, which solvers cannot resolve. The
    scale is the root of the admittance, which makes `|u|²` the size of the line's losses.
    """

    def __init__(self, network: Network, box: Box, cover: Cover | None = None) -> None:
        super().__init__()
        self.network, self.box = network, box
        self._meanings: list[Meaning] = []
        self.variables: list[Variables] = []

        pairs = network.pairs
        self.lines = slice(pairs.lines)
        self.cover = cover = network.all_lines if cover is None else cover
        self.first, self.second = cover.first, cover.second
        self.has_boxed_chords = network.has_chords and cover is network.all_pairs
        """Whether its chords are those of the box. Otherwise they are free of any interval."""
        self.boxed_pairs = len(cover) if self.has_boxed_chords else pairs.lines
        """How many of its pairs, from the first, are the box's too."""
        pair = np.arange(len(cover))
        pair[self.boxed_pairs :] = -1
        self.angle = _entries(box.angle, pair, otherwise=0.51 * TURN)
        self.log_ratio = _entries(box.log_ratio, pair, otherwise=np.inf)
        self.no_load = np.where(pair < 0, 1, pairs.no_load[pair])
        admittance = np.where(pair < 0, 0, pairs.admittance[pair])
        self.scale = np.sqrt(np.where(admittance > 0, np.maximum(admittance, 1), _CHORD_ADMITTANCE))

        self._buses, self._lines = np.arange(len(network.buses)), np.arange(pairs.lines)
        square = Role(Quantity.SQUARE, self._buses, common=_ALL)
        self.w = self.bounded(box.vm.squared(), lambda point: point.vm**2, "w", square)
        self.pg = self.bounded(box.pg, lambda point: point.pg, "pg", _OUTPUT)
        self.qg = self.bounded(box.qg, lambda point: point.qg, "qg", _OUTPUT)
        self.side = self.pg[:0]
        if len(box.side.lower):
            self.side = self.bounded(box.side, lambda point: point.side, "side", _OUTPUT)
        self.of_lines = Role(Quantity.AUXILIARY, self._lines)
        """The role of an envelope's own variables, if their last axis runs over the lines."""
        self.in_clique = np.zeros(len(self.first), bool)
        """The pairs that a semidefinite cone covers."""
        self._add_drops()

    def variable(
        self, bounds: Interval, meaning: Meaning, name: str, role: Role = UNDECLARED
    ) -> Affine:
        """New variables. The bounds must be true, but the solver is not told of them."""
        variable = self.columns(bounds)
        self._meanings.append(meaning)
        self.variables.append(Variables(name, variable, role))
        return variable

    def bounded(
        self, bounds: Interval, meaning: Meaning, name: str, role: Role = UNDECLARED
    ) -> Affine:
        """New variables, with their bounds as constraints."""
        variable = self.variable(bounds, meaning, name, role)
        label, self.label = self.label, f"{name}_limits"
        self.within(variable, bounds)
        self.label = label
        return variable

    def lift(self, point: Point) -> Floats:
        """The values of all variables at a true operating point."""
        return np.concatenate([meaning(point).ravel() for meaning in self._meanings])

    def forget_meanings(self) -> None:
        """They refer back to the model, which would then outlive its use by hundreds of steps."""
        del self._meanings

    def angle_at(self, point: Point) -> Floats:
        """The angle of each line at a point, on the turn that the box has chosen."""
        angle = self.angle[self.lines]
        difference = (point.va[self.first] - point.va[self.second])[self.lines]
        nearest = angle.middle + np.angle(np.exp(1j * (difference - angle.middle)))
        return np.where(self.network.pairs.anchored[self.lines], difference, nearest)

    @cached_property
    def outputs(self) -> Affine:
        """All `pg`, then all `qg`."""
        return Affine.joined([self.pg, self.qg])

    @cached_property
    def x(self) -> Affine:
        """The outputs, and then the side variables."""
        return Affine.joined([self.pg, self.qg, self.side])

    @cached_property
    def output_squares(self) -> tuple[Floats, Affine]:
        """For each output with a quadratic cost: a unit, and its square in that unit."""
        curved, load = np.flatnonzero(self.network.costs.up_to_square[2]), self.network.buses.load
        output = self.box.outputs[curved]
        unit = np.clip(output.magnitude, 1e-3, max(np.abs(load).sum(), 1e-3))
        span = Interval(output.lower / unit, output.upper / unit).squared()
        role = Role(Quantity.OTHER, common=_ALL, unit=unit**2)
        return unit, self.variable(
            span, lambda point: (point.outputs[curved] / unit) ** 2, "pg_square", role
        )

    @cached_property
    def common(self) -> Affine:
        """The quantities that every model of the network has, each a multiple of one variable."""
        if self.network.costs.up_to_square[2].any():
            _ = self.output_squares
        return Affine.joined(
            [(each * role.unit)[role.common] for _, each, role in self.variables if role.common]
        )

    @cached_property
    def vm(self) -> Affine:
        """The voltage magnitudes. The piece `voltage_squares` ties them to `w`."""
        role = Role(Quantity.MAGNITUDE, self._buses)
        return self.variable(self.box.vm, lambda point: point.vm, "vm", role)

    @cached_property
    def theta(self) -> Affine:
        """The angle of each line. The piece `angle_cycles` ties them to each other."""
        role = Role(Quantity.ANGLE, self._lines)
        return self.bounded(self.angle[self.lines], self.angle_at, "theta", role)

    @property
    def is_polar(self) -> bool:
        """Whether some piece has asked for `vm` and `theta`."""
        return {"vm", "theta"} <= vars(self).keys()

    @cached_property
    def cos_sin(self) -> Affine:
        """`cos θ` and `sin θ` of each line, in two rows."""

        def meaning(point: Point) -> Floats:
            return np.array([np.cos(self.angle_at(point)), np.sin(self.angle_at(point))])

        return self.bounded(self.cos_sin_range, meaning, "cos_sin", self.of_lines)

    @cached_property
    def cos_sin_range(self) -> Interval:
        return self.angle[self.lines].cos(np.array([[0], [np.pi / 2]])).widened()

    @cached_property
    def line_products(self) -> tuple[Affine, Affine]:
        """`Re W` and `Im W` of each line."""
        return self.W[self.lines].real, self.W[self.lines].imag

    @cached_property
    def line_product_range(self) -> Interval:
        vm = self.box.vm
        return (vm[self.first] * vm[self.second])[self.lines] * self.cos_sin_range

    @cached_property
    def flow(self) -> Affine:
        """The complex power into each end of each branch."""
        voltage, current = self._end_phasors
        return _product(self.closed, voltage, current)

    @cached_property
    def current_squared(self) -> Affine:
        """`|I|²` at each end of each branch."""
        _, current = self._end_phasors
        return _product(self.closed, current, current).real

    @cached_property
    def rated(self) -> Mask:
        """The ends that have a rating, unless the box has them open."""
        return np.isfinite(self.rate) & (np.tile(self.parts.may_close, 2) if self.parts else True)

    @property
    def rate(self) -> Floats:
        """By end, the rating that `flow` has to keep."""
        return self.network.all_on.ends.rate

    @cached_property
    def parts(self) -> Parts | None:
        return Parts(self, self.network.switches) if self.network.switches else None

    @cached_property
    def closed(self) -> LineBlock:
        """By end, how far its branch is closed, and its line's variables times that."""
        if self.parts:
            return self.parts.of_branches(np.tile(np.arange(len(self.network.branches)), 2))
        line, whole = self._line_of_end, Affine.of(np.ones(len(self._line_of_end)))
        return LineBlock(whole, self.sending[line], self.drop_product[line], self.drop_square[line])

    def flow_in(self, block: LineBlock, end: Indices) -> Affine:
        """The complex power into these ends, for a block of each one's line."""
        voltage, current = self._end_phasors
        return _product(block, voltage[:, end], current[:, end])

    def w_in(self, block: LineBlock, end: Indices) -> Affine:
        """Likewise, `w` at their `near` buses."""
        voltage = self._end_phasors[0][:, end]
        return _product(block, voltage, voltage).real

    def distance(self, pair: Indices | slice, factor: Complexes | float) -> Floats:
        """The most that `|factor · V_first − V_second|` can be in the box."""
        first, second = self.box.vm[self.first[pair]], self.box.vm[self.second[pair]]
        return distance(first, second, self.angle[pair], self.log_ratio[pair], factor)

    def product_of_drops(self, i: Indices, a: Indices, j: Indices, b: Indices) -> Affine:
        """`(V_i − V_a) conj(V_j − V_b)`. The cover must pair each of the first two buses with each
        of the last two, unless they are the same.
        """
        return self.excess(i, j) - self.excess(a, j) - self.excess(i, b) + self.excess(a, b)

    def excess(self, a: Indices, b: Indices) -> Affine:
        """`V_a conj(V_b) − (w_a + w_b) / 2`, which is small if the two voltages are close."""
        pair, W = self.cover.index(a, b), self.W
        weights = (W.weights[pair] - np.array([0.5, 0.5, 0, 0])) * (a != b)[..., None]
        weights.imag *= np.sign(b - a)[..., None]
        return Affine(W.columns[pair], weights, np.zeros(pair.shape, complex))

    @cached_property
    def drops(self) -> Drops:
        return drops_of(self.network, self.cover)

    @property
    def change(self) -> Change | None:
        """To the variables that `conditioning.py` describes, if the network needs them."""
        drops = self.drops
        if drops.change is None and drops.needs_change:
            drops.change = Change.of(self._new_variables())
        return drops.change

    def _new_variables(self) -> sparse.csr_array:
        """Each stands in the place of an old one: it is that one in other units, or a
        difference.
        """
        square, imag, real = (each.columns[:, 0] for each in self._drop_variables)
        size, gain = real[-1] + 1, 1 / (self.scale * self.drops.typical)
        scale, terms = np.ones(size), []
        scale[square], scale[imag], scale[real] = gain**2, gain, gain[self.lines]
        parts = zip((square, imag), (1, -1j), self.drops.differences, strict=True)
        for own, turn, (pair, buses, typical) in parts:
            new = (self.product_of_drops(*buses) * (turn * self.no_load[pair] / typical)).real
            scale[own[pair]] = 0
            terms.append(
                (np.broadcast_to(own[pair, None], new.columns.shape), new.columns, new.weights)
            )
        rows, columns, weights = (
            np.concatenate(each, axis=None) for each in zip(*terms, strict=True)
        )
        sums, sizes = (
            sparse.csr_array((each, (rows, columns)), (size, size))
            for each in (weights, abs(weights))
        )
        return without_cancelled(sums, sizes) + sparse.diags_array(scale)

    def _add_drops(self) -> None:
        first, second, no_load, scale = self.first, self.second, self.no_load, self.scale
        lines = self.lines

        def drop(point: Point) -> Complexes:
            return scale * (no_load * point.voltage[first] - point.voltage[second])

        def product(point: Point) -> Complexes:
            return no_load * point.voltage[first] * drop(point).conj()

        # With `n` for `no_load`, the square is `s² (|n|² w_i + w_j − 2 Re nW)`, and the product is
        # `s (|n|² w_i − nW)`.
        pairs, gain, turn = np.arange(len(first)), np.abs(no_load) ** 2, -scale * no_load.conj()
        of_square, of_imag, of_real = (
            Role(Quantity.FORM, pairs, (scale**2 * gain, scale**2, 2 * scale * turn), lines),
            Role(Quantity.FORM, pairs, (0, 0, 1j * turn), lines),
            Role(Quantity.FORM, pairs[lines], ((scale * gain)[lines], 0, turn[lines]), lines),
        )
        longest, free = self.distance(slice(None), no_load), slice(self.boxed_pairs, None)
        if len(longest[free]):
            longest[free] = np.minimum(longest[free], self.drops.reach(self.network)[free])
        longest *= scale
        span = Interval(0 * longest, longest**2)
        reach = Interval.around(0, np.abs(no_load) * self.box.vm.upper[first] * longest)
        square = self.variable(span, lambda at: np.abs(drop(at)) ** 2, "drop_square", of_square)
        imag = self.variable(reach, lambda at: product(at).imag, "drop_imag", of_imag)
        real = self.variable(reach[lines], lambda at: product(at).real[lines], "drop_real", of_real)

        # The checker works in `w` and `W`, where these two are small differences of larger terms.
        self.rounds_like(square, scale * longest)
        self.rounds_like(square[lines], scale[lines] ** 2)
        self.rounds_like(real, scale[lines] / 4)
        self._drop_variables = square, imag, real
        sending, receiving = gain * self.w[first], self.w[second]
        self.label = "voltage_drops"
        self.zero(2 * real - (scale * (sending - receiving) + square / scale)[lines])
        self.sending, self.drop_square = sending[lines], square[lines]
        self.drop_product = real + 1j * imag[lines]
        self.W = ((sending + receiving - square / scale**2) / 2 - 1j * imag / scale) / no_load

    @cached_property
    def _end_phasors(self) -> tuple[Complexes, Complexes]:
        """The voltage and current at each end, as multiples of its line's `U` and `u`."""
        ends, line = self.network.ends, self._line_of_end
        at_first = np.array([1 / self.no_load[line], np.zeros(len(line))])
        at_second = np.array([np.ones(len(line)), -1 / self.scale[line]])
        near = np.where(ends.near < ends.far, at_first, at_second)
        far = np.where(ends.near < ends.far, at_second, at_first)
        across = far - ends.no_load * near
        across[0, np.abs(across[0]) < _SAME_RATIO] = 0
        return near, ends.y_ground * near + ends.y_far * across

    @cached_property
    def _line_of_end(self) -> Indices:
        return self.network.pairs.index(self.network.ends.near, self.network.ends.far)


def _product(block: LineBlock, a: Complexes, b: Complexes) -> Affine:
    """`(a[0] U + a[1] u) conj(b[0] U + b[1] u)`, times the block's share."""
    b = b.conj()
    return (
        block.sending * (a[0] * b[0])
        + block.product * (a[0] * b[1])
        + block.product.conj() * (a[1] * b[0])
        + block.square * (a[1] * b[1])
    )


def _entries(span: Interval, index: Indices, otherwise: float) -> Interval:
    """An index of −1 gets `±otherwise`."""
    return Interval(np.append(span.lower, -otherwise), np.append(span.upper, otherwise))[index]

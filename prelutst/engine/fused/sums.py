"""The kernel behind every weighted sum over rows.

For labelling b and neuron k it adds up, over rows i, entry[i, b] * factor * row[i], where the
factor is 1, the projection of the row on the neuron, or the sign of that projection. Vector
lanes run across labellings, so a labelling's result does not depend on its neighbours. The
projections live in registers and one small tile: the N x K x B array is never stored.
"""

import functools
from typing import Literal, TypeAlias

from llvmlite import ir

from prelutst.engine.fused.assembler import FLOAT, INT32, Assembler, Compiled, Value

Factor: TypeAlias = Literal["one", "projection", "sign"]

# Six rows of accumulators leave just enough vector registers for the operands.
REGISTER_ROWS = 6
# This many weighted factors stay in the first-level cache between the two products.
TILE_ROWS = 72
FLOATS_PER_CACHE_LINE = 16
_BIT, _BYTE = ir.IntType(1), ir.IntType(8)


class _SumsKernel:
    def __init__(self, factor: Factor, in_bits: bool, lanes: int, n_vectors: int) -> None:
        self.factor, self.in_bits = factor, in_bits
        self.vector = ir.VectorType(FLOAT, lanes)
        self.offsets = range(0, lanes * n_vectors, lanes)
        self.span = lanes * n_vectors
        self.code = Assembler(
            [FLOAT, _BYTE if in_bits else FLOAT, FLOAT, FLOAT, FLOAT], n_integers=4
        )
        self.rows, self.contrasts, self.values, self.neurons, self.sums = self.code.arguments[:5]
        self.n_rows, self.width, self.n_neurons, self.n_labellings = self.code.arguments[5:]
        self.tile = self.code.scratch((TILE_ROWS + REGISTER_ROWS) * self.span)
        self.unpacked = self.code.scratch(TILE_ROWS * self.span)

    def build(self, leftover: int) -> Compiled:
        code = self.code
        whole = code.index(self.width, -leftover)
        with code.loop(0, self.n_rows, TILE_ROWS) as first:
            count = code.smaller(code.emit.sub(self.n_rows, first), code.index(TILE_ROWS))
            with code.loop(0, self.n_labellings, self.span) as lane:
                if self.in_bits:
                    self._unpack(first, count, lane)
                with code.loop(0, self.n_neurons) as neuron:
                    start = code.index((neuron, self.width, self.n_labellings), lane)
                    self._fill_tile(first, count, lane, code.at(self.neurons, start))
                    sums = code.at(self.sums, start)
                    with code.loop(0, whole, REGISTER_ROWS) as column:
                        self._add_tile(first, count, sums, column, REGISTER_ROWS)
                    if leftover:
                        self._add_tile(first, count, sums, whole, leftover)
        return code.compile()

    def _vectors(self, address: Value) -> list[Value]:
        return [self.code.load(self.vector, self.code.at(address, at)) for at in self.offsets]

    def _product(
        self, scalars: list[Value], scalar_step: Value, vectors: Value, step: Value, length: Value
    ) -> list[list[Value]]:
        """For each run of `scalars`, the sum of its entries times the successive `vectors`."""
        code = self.code
        totals = [[code.variable(self.vector(None)) for _ in self.offsets] for _ in scalars]
        with code.loop(0, length) as position:
            loaded = self._vectors(code.at(vectors, (position, step)))
            offset = code.index((position, scalar_step))
            for run, slots in zip(scalars, totals, strict=True):
                scalar = code.broadcast(self.vector, code.at(run, offset))
                for slot, vector in zip(slots, loaded, strict=True):
                    code.add_product(slot, scalar, vector)
        return [[code.emit.load(slot) for slot in slots] for slots in totals]

    def _fill_tile(self, first: Value, count: Value, lane: Value, neurons: Value) -> None:
        code = self.code
        last = code.index(self.n_rows, -1)
        with code.loop(0, count, REGISTER_ROWS) as done:
            # Past the end the last row is read again, into slots that nothing adds up.
            rows = [code.smaller(code.index(first, done, i), last) for i in range(REGISTER_ROWS)]
            if self.factor != "one":
                runs = [code.at(self.rows, (row, self.width)) for row in rows]
                projections = self._product(runs, 1, neurons, self.n_labellings, self.width)
            for i, row in enumerate(rows):
                contrasts = self._contrasts(row, first, lane)
                target = code.at(self.tile, (code.index(done, i), self.span))
                for j, (offset, entry) in enumerate(zip(self.offsets, contrasts, strict=True)):
                    if self.factor != "one":
                        entry = self._times_factor(entry, projections[i][j])
                    code.store(entry, code.at(target, offset))

    def _contrasts(self, row: Value, first: Value, lane: Value) -> list[Value]:
        code = self.code
        if self.in_bits:
            return self._vectors(code.at(self.unpacked, (code.emit.sub(row, first), self.span)))
        source = code.at(self.contrasts, (row, self.n_labellings), lane)
        for line in range(0, self.span, FLOATS_PER_CACHE_LINE):
            code.prefetch(code.at(source, (TILE_ROWS, self.n_labellings), line))
        return self._vectors(source)

    def _unpack(self, first: Value, count: Value, lane: Value) -> None:
        """One tile's contrasts from their bits, for all the neurons to read."""
        code, emit, lanes = self.code, self.code.emit, self.vector.count
        word, part, mask = ir.IntType(self.span), ir.IntType(lanes), ir.VectorType(_BIT, lanes)
        low, high = (code.broadcast(self.vector, code.at(self.values, i)) for i in (0, 1))
        with code.loop(0, count) as done:
            position = code.index((code.index(first, done), self.n_labellings), lane)
            address = code.at(self.contrasts, emit.lshr(position, code.index(3)))
            bits = emit.load(emit.bitcast(address, word.as_pointer()), align=1)
            for offset in self.offsets:
                chosen = emit.bitcast(emit.trunc(emit.lshr(bits, word(offset)), part), mask)
                target = code.at(self.unpacked, (done, self.span), offset)
                code.store(emit.select(chosen, high, low), target)

    def _times_factor(self, entry: Value, projection: Value) -> Value:
        emit = self.code.emit
        if self.factor == "projection":
            return emit.fmul(entry, projection)
        bits = ir.VectorType(INT32, self.vector.count)
        sign = emit.and_(emit.bitcast(projection, bits), bits([INT32(-(2**31))] * bits.count))
        return emit.bitcast(emit.xor(emit.bitcast(entry, bits), sign), self.vector)

    def _add_tile(self, first: Value, count: Value, sums: Value, column: Value, n: int) -> None:
        code = self.code
        runs = [code.at(self.rows, (first, self.width), column, j) for j in range(n)]
        for j, totals in enumerate(self._product(runs, self.width, self.tile, self.span, count)):
            target = code.at(sums, (code.index(column, j), self.n_labellings))
            for offset, before, total in zip(
                self.offsets, self._vectors(target), totals, strict=True
            ):
                code.store(code.emit.fadd(before, total), code.at(target, offset))


@functools.cache
def sums_kernel(
    factor: Factor, leftover: int, registers: tuple[int, int], in_bits: bool
) -> Compiled:
    """The kernel for rows whose width leaves `leftover` on division by `REGISTER_ROWS`.

    Called with rows (N x P), contrasts (N x B; if `in_bits`, bits that pick one of two values),
    those values, neurons and sums (K x P x B), N, P, K and B:

        for b in range(B), k in range(K), i in range(N):
            u = rows[i] @ neurons[k, :, b]
            factor = {"one": 1, "projection": u, "sign": sign(u)}
            sums[k, :, b] += contrasts[i, b] * factor * rows[i]
    """
    return _SumsKernel(factor, in_bits, *registers).build(leftover)

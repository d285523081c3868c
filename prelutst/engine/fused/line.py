"""The kernel of the exact one-variable solver: one pass along the sorted values, in float64.

It follows `statistics.neuron.line`, which explains the quantities and is its reference.
"""

import functools

from llvmlite import ir

from prelutst.engine.fused.assembler import DOUBLE, FLOAT, Assembler, Compiled, Value

_ROWS_AHEAD = 32


@functools.cache
def line_kernel(lanes: int) -> Compiled:
    """Arguments: knots (N + 2, with a far one at each end), 1 / (1 + knot^2), the two linear
    shares, contrasts (N x B), state (4 x B, zeroed), N, B. The last row of the state receives the
    squared statistic:

        for b in range(B):
            shift = contrasts[:, b] @ knots[1:-1]
            mass = moment = best = 0
            for i in range(N + 1):
                for a in shares, for h in knots[i] and the peak between it and knots[i + 1]:
                    gap = a * abs(shift) + (1 - a) * abs(shift - moment + mass * h)
                    best = max(best, gap**2 / (1 + h**2))
                mass += 2 * contrasts[i, b]
                moment += 2 * contrasts[i, b] * knots[i + 1]
    """
    code = Assembler([DOUBLE, DOUBLE, DOUBLE, FLOAT, DOUBLE], n_integers=2)
    knots, shrinkage, shares, contrasts, state, n_rows, n_labellings = code.arguments
    emit = code.emit
    doubles, floats = ir.VectorType(DOUBLE, lanes), ir.VectorType(FLOAT, lanes)
    zero, one = doubles(None), doubles([DOUBLE(1)] * lanes)

    def entry(row: Value, lane: Value) -> Value:
        address = code.at(contrasts, (row, n_labellings), lane)
        code.prefetch(code.at(address, (_ROWS_AHEAD, n_labellings)))
        return emit.fpext(code.load(floats, address), doubles)

    def slots(lane: Value) -> list[Value]:
        return [code.at(state, (i, n_labellings), lane) for i in range(4)]

    def larger(first: Value, second: Value) -> Value:
        return emit.select(emit.fcmp_ordered(">", first, second), first, second)

    def best_on_piece(piece: Value, shift: Value, mass: Value, level: Value) -> Value:
        """On this piece A(h) = level + mass * h."""
        low, high = (code.broadcast(doubles, code.at(knots, piece, end)) for end in (0, 1))
        at_knot = code.intrinsic("fabs", code.intrinsic("fmuladd", mass, low, level))
        shrink = code.broadcast(doubles, code.at(shrinkage, piece))
        best = zero
        for share in (code.broadcast(doubles, code.at(shares, i)) for i in (0, 1)):
            linear, rest = emit.fmul(share, code.intrinsic("fabs", shift)), emit.fsub(one, share)
            gap = code.intrinsic("fmuladd", rest, at_knot, linear)
            best = larger(emit.fmul(emit.fmul(gap, gap), shrink), best)
            for signed in (rest, emit.fneg(rest)):
                alpha = code.intrinsic("fmuladd", signed, level, linear)
                beta = emit.fmul(signed, mass)
                inside = emit.and_(
                    emit.fcmp_ordered("<=", emit.fmul(alpha, low), beta),
                    emit.fcmp_ordered("<=", beta, emit.fmul(alpha, high)),
                )
                peak = code.intrinsic("fmuladd", alpha, alpha, emit.fmul(beta, beta))
                best = larger(emit.select(inside, peak, zero), best)
        return best

    with code.loop(0, n_rows) as row, code.loop(0, n_labellings, lanes) as lane:
        value, total = code.broadcast(doubles, code.at(knots, row, 1)), slots(lane)[0]
        shift = code.intrinsic("fmuladd", entry(row, lane), value, code.load(doubles, total))
        code.store(shift, total)

    with code.loop(0, code.index(n_rows, 1)) as piece, code.loop(0, n_labellings, lanes) as lane:
        addresses = slots(lane)
        shift, mass, moment, best = (code.load(doubles, address) for address in addresses)
        found = best_on_piece(piece, shift, mass, emit.fsub(shift, moment))
        code.store(larger(found, best), addresses[3])
        # After the last piece this repeats the last row, and nothing reads the outcome.
        single = entry(code.smaller(piece, code.index(n_rows, -1)), lane)
        twice, value = emit.fadd(single, single), code.broadcast(doubles, code.at(knots, piece, 1))
        code.store(emit.fadd(mass, twice), addresses[1])
        code.store(code.intrinsic("fmuladd", twice, value, moment), addresses[2])
    return code.compile()

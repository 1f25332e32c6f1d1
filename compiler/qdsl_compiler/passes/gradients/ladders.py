"""Add each ladder of rotations by π/8, π/16, … into a gradient, at one AND for each rung.

The ladders of a QFT are on parities: of its hub with each other qubit. So no adder is controlled
(Nam, Su and Maslov, arXiv:1803.04933).
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

from qdsl_compiler.analysis.frequency import runs, weighted
from qdsl_compiler.analysis.prices import Bill, Prices
from qdsl_compiler.analysis.room import peak
from qdsl_compiler.analysis.t_model import T_PER_TOFFOLI
from qdsl_compiler.ir.nodes import Body, Gate
from qdsl_compiler.passes.batches.emission import Batcher
from qdsl_compiler.passes.batches.finder import is_rotation, is_rung, term_of
from qdsl_compiler.passes.gradients.register import uses, with_gradient
from qdsl_compiler.passes.gradients.run_time import (
    bits_within,
    calling,
    rotator,
    rotator_ancillas,
    rotator_width,
    run_time_rotations,
)
from qdsl_compiler.passes.rewriting import Opening, rewritten

_T_PER_BIT = 3  # What one more bit of precision costs a synthesised rotation.


def phase_gradients(main: Body, prices: Prices, ceiling: float, error: float) -> Body:
    """With an `error` to spend, run-time angles go the same way."""
    spare = ceiling - peak(main)
    # Under a ceiling, half of what is spare is for the carries.
    narrowest, widest = 0, spare // 2 if spare < math.inf else spare
    adders: set[Body] = set()
    bits = _run_time_bits(main, error)
    if bits and rotator_width(bits) + rotator_ancillas(bits) <= spare:
        rotate, add = rotator(bits)
        main = calling(main, rotate)
        adders.add(add)
        narrowest = rotator_width(bits)
        widest = min(widest, spare - rotator_ancillas(bits))

    def with_ladders(width: float) -> Body:
        batcher = Batcher(prices, is_rung, width)
        opening = Opening(prices, Prices(rotation=1))
        rest = ceiling - width if ceiling < math.inf else ceiling
        found = rewritten(main, batcher, rest, opening=opening)
        adders.update(batcher.bodies.values())
        return found

    found = with_ladders(max(narrowest, widest))
    needed = uses(found, adders)
    width = max(narrowest, _worth_preparing(needed, prices))
    if width < max(needed, default=0):
        found = with_ladders(width)
    found = with_gradient(found, adders)
    if narrowest or not width:
        return found
    # Adders with no gradient still save rotations, and sometimes more.
    return min(with_ladders(0), found, key=Bill(prices).of_body)


def room_for_run_time(main: Body, error: float) -> int:
    """The ancillas that `phase_gradients` needs for the run-time angles."""
    bits = _run_time_bits(main, error)
    return rotator_width(bits) + rotator_ancillas(bits) if bits else 0


def _run_time_bits(main: Body, error: float) -> int | None:
    """To how many bits run-time angles are rounded, if there are any and that is precise enough."""
    if not (error and (times := run_time_rotations(main))):
        return None
    others = max(Bill(Prices(rotation=1)).of_body(main) - times, 0)
    for_gradient = 2 * math.ceil(math.log2(times) - math.log2(min(error, 0.5)))
    return bits_within(float(Fraction(error * _share(times, others + for_gradient)) / times))


def share_for_ladders(main: Body) -> float:
    """The part of an error that is best spent on shortening ladders, and not on synthesis."""
    rungs: Counter[int] = Counter()
    others = 0
    for body, used in runs(main).items():
        for node, times in weighted(body.nodes):
            if type(node) is Gate and is_rotation(node):
                if is_rung(term := term_of(0, node.angles[0])):
                    rungs[term.exponent] += times * used.total()
                else:
                    others += times * used.total()
    sizes = len(+rungs)
    return _share(rungs.total() // sizes, others + 2 * min(sizes, 40)) if sizes else 0.0


def _share(adders: int, rotations: int) -> float:
    """Each cost grows as the logarithm of its error, so errors go best as the costs of a bit."""
    ours = T_PER_TOFFOLI * adders
    return min(ours / (ours + _T_PER_BIT * rotations), 0.99)


def _worth_preparing(needed: Counter[int], prices: Prices) -> int:
    """The widest gradient whose last qubits save more than their own two rotations each."""
    saving = prices.rotation - prices.conjunction

    def gain(width: int) -> int:
        served = sum(times * min(own, width) for own, times in needed.items())
        return served * saving - 2 * width * prices.rotation

    return max([0, *sorted(needed)], key=gain)

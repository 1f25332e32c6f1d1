"""Hamming-weight phasing: n commuting rotations by θ are one by 2ᵏθ on each bit k of their sum.

That takes about n ANDs and log₂ n rotations (Gidney, arXiv:1709.06648). Angles π/2ᵏ are left
to `gradients`, which can do the same and more.
"""

from __future__ import annotations

from qdsl_compiler.analysis.prices import Prices
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.passes.batches.emission import Batcher
from qdsl_compiler.passes.batches.finder import is_rung
from qdsl_compiler.passes.rewriting import Opening, rewritten


def hamming_phasing(main: Body, prices: Prices, ceiling: float) -> Body:
    opening = Opening(prices, Prices(rotation=1))
    return rewritten(
        main, Batcher(prices, lambda term: not is_rung(term)), ceiling, opening=opening
    )

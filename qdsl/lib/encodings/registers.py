"""Cutting registers."""

from __future__ import annotations

from itertools import accumulate, pairwise

from qdsl import Register


def split(r: Register, *widths: int) -> list[Register]:
    """Parts of these widths from the bottom of r, and then the rest."""
    return [r[start:end] for start, end in pairwise([0, *accumulate(widths), len(r)])]

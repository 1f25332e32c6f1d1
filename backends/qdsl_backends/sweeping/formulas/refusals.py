"""Saying why there is no formula, with whatever was learnt on the way."""

from __future__ import annotations

from collections.abc import Sequence

import sympy

from qdsl_backends.counting.counts import figure_text
from qdsl_backends.sweeping.formulas.fitting import SPARE, Law, fit
from qdsl_backends.sweeping.formulas.formula import expression_text
from qdsl_backends.sweeping.formulas.sample import Sample
from qdsl_backends.sweeping.formulas.terms import Sizes
from qdsl_backends.sweeping.points import Point, point_text
from qdsl_compiler.support.arguments import shown
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.wording import counted

_SHOWN = 6
_MOST_POINTS = 150


def no_larger_size(sample: Sample, axis: int) -> QdslError:
    name, most = sample.names[axis], sample.most[axis]
    sizes = min(sizes for sizes in sample.failures if sizes[axis] > most)
    return QdslError(
        f"no formula for {sample.field} can be checked above {name}={most}, since the builder "
        f"failed at each larger size that was tried, such as {sample.text(sizes)} "
        f"({sample.failures[sizes]})",
        f"make it work for larger {name}, or leave {name}={most} out of the sweep, so that it can "
        "serve as the check",
    )


def no_common_law(
    samples: Sequence[Sample], laws: Sequence[Law], cases: Sequence[Point]
) -> QdslError:
    field = samples[0].field
    found = (
        f"{_law_text(law, sample)} for {point_text(case)}"
        for law, sample, case in zip(laws, samples, cases, strict=True)
    )
    choice = ", ".join(f"{name}={shown(value)}" for name, value in cases[0].items())
    return QdslError(
        f"no one formula gives {field}: it follows {'; '.join(found)}",
        f"choose one case, as in formula({str(field)!r}, {choice}), or sweep only that one",
    )


def no_law(sample: Sample) -> QdslError:
    points = sorted(sizes for sizes in sample.figures if sample.margin(sizes) >= 0)
    start = f"no formula gives {sample.field} exactly"
    if len(sample.figures) <= 2 * SPARE:
        return QdslError(
            f"{start} with figures to spare: only {counted(len(sample.figures), 'size')} could be "
            "counted",
            "sweep more sizes, or make the builder work at more of them",
        )

    # A law that holds at one end, if only there, tells the user what to sweep instead.
    rising = sorted(points, key=sample.excess)
    within_rows = sum(sample.excess(sizes) <= 0 for sizes in points)
    if near := _near_miss(sample, rising, within_rows, "smaller"):
        return QdslError(
            f"{start}: {near}",
            "sweep only sizes past that change, or make the builder return None past it",
        )
    falling = sorted(points, key=sample.margin, reverse=True)
    if near := _near_miss(sample, falling, max(len(points) // 3, 2 * SPARE), "larger"):
        return QdslError(f"{start}: {near}", "start the sweep above the sizes where it fails")

    figures = [f"{figure_text(sample.figures[p], '')} at {sample.text(p)}" for p in points]
    fewer = "hold a variable at one value, or " if len(sample.names) > 1 else ""
    return QdslError(
        f"{start} at the {len(points)} sizes that were counted: it is "
        f"{'; '.join(figures[:_SHOWN])}{'; …' * (len(figures) > _SHOWN)}",
        f"{fewer}quote the table instead. A count has no formula if it depends on data, such as "
        "the bits of a constant, or if it needs other terms than docs/sweeps.md lists",
    )


def _near_miss(sample: Sample, points: Sequence[Sizes], required: int, end: str) -> str | None:
    figures = {sizes: sample.figures[sizes] for sizes in points[:_MOST_POINTS]}
    if law := fit(figures, min(required, len(figures)), most_specials=1):
        for sizes in points:
            if law.at(sizes) != sample.figures[sizes]:
                return (
                    f"{_law_text(law, sample)} fits the {end} sizes, but at "
                    f"{sample.text(sizes)} the count is {figure_text(sample.figures[sizes], '')}"
                )
    return None


def _law_text(law: Law, sample: Sample) -> str:
    return expression_text(law.of(list(map(sympy.Symbol, sample.names))))

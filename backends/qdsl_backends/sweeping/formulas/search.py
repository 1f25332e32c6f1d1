"""From the rows of a sweep to a formula that has been checked at further sizes."""

from __future__ import annotations

import random
from collections.abc import Sequence

from qdsl_backends.sweeping.builder import Builder
from qdsl_backends.sweeping.fields import Field
from qdsl_backends.sweeping.formulas.exploring import EFFORTS, POINTS_PER_VARIABLE, Explorer
from qdsl_backends.sweeping.formulas.fitting import Law, fit
from qdsl_backends.sweeping.formulas.formula import Formula
from qdsl_backends.sweeping.formulas.refusals import no_common_law, no_larger_size, no_law
from qdsl_backends.sweeping.formulas.sample import Sample
from qdsl_backends.sweeping.points import Point, Row, grouped, is_size, point_text, values_of
from qdsl_compiler.support.errors import QdslError
from qdsl_compiler.support.progress import progress

_MOST_FITTED = 300  # Further points only check the law, which is far cheaper.


def find_formula(builder: Builder, field: Field, rows: Sequence[Row]) -> Formula:
    """The sizes that vary are the variables. Other parameters that vary split the rows into
    cases, which must all follow one law."""
    values = {name: values_of(name, rows) for name in rows[0].point}
    variables = [name for name, own in values.items() if len(own) > 1 and all(map(is_size, own))]
    others = [name for name in values if name not in variables]
    labels = [name for name in others if len(values[name]) > 1]
    if not variables:
        raise QdslError(
            f"a formula for {field} needs a variable, but no size varies in these rows",
            "give a parameter two or more values that are all integers and not negative",
        )

    samples = [Sample(builder, field, variables, case) for case in grouped(rows, labels)]
    cases = [{name: sample.template[name] for name in labels} for sample in samples]
    with progress("seeking a formula"):
        laws = list(map(_law_in_case, samples, cases))
    for law in laws:
        if all(_holds(law, sample) for sample in samples):
            return Formula(law, samples, {name: values[name] for name in others})
    raise no_common_law(samples, laws, cases)


def _law_in_case(sample: Sample, case: Point) -> Law:
    try:
        return _law_of(sample)
    except QdslError as error:
        if case:
            error.cause = f"for {point_text(case)}, {error.cause}"
        raise


def _law_of(sample: Sample) -> Law:
    plenty = POINTS_PER_VARIABLE * len(sample.names) * 3 // 4
    for effort in EFFORTS:
        Explorer(sample, effort).explore()
        if _unchecked_axes(sample):
            continue
        if law := _fit(sample):
            return law
        if len(sample.figures) >= plenty:
            break
    axes = _unchecked_axes(sample)
    raise no_larger_size(sample, axes[0]) if axes else no_law(sample)


def _unchecked_axes(sample: Sample) -> list[int]:
    """The variables for which no size above the rows has been counted."""
    largest = map(max, zip(*sample.figures, strict=True))
    return [axis for axis, size in enumerate(largest) if size == sample.most[axis]]


def _fit(sample: Sample) -> Law | None:
    points = list(sample.figures)
    if len(points) > _MOST_FITTED:
        points = random.Random(0).sample(points, _MOST_FITTED)
    points.sort(key=sample.margin, reverse=True)
    required = sum(sample.margin(sizes) >= 0 for sizes in points)
    law = fit({sizes: sample.figures[sizes] for sizes in points}, required)
    return law if law and _holds(law, sample) else None


def _holds(law: Law, sample: Sample) -> bool:
    figures = sample.figures.items()
    return all(law.at(sizes) == figure for sizes, figure in figures if sample.margin(sizes) >= 0)

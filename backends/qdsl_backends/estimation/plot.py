"""A frontier as a plot, through matplotlib."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib import ticker
from matplotlib.figure import Figure

from qdsl_backends.estimation.figures import unit_of
from qdsl_backends.tables.markup import wrapped
from qdsl_backends.tables.plotting import label_plainly, look_of
from qdsl_backends.tables.sheet import Sheet

_INCHES, _LETTERS = (5.5, 3.4), 92


def figure_of(table: Sheet, points: Sequence[tuple[int, int]], *, is_exact: bool) -> Figure:
    """Each point is a time in nanoseconds and a number of qubits, fastest first."""
    unit, size = unit_of(points[0][0])
    times, qubits = [time / size for time, _ in points], [float(count) for _, count in points]
    figure = Figure(_INCHES, layout="constrained")
    figure.suptitle(table.title, fontsize=10)
    axes = figure.add_subplot(xlabel=f"run time ({unit})", ylabel="physical qubits")
    axes.plot(times, qubits, **look_of(0), markerfacecolor="auto" if is_exact else "white")
    axes.set_ylim(0, qubits[0] * 1.08)
    if times[-1] > 10 * times[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.grid(alpha=0.25)
    label_plainly(axes.xaxis)
    label_plainly(axes.yaxis)

    notes = ["Hollow points rest on counts that are not exact."] * (not is_exact) + table.notes()
    figure.text(0.01, -0.01, wrapped("\n".join(notes), _LETTERS), va="top", fontsize=8)
    return figure

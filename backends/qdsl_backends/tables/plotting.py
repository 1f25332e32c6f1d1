"""The look that plots share. Importing this loads matplotlib."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

from matplotlib import rc_context, ticker
from matplotlib.figure import Figure

_STYLE = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts, which are matplotlib's default.
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers serve for print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv"
_LONGEST_IN_FULL = 10**7  # On an axis that reaches this, numbers have exponents.
MAX_LINES = len(_COLOURS) * len(_MARKERS)


def plotted(draw: Callable[[], Figure], kind: str) -> bytes:
    with rc_context(_STYLE):
        data = io.BytesIO()
        draw().savefig(data, format=kind, dpi=200, facecolor="white", bbox_inches="tight")
    return data.getvalue()


def look_of(line: int) -> dict[str, Any]:
    colour, marker = _COLOURS[line % len(_COLOURS)], _MARKERS[line % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 5, "linewidth": 1.2}


def label_plainly(axis: Any) -> None:
    """Matplotlib's own labels are mathematics, which is turned off for the sake of users' text."""

    def label(value: float, _: int) -> str:
        is_large = max(map(abs, axis.get_view_interval())) >= _LONGEST_IN_FULL
        if value % 1 == 0 and (abs(value) < 1000 or not is_large):
            return f"{value:,.0f}"
        if not is_large:
            return f"{value:.4g}".replace("e-0", "e-")
        digits, exponent = f"{value:.3e}".split("e")
        return f"{float(digits):g}e{int(exponent)}"

    axis.set_major_formatter(ticker.FuncFormatter(label))
    axis.set_minor_locator(ticker.NullLocator())

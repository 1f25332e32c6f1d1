"""A picture as PDF or PNG, through matplotlib."""

from __future__ import annotations

import io
from typing import Any

from matplotlib import font_manager, patches, rc_context
from matplotlib.figure import Figure

from qdsl_backends.graphics.picture import (
    DASHES,
    FONTS,
    INK,
    Circle,
    Line,
    Picture,
    Rectangle,
    Shape,
    Text,
)
from qdsl_compiler.support.errors import LimitError, printable

_POINTS_PER_INCH = 72  # One unit of a picture is one point.
_PNG_SCALE = 2
MAX_PIXELS = 10**8
_ANCHORS = {"start": "left", "middle": "center", "end": "right"}


def rendered(picture: Picture, kind: str) -> bytes:
    width, height = picture.width, picture.height
    if kind == "png" and width * height * _PNG_SCALE**2 > MAX_PIXELS:
        raise LimitError(
            f"this picture would have over {MAX_PIXELS:,} pixels", "save it as .svg or .pdf"
        )
    installed = set(font_manager.get_font_names())
    fonts = [font for font in FONTS if font in installed]
    # Publishers refuse Type 3 fonts, which are matplotlib's default.
    with rc_context({"font.family": fonts, "pdf.fonttype": 42, "savefig.bbox": "standard"}):
        figure = Figure((width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        axes.set_axis_off()
        for order, shape in enumerate(picture.shapes):
            _add(axes, shape).set_zorder(order)
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=_POINTS_PER_INCH * _PNG_SCALE, facecolor="white")
    return data.getvalue()


def _add(axes: Any, shape: Shape) -> Any:
    patch: patches.Patch
    match shape:
        case Text(x, _, text, size, colour, anchor):
            style = {"size": size, "color": colour, "ha": _ANCHORS[anchor]}
            return axes.text(
                x, shape.baseline, printable(text), parse_math=False, usetex=False, **style
            )
        case Line(points, colour, weight, dashed):
            patch = patches.Polygon(points, closed=False, **_paint(None, colour, weight, dashed))
        case Circle(x, y, radius, fill):
            patch = patches.Circle((x, y), radius, **_paint(fill, INK, 1, False))
        case Rectangle(x, y, width, height, fill, stroke, radius, dashed):
            corners = patches.BoxStyle.Round(0, min(radius, width / 2))
            paint = _paint(fill, stroke, 1, dashed)
            patch = patches.FancyBboxPatch((x, y), width, height, corners, **paint)
    return axes.add_artist(patch)


def _paint(fill: str | None, stroke: str | None, weight: float, dashed: bool) -> dict[str, Any]:
    style = (0, [length / weight for length in DASHES]) if dashed else "solid"
    return {"fc": fill or "none", "ec": stroke or "none", "lw": weight, "ls": style}

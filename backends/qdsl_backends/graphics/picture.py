"""A picture as a list of shapes, and that list as SVG.

A picture brings its own white ground and plain attributes, with no style sheet. It therefore
reads the same on a dark page, inside an <img>, and in an editor.
"""

from __future__ import annotations

import html
import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from qdsl_compiler.support.errors import printable
from qdsl_compiler.support.wording import columns, shortened

INK, MUTED, PAPER = "#1c2128", "#57606a", "#ffffff"
FONTS = ("Helvetica", "Arial", "Liberation Sans", "DejaVu Sans")
DASHES = (4, 3)


class Line(NamedTuple):
    points: tuple[tuple[float, float], ...]
    colour: str = INK
    weight: float = 1
    dashed: bool = False


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str | None = PAPER
    stroke: str | None = INK
    radius: float = 0
    dashed: bool = False
    hint: str = ""  # Shown under the pointer.


class Circle(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str = INK


class Text(NamedTuple):
    x: float
    y: float  # Of the middle of a capital.
    text: str
    size: float
    colour: str = INK
    anchor: str = "middle"

    @property
    def baseline(self) -> float:
        return self.y + 0.35 * self.size


Shape: TypeAlias = Line | Rectangle | Circle | Text


@dataclass
class Picture:
    title: str
    width: float = 0
    height: float = 0
    shapes: list[Shape] = field(default_factory=list)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes

    def to_svg(self) -> str:
        width, height = math.ceil(self.width), math.ceil(self.height)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 0 {width} {height}" font-family="{", ".join(FONTS)}, sans-serif" '
                f'role="img" aria-label="{_escaped(self.title)}">',
                _element(Rectangle(0, 0, width, height, PAPER, None, radius=6)),
                *map(_element, self.shapes),
                "</svg>\n",
            ]
        )

    def to_html(self) -> str:
        return f'<div style="overflow-x:auto">{self.to_svg()}</div>'


def _element(shape: Shape) -> str:
    match shape:
        case Line(points, colour, weight, dashed):
            path = "L".join(f"{_number(x)} {_number(y)}" for x, y in points)
            return f'<path d="M{path}" {_paint(None, colour, weight, dashed)}/>'
        case Circle(x, y, radius, fill):
            return f"<circle {_numbers(cx=x, cy=y, r=radius)} {_paint(fill, INK)}/>"
        case Rectangle(x, y, width, height, fill, stroke, radius, dashed, hint):
            place = _numbers(x=x, y=y, width=width, height=height, rx=radius)
            end = f"><title>{_escaped(hint)}</title></rect>" if hint else "/>"
            return f"<rect {place} {_paint(fill, stroke, 1, dashed)}{end}"
        case Text(x, _, text, size, colour, anchor):
            return (
                f'<text {_numbers(x=x, y=shape.baseline)} font-size="{size}" fill="{colour}" '
                f'text-anchor="{anchor}" pointer-events="none">{_escaped(text)}</text>'
            )


def _paint(fill: str | None, stroke: str | None, weight: float = 1, dashed: bool = False) -> str:
    text = f'fill="{fill or "none"}"' + (f' stroke="{stroke}"' if stroke else "")
    text += f' stroke-width="{weight}"' if weight != 1 else ""
    return text + (f' stroke-dasharray="{DASHES[0]} {DASHES[1]}"' if dashed else "")


def _numbers(**attributes: float) -> str:
    return " ".join(f'{name}="{_number(value)}"' for name, value in attributes.items())


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _escaped(text: str) -> str:
    # XML cannot hold control characters in any form.
    return html.escape(printable(text))


# In ems, for the widest of `FONTS`, since the reader's machine makes the choice.
_CHARACTERS = {
    char: width
    for chars, width in (
        (" .,ijlI'", 0.32),
        ("frt()[]:;/|!-", 0.42),
        ("cksvxyz", 0.58),
        ("ABCDGHKNOQRUVXZ&", 0.78),
        ("w+−=<>~^#×≤≥≈", 0.84),
        ("mMW%@…⟩", 1.0),
    )
    for char in chars
}


def text_width(text: str, size: float) -> float:
    return size * sum(_CHARACTERS.get(char) or 0.64 * columns(char) for char in text)


def fitted(text: str, width: float, size: float) -> str:
    """`text`, shortened until it is at most `width` wide."""
    limit = min(columns(text), int(width / size * 4))
    while limit > 1 and text_width(shortened(text, limit), size) > width:
        limit -= 1
    return shortened(text, limit)

"""Which wires share a line of the diagram."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from qdsl_backends.drawing.actions import Glyph, Sketch, actions
from qdsl_backends.drawing.labels import slice_text
from qdsl_compiler.ir.wires import from_wires, wire_of
from qdsl_compiler.support.wording import shortened

_NARROW = 8  # A register up to this wide has a line for each qubit, if there is room.
_NAME_COLUMNS = 16


class Line(NamedTuple):
    name: str
    wires: range
    origin: int  # The wire whose index is 0.
    is_input: bool


class Lines(list[Line]):
    """A wide register is cut only where the sketch tells its qubits apart. If that makes too
    many lines, those with the most are folded into one each."""

    def __init__(self, sketch: Sketch, max_lines: int) -> None:
        registers = [register for register in sketch.registers if register.wires]
        cuts = sorted(_cuts(sketch))
        needed = [
            cuts[bisect_right(cuts, r.wires.start) : bisect_left(cuts, r.wires.stop)]
            for r in registers
        ]
        chosen = [
            list(register.wires[1:]) if len(register.wires) <= _NARROW else inside
            for register, inside in zip(registers, needed, strict=True)
        ]
        if sketch.has(Glyph.GAP) and any(len(r.wires) > max_lines for r in registers):
            chosen = [[] for _ in registers]  # An overview of a large program has no use for cuts.
        excess = len(registers) + sum(map(len, chosen)) - max_lines
        # A register that cannot fit must fold anyway, so it goes before any other gives way.
        order = sorted(range(len(registers)), key=lambda k: -len(chosen[k]))
        plan: list[tuple[int, list[int]]]
        plan = [(k, []) for k in order if len(needed[k]) + len(registers) > max_lines]
        plan += [(k, needed[k]) for k in order] + [(k, []) for k in order]
        for k, fewer in plan:
            if excess > 0 and len(fewer) < len(chosen[k]):
                excess -= len(chosen[k]) - len(fewer)
                chosen[k] = fewer

        first_ancilla = sum(len(register.wires) for register in sketch.registers[: sketch.inputs])
        taken: Counter[str] = Counter()
        for register, inside in zip(registers, chosen, strict=True):
            name, origin = shortened(register.name, _NAME_COLUMNS), register.wires.start
            taken[name] += 1
            name += f"@{taken[name]}" * (taken[name] > 1)
            for start, stop in pairwise([origin, *inside, register.wires.stop]):
                index = (
                    "" if register.is_qubit else slice_text(range(start - origin, stop - origin))
                )
                self.append(Line(name + index, range(start, stop), origin, start < first_ancilla))
        if rest := self[max_lines - 1 :] if excess > 0 else []:
            wires = range(rest[0].wires.start, rest[-1].wires.stop)
            self[max_lines - 1 :] = [Line(f"{len(rest):,} more", wires, wires.start, True)]
        self._starts = [line.wires.start for line in self]
        self._rearrange(sketch.anchors)

    def _rearrange(self, anchors: dict[int, int]) -> None:
        """Move each lane's ancillas up under its other wires, so that no lane spans the next."""
        paths: dict[Line, tuple[int, ...]] = {}
        for k, line in enumerate(self):
            anchor = None if line.is_input else anchors.get(line.origin)
            above = () if anchor is None else paths[self[bisect_right(self._starts, anchor) - 1]]
            paths[line] = (*above, k)
        self.sort(key=paths.__getitem__)
        self._rows = sorted(range(len(self)), key=lambda k: self[k].wires.start)

    def pieces(self, wires: Iterable[range]) -> Iterator[tuple[int, range]]:
        """The runs, in their own order, cut into parts that each lie on one line."""
        for run in wires:
            while run:
                k = self._rows[bisect_right(self._starts, run[0]) - 1]
                own = self[k].wires
                part = run[: own.stop - run[0] if run.step > 0 else run[0] - own.start + 1]
                yield k, part
                run = run[len(part) :]


def _cuts(sketch: Sketch) -> set[int]:
    found: set[int] = set()
    for action in actions(sketch.parts):
        runs = action.wires
        for is_negative in (False, True):
            controls = [wire_of(c) for c in action.controls if (c < 0) == is_negative]
            runs += from_wires(sorted(controls))
        for run in runs if action.glyph is not Glyph.GAP else ():
            found |= {min(run[0], run[-1]), max(run[0], run[-1]) + 1}
    return found

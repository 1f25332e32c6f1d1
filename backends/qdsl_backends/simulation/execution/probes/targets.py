"""The qubits that a probe looks at, and what the user calls them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from qdsl_compiler.ir.flattening import Walker
from qdsl_compiler.ir.nodes import Declaration
from qdsl_compiler.support.wording import shortened

_NAME_COLUMNS = 60


@dataclass(frozen=True)
class Target:
    walk: Walker  # which stands at the probe
    qubits: list[int]
    stored: list[int]  # where a state has their values

    def __len__(self) -> int:
        return len(self.qubits)

    def label(self, place: int) -> str:
        qubit = self.qubits[place]
        return self.walk.declaration_of(qubit)[0].label(qubit)

    def name(self) -> str:
        """As in "a + b[2:5]", with the names that the qubits were declared under."""
        names = [_sliced(register, run) for register, run in self._runs()]
        return shortened(" + ".join(names), _NAME_COLUMNS) or "an empty register"

    def _runs(self) -> Iterable[tuple[Declaration, range]]:
        runs: list[tuple[Declaration, range]] = []
        for qubit in self.qubits:
            if runs and qubit == runs[-1][1].stop and qubit in runs[-1][0].wires:
                register, run = runs.pop()
                runs.append((register, range(run.start, qubit + 1)))
            else:
                runs.append((self.walk.declaration_of(qubit)[0], range(qubit, qubit + 1)))
        return runs


def _sliced(register: Declaration, run: range) -> str:
    if run == register.wires:
        return register.name
    if len(run) == 1:
        return register.label(run.start)
    start = run.start - register.wires.start
    return f"{register.name}[{start}:{start + len(run)}]"

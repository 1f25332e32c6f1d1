"""What measurements give: outcomes that the input decides, and outcomes that chance does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from typing import TypeAlias

from qdsl_backends.simulation.execution.sliced.faults import LaneFault
from qdsl_backends.simulation.state.sliced.columns import transposed
from qdsl_compiler.ir.expressions import Bindings, Expr, Number, evaluate, variable
from qdsl_compiler.ir.wires import members
from qdsl_compiler.support.errors import QdslError, Site

# The first few tosses take all their combinations, and later ones are drawn.
_ENUMERATED = 4

# A number that all lanes share, or an expression in variables that `Records` has for each lane.
Value: TypeAlias = Number | Expr


class Records:
    """The outcomes that differ between inputs."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._known: defaultdict[int, Bindings] = defaultdict(dict)  # by lane
        self._variables = 0
        self._seen: set[int] = set()  # the columns that were measured or reset

    def see(self, columns: Sequence[int], running: int) -> bool:
        """Note columns that collapse, and say whether they tell any lanes apart."""
        telling = [column for column in columns if column not in (0, running)]
        self._seen.update(telling)
        return bool(telling)

    def read(self, columns: Sequence[int], running: int) -> Value:
        """The integer that measuring these columns gives."""
        if not self.see(columns, running):
            return sum([1 << k for k, column in enumerate(columns) if column])
        outcome = variable(self._variables)
        self._variables += 1
        for lane, number in enumerate(transposed(columns, self._count)):
            self._known[lane][outcome] = number
        return outcome

    def by_lane(self) -> list[int]:
        """An integer for each lane, equal for lanes that no measurement has told apart."""
        return transposed(list(self._seen), self._count)

    def cases(self, value: Expr, running: int, site: Site | None) -> dict[Number, int]:
        """The lanes in which the value is each number."""
        found: defaultdict[Number, int] = defaultdict(int)
        for lane in members(running):
            try:
                found[evaluate(value, self._known[lane])] |= 1 << lane
            except QdslError as error:
                error.site = error.site or site
                raise LaneFault(lane, error) from None
        return found


class History:
    """One choice of the random outcomes in some stretch of a program. All lanes share it.

    In number 0 every outcome is 0, so measurements leave no signs.
    """

    def __init__(self, number: int, rng: Random) -> None:
        self.number, self._rng = number, rng
        self.tosses = 0

    def toss(self, count: int = 1) -> int:
        """The next outcomes, with the first as the lowest bit."""
        place = self.tosses
        self.tosses += count
        if not self.number:
            return 0
        enumerated = max(_ENUMERATED - place, 0)
        drawn = self._rng.getrandbits(max(count - enumerated, 0))
        return (self.number >> place | drawn << enumerated) & (1 << count) - 1


def histories(rng: Random) -> Iterator[History]:
    """Histories to run one after another: one if it tosses nothing, and at most 16.

    They are all that there are, up to four tosses. Past that, a sign that is wrong for half of
    the outcomes, as a wrong fix-up leaves it, escapes them with a chance of about 2⁻¹⁵.
    """
    number, tosses = 0, 0
    while number < 1 << min(tosses, _ENUMERATED):
        history = History(number, rng)
        yield history
        number, tosses = number + 1, max(tosses, history.tosses)

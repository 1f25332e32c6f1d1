"""Drop the controlled forms that never run, from a program that will only be counted."""

from __future__ import annotations

from qdsl_compiler.analysis.frequency import runs
from qdsl_compiler.ir.nodes import Body
from qdsl_compiler.ir.traversal import map_bodies, postorder, sequences

_LONG = 1000  # Nodes. A shorter form is quicker to keep than to look for.


def without_unused_forms(main: Body) -> Body:
    """A form that takes values or makes calls stays, as it bears on how far values are folded."""
    forms = {body.controlled for body in postorder(main) if _is_long_and_flat(body.controlled)}
    unused = forms and forms.difference(runs(main))
    if not unused:
        return main
    return map_bodies(
        main, lambda b, old: b.replace(controlled=None) if old.controlled in unused else b
    )


def _is_long_and_flat(form: Body | None) -> bool:
    if form is None or form.values or form.dependencies:
        return False
    return sum(map(len, sequences(form))) > _LONG

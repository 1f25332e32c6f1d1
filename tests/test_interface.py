"""The public names, signatures and options. A line of the record may be added, or gain an optional
parameter, but programs were written against it: it must never go or change its meaning."""

import inspect
import os
from pathlib import Path

import qdsl
import qdsl.ir
import qdsl.lib
from qdsl.cli.main import COMMANDS
from qdsl.cli.parser import flags_of
from qdsl_backends.estimation.frontier import Frontier

GOLDEN = Path(__file__).parent / "golden" / "interface.txt"
MADE = {"Estimate", "Gate", "Operation", "Program", "Qubit", "Result"}
MADE |= {"Angle", "Diagram", "Profile", "Sweep"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature(
        [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    )


def members(prefix, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("qdsl")]
    names = {
        n for base in own for n in [*vars(base), *inspect.get_annotations(base)] if n[0] != "_"
    }
    for name in sorted(names):
        member = getattr(kind, name, None)
        is_method = inspect.isroutine(member) and callable(member)
        yield f"{prefix}.{name}{signature(member) if is_method else ''}"


def interface():
    for module in (qdsl, qdsl.ir, qdsl.lib):
        for name in sorted(module.__all__):
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            # Users get these from functions, and never call the class.
            is_made = name in MADE
            yield f"{path}{signature(item) if callable(item) and not is_made else ''}"
            if inspect.isclass(item):
                yield from members(path, item)
    yield from members("qdsl.Estimate.frontier()", Frontier)
    yield f"qdsl.__version__: {type(qdsl.__version__).__name__}"
    for command in sorted(COMMANDS, key=lambda command: command.__name__):
        _, *options = inspect.signature(command).parameters.values()
        yield " ".join(
            ["qdsl", command.__name__, "source", *(f for p in options for f in flags_of(p))]
        )


def test_the_interface_is_the_recorded_one():
    found = "\n".join(interface()) + "\n"
    if os.environ.get("UPDATE_GOLDEN"):
        GOLDEN.write_text(found, encoding="utf-8")
    assert found == GOLDEN.read_text(encoding="utf-8")

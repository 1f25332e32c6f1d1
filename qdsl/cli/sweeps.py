"""`qdsl sweep`."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Annotated

import qdsl
from qdsl.cli.options import (
    Assignments,
    Basis,
    Error,
    Json,
    MaxAncillas,
    Optimize,
    Output,
    Source,
    compiled_as_asked,
    report,
    writes_json,
)
from qdsl.cli.parser import Option
from qdsl.cli.sources import literal, load_family
from qdsl_compiler.support.errors import QdslError


def sweep(
    source: Source,
    over: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="A parameter and its values, as in n=8,16 or n=2..9."),
    ] = None,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    fields: Annotated[
        str | None, Option(metavar="NAMES", help="The columns, as in qubits,toffoli,h.")
    ] = None,
    formulas: Annotated[
        list[str] | None,
        Option("--formula", metavar="FIELD", help="Find the formula that this count follows."),
    ] = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Print counts over a range of sizes. With -o, write a .csv, .md or .tex table, or a plot."""
    from qdsl_backends.tables.saving import format_of  # The other commands do without it.

    values = _parameters(over or [])
    # A wrong name should not wait for the end of a long sweep.
    as_json = writes_json(as_json, output)
    if output and not as_json:
        format_of(output)
    program_at = load_family(source, assignments, values)

    def build(**point: object) -> qdsl.Program | None:
        program = program_at(point)
        return program and compiled_as_asked(program, basis, optimize, error, max_ancillas)

    found = qdsl.sweep(build, **values)
    if fields is not None:
        found = found.select(*map(str.strip, fields.split(",")), *formulas or [])
    for field in formulas or []:
        if output:
            found.formula(field)  # It goes to standard error, since a CSV file has no room for it.
        else:
            found._formula(field, {})
    if output and not as_json:
        found.save(output)
    else:
        report(found, as_json, output)


def _parameters(over: list[str]) -> dict[str, Iterable[object]]:
    if not over:
        raise QdslError("there is no parameter to sweep", "add one, as in --over n=8,16,32")
    values: dict[str, Iterable[object]] = {}
    for text in over:
        name, _, listed = map(str.strip, text.partition("="))
        items = list(map(str.strip, _ITEM.findall(f"{listed},")))
        if not name.isidentifier() or not all(items):
            raise QdslError(f"--over {text} lacks a name or a value", "write --over n=8,16,32")
        if name in values:
            raise QdslError(f"{name} is swept twice", "give all its values in one --over")
        values[name] = chain.from_iterable([_values(item) for item in items])
    return values


# Up to the next comma that is not inside brackets or quotes.
_ITEM = re.compile(r"""((?:\[[^\]]*\]|\([^)]*\)|"[^"]*"|'[^']*'|[^,])*),""")


def _values(item: str) -> Iterable[object]:
    """
    >>> [list(_values(item)) for item in ("2..4", "2**5", "gidney")]
    [[2, 3, 4], [32], ['gidney']]
    """
    if not (ends := re.fullmatch(r"(\d+)\.\.(\d+)", item)):
        return [literal(item)]
    first, last = map(int, ends.groups())
    if first > last:
        raise QdslError(f"the range {item} is empty", f"write {last}..{first}")
    return range(first, last + 1)

"""`qdsl estimate` and `qdsl profile`."""

from typing import Annotated

import qdsl
from qdsl.cli.options import (
    PICTURES,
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
    require_plain,
    suffix_of,
    writes_json,
)
from qdsl.cli.parser import Option
from qdsl.cli.sources import load_source
from qdsl_compiler.support.errors import QdslError


def estimate(
    source: Source,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    qubit: Annotated[
        str, Option(help="qubit_gate_{ns,us}_{e3,e4}, or qubit_maj_ns_{e4,e6}.")
    ] = "qubit_gate_ns_e3",
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Change the qubit, as in gate_ns=20."),
    ] = None,
    code: Annotated[str, Option(help="surface_code or floquet_code.")] = "surface_code",
    error_budget: Annotated[float, Option(help="The chance that a run may fail.")] = 1e-3,
    max_factories: Annotated[int | None, Option(help="The most T factories to use.")] = None,
    max_distance: Annotated[int, Option(help="The largest code distance to use.")] = 49,
    frontier: Annotated[
        bool, Option(help="Trade factories for time. -o may name a .csv, .md, .tex or plot.")
    ] = False,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Print the physical qubits and the run time on an error-corrected machine."""
    as_json = writes_json(as_json, output)
    if not frontier:
        require_plain(output)
    custom = {"base": qubit, **dict(map(_change, changes or []))}
    program = compiled_as_asked(
        load_source(source, assignments), basis, optimize, error, max_ancillas
    )
    found = qdsl.estimate(
        program,
        qubit=custom,
        code=code,
        error_budget=error_budget,
        max_factories=max_factories,
        max_distance=max_distance,
    )
    if not frontier:
        report(found, as_json, output)
    elif output and not as_json:
        found.frontier().save(output)
    else:
        report(found.frontier(), as_json, output)


def _change(text: str) -> tuple[str, str | float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise QdslError(f"--set {text} gives no number", f"write --set {name}=NUMBER") from None


def profile(
    source: Source,
    assignments: Assignments = None,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    by: Annotated[
        str | None, Option(help="toffoli, t, rotations, measurements, cnot or clifford.")
    ] = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Print the cost of each operation as a tree. With -o FILE.svg, write a flame graph."""
    as_json, is_picture = writes_json(as_json, output), suffix_of(output) in PICTURES
    if not is_picture:
        require_plain(output)
    program = compiled_as_asked(
        load_source(source, assignments), basis, optimize, error, max_ancillas
    )
    found = qdsl.profile(program, by=by)
    if output and is_picture:
        found.save(output)
    else:
        report(found, as_json, output)

"""`qdsl run`."""

import io
import sys
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from typing import Annotated, Any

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
    require_plain,
    writes_json,
)
from qdsl.cli.parser import Option
from qdsl.cli.sources import load_source
from qdsl_compiler.support.errors import QdslError


def run(
    source: Source,
    assignments: Assignments = None,
    shots: Annotated[int, Option(help="How often to run it.")] = 1,
    seed: Annotated[int | None, Option(help="Makes the shots repeatable.")] = None,
    backend: Annotated[str, Option(help="auto, dense or sparse.")] = "auto",
    precision: Annotated[str, Option(help="double or single.")] = "double",
    checks: Annotated[bool, Option(help="Refuse dirty ancillas and wrong ANDs.")] = True,
    one_qubit: Annotated[float, Option(help="Depolarising rate of one-qubit gates.")] = 0,
    two_qubit: Annotated[float, Option(help="Depolarising rate of wider gates.")] = 0,
    readout: Annotated[float, Option(help="How often a measured bit is misread.")] = 0,
    mpi: Annotated[bool, Option("--mpi", help="Spread the state over mpiexec's ranks.")] = False,
    basis: Basis = None,
    optimize: Optimize = None,
    error: Error = None,
    max_ancillas: MaxAncillas = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Simulate, and print a histogram of the results."""
    as_json = writes_json(as_json, output)
    require_plain(output)
    options: dict[str, Any] = {"shots": shots, "seed": seed, "checks": checks}
    options |= {"backend": backend, "precision": precision}

    def load() -> tuple[qdsl.Program, qdsl.Noise]:
        noise = qdsl.Noise(one_qubit, two_qubit, readout)
        program = load_source(source, assignments)
        return compiled_as_asked(program, basis, optimize, error, max_ancillas), noise

    def simulate(program: qdsl.Program, noise: qdsl.Noise, comm: Any = None) -> qdsl.Result:
        # Dumps must not spoil the JSON.
        with redirect_stdout(sys.stderr) if as_json else nullcontext():
            return qdsl.run(program, noise=noise, comm=comm, **options)

    if not mpi:
        report(simulate(*load()), as_json, output)
        return

    from qdsl_backends.simulation.state.distributed.failure import fail_together  # It loads NumPy.

    comm = _world()
    try:
        with fail_together(comm), redirect_stderr(io.StringIO()) if comm.rank else nullcontext():
            program, noise = load()
        result = simulate(program, noise, comm)
    except Exception:
        if comm.rank:
            # Rank 0 has the error too. A failure here could end the job before it has printed.
            sys.exit(0)
        raise
    if not comm.rank:
        report(result, as_json, output)


def _world() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise QdslError(
            f"--mpi needs mpi4py and an MPI library: {str(error).splitlines()[0]}",
            'run `pip install ".[mpi]"` in a clone of qdsl, and load or install MPI',
        ) from None
    return MPI.COMM_WORLD

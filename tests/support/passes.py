"""Running one pass alone, and comparing what it gives with the oracle."""

import numpy as np

import qdsl
from qdsl_compiler.ir.nodes import Body, Declaration
from qdsl_compiler.ir.verifier import verify
from qdsl_compiler.passes.functors import Many, Open, resolve_functors
from qdsl_compiler.passes.lower import lower
from tests.support.circuits import on
from tests.support.oracle import unitary


def resolved(program):
    return qdsl.Program(resolve_functors(program._main, Many.SHARE, Open.CONJUGATIONS))


def lowered(width, function, basis="toffoli"):
    """A function's program as the passes of level 3 take it."""
    return qdsl.Program(lower(resolved(on(width, function))._main, basis))


def after(step, program, *args, **options):
    main = step(program._main, *args, **options)
    verify(main)
    return qdsl.Program(main)


def checked(step, program, *args, **options):
    """The program after a pass, which must keep its matrix with the phase."""
    new = after(step, program, *args, **options)
    assert np.abs(unitary(new) - unitary(program)).max() < 1e-9
    return new


def tally(program):
    return qdsl.count(qdsl.compile(program, optimize=0))


def program_of(nodes, width):
    return qdsl.Program(Body("main", [Declaration("r", range(width))], nodes))


def matrix_of(nodes, width):
    return unitary(program_of(nodes, width))

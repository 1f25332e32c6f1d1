"""What the manual promises of the library as a whole."""

import ast
from pathlib import Path

import pytest

import qdsl
from qdsl import lib

SOURCES = sorted(Path(lib.__file__).parent.rglob("*.py"))


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)
def test_circuits_are_written_in_the_public_language(source):
    # These load names lazily, check arguments, read files and inspect the user's oracle.
    allowed = {
        "__init__": ("qdsl._lazy",),
        "amplifiers": ("qdsl.language.blocks",),
        "arguments": ("qdsl_compiler.support",),
        "fermions": ("qdsl_compiler.support.errors", "qdsl_compiler.formats.hamiltonian"),
        "integrals": ("qdsl_compiler.support.errors", "qdsl_compiler.formats.hamiltonian"),
        "molecules": ("qdsl_compiler.formats.hamiltonian",),
        "block_encoding": ("qdsl.language.snippets",),
        "unary_iteration": ("qdsl.language.snippets",),
        "pauli_sums": ("qdsl_compiler.support.errors", "qdsl_compiler.formats.hamiltonian"),
    }.get(source.stem, ())
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "qdsl":
            assert {alias.name for alias in node.names} <= set(qdsl.__all__)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("qdsl"):
            assert node.module.startswith(("qdsl.lib.", *allowed))

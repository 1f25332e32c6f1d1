"""Runs every code block of the manual. Run with UPDATE_GOLDEN=1 to paste in new output.

A page's `python` blocks run in order, in one namespace. In an `sh` block, the lines that start
with `qdsl` run. A `text` block that directly follows one is what it must print.
"""

import contextlib
import io
import os
import pkgutil
import re
import shlex
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
INDEX = ROOT / "docs" / "README.md"
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\s*```text\n(.*?)^```$)?", re.DOTALL | re.M)

each_page = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *MANUAL], ids=lambda page: page.relative_to(ROOT).as_posix()
)


def run_python(code, module):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, "example.py", "exec"), vars(module))
    return printed.getvalue()


def run_shell(code):
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        if line.startswith("qdsl "):
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            done = subprocess.run(command, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, f"{line}\n{done.stderr}"
            printed += done.stdout
    return printed


def tidy(text):
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines()) + "\n"


@each_page
def test_page(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setitem(sys.modules, "example", module := ModuleType("example"))

    def with_real_output(block):
        language, code, shown = block.groups()
        printed = run_python(code, module) if language == "python" else run_shell(code)
        if shown is None or (printed and tidy(printed) == tidy(shown)):
            return block[0]
        assert printed, f"output is shown for a block that printed nothing:\n{code}"
        return f"{block[0][: block.start(3) - block.start()]}{tidy(printed)}```"

    text = page.read_text(encoding="utf-8")
    real = BLOCK.sub(with_real_output, text)
    if os.environ.get("UPDATE_GOLDEN"):
        page.write_text(real, encoding="utf-8")
    assert real == page.read_text(encoding="utf-8")


def without_code_blocks(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """Each link within the project, as a path and an anchor, either of which may be empty."""
    prose = re.sub(r"`[^`\n]*`", "", without_code_blocks(page))
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose)


def anchors(page):
    """Those that GitHub makes of the headings. It numbers any that come again."""
    headings = re.findall(r"^#+ (.*)", without_code_blocks(page), flags=re.M)
    names = Counter(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)
    return {f"{name}-{k}" if k else name for name in names for k in range(names[name])}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_index_lists_every_page():
    listed = {INDEX.parent / path for path, _ in links(INDEX)}
    assert set(MANUAL) - listed == {INDEX}


# Words from each row of limits.md, in order, and the constant that the row states.
LIMITS = {
    "Qubits in a register": "qdsl_compiler.ir.wires:MAX_WIDTH",
    "Nested calls": "qdsl.tracing.recording:MAX_CALL_DEPTH",
    "blocks in one operation": "qdsl_compiler.ir.nodes:MAX_NESTING",
    "an integer `Value`": "qdsl_compiler.ir.expressions:MAX_INTEGER_BITS",
    "exact depths": "qdsl_backends.counting.depth.clock:EXACT_GATES",
    "Steps of work": "qdsl_compiler.passes.values:MAX_WORK",
    "sets of angles": "qdsl_compiler.formats.qasm.reading.definitions:MAX_SPECIALISED",
    "angles to synthesise": "qdsl_compiler.decompositions.clifford_t:MAX_ANGLES",
    "error for one rotation": "qdsl_compiler.decompositions.clifford_t:SMALLEST_ERROR",
    "Bits of an angle": "qdsl_compiler.passes.gradients.run_time:MOST_BITS",
    "Nodes in a call": "qdsl_compiler.passes.inlining:SMALL",
    "`ands`": "qdsl_compiler.passes.ands:_LARGEST_OPENED",
    "`merge`": "qdsl_compiler.passes.inlining:BUDGET",
    "each pass of level 3": "qdsl_compiler.passes.rewriting:_OPENED",
    "Qubits in a piece": "qdsl_compiler.passes.stretches:WIDEST",
    "Rotations in such": "qdsl_compiler.passes.stretches:MOST_ROTATIONS",
    "CX in such": "qdsl_compiler.passes.stretches:MOST_CNOTS",
    "Independent Pauli": "qdsl_compiler.passes.todd.points:MAX_DIMENSION",
    "Steps of `todd`": "qdsl_compiler.passes.todd.reduction:EFFORT",
    "reads or chooses": "qdsl_compiler.passes.networks:EFFORT",
    "that it earns": "qdsl_compiler.passes.networks:_MOST_EARNED",
    "`blocks`": "qdsl_compiler.passes.blocks:EFFORT",
    "unless you raise": "qdsl_backends.estimation.hardware:DEFAULT_MAX_DISTANCE",
    "whatever `max_distance`": "qdsl_backends.estimation.hardware:MAX_DISTANCE",
    "Each count": "qdsl_backends.estimation.workload:MAX_COUNT",
    "error rate": "qdsl_backends.estimation.hardware:MIN_ERROR_RATE",
    "`error_budget`": "qdsl_backends.estimation.workload:MIN_BUDGET",
    "Points": "qdsl_backends.sweeping.points:MAX_POINTS",
    "Lines": "qdsl_backends.tables.plotting:MAX_LINES",
    "Pixels": "qdsl_backends.graphics.plotting:MAX_PIXELS",
    "`graph`": "qdsl_backends.graphs:MAX_GRAPH_GATES",
    "a simulated program": "qdsl_backends.simulation.execution.machine:MAX_STEPS",
    "a sparse state": "qdsl_backends.simulation.state.sparse.state:MAX_TERMS",
    "auto": "qdsl_backends.simulation.execution.backends:_MANY_TERMS",
    "branches": "qdsl_backends.simulation.execution.machine:MAX_BRANCHES",
    "JIT": "qdsl_backends.simulation.state.dense.engine:_NUMPY_WIDTH",
    "spans": "qdsl_compiler.ir.wires:MAX_WIDTH",
    "matrix()": "qdsl.lib.hamiltonians.pauli_sums:MAX_MATRIX_WIDTH",
    "Orbitals": "qdsl_compiler.formats.hamiltonian.fcidump:MAX_ORBITALS",
    "Pauli terms": "qdsl.lib.hamiltonians.integrals:MAX_TERMS",
    "Modes": "qdsl.lib.hamiltonians.fermions:MAX_MODES_IN_TERM",
    "Trotter": "qdsl.lib.evolution.product_formulas:MAX_ORDER",
    "Slices": "qdsl.lib.evolution.algorithms:MAX_SLICES",
    "degree": "qdsl.lib.encodings.signal_processing:MAX_DEGREE",
    "Bits of precision": "qdsl.lib.arguments:_MOST_BITS",
    "`encode_sparse`": "qdsl.lib.encodings.sparse:MAX_SLOTS",
    "window": "qdsl.lib.cryptanalysis.logarithms:_WIDEST_WINDOW",
    "order of a curve": "qdsl.lib.cryptanalysis.logarithms:_MOST_SIMULATED_BITS",
    "size of a file": "qdsl_compiler.support.files:MAX_FILE_BYTES",
    "blocks in IR text": "qdsl_compiler.formats.text.reader:MAX_TEXT_NESTING",
    "declares": "qdsl_compiler.formats.text.reader:MAX_SPAN",
    "Operands": "qdsl_compiler.formats.text.reader:MAX_EXPANSION",
    "Hamiltonian's text": "qdsl_compiler.formats.hamiltonian.reader:MAX_LENGTH",
    "parentheses": "qdsl_compiler.formats.hamiltonian.sums:MAX_NESTING",
    "multiplying": "qdsl_compiler.formats.hamiltonian.sums:MAX_EXPANSION",
    "brackets": "qdsl_compiler.formats.hamiltonian.literals:MAX_NESTING",
    "imported circuit": "qdsl_compiler.ir.wires:MAX_WIDTH",
    "unroll": "qdsl_compiler.formats.importing.budget:MAX_STEPS",
    "Separate measurements": "qdsl_compiler.formats.importing.recording:MAX_VARIABLES",
    "sets of arguments": "qdsl_compiler.formats.qasm.reading.definitions:MAX_BODIES_PER_CALL",
    "an expression": "qdsl_compiler.ir.nodes:MAX_NESTING",
    "includes": "qdsl_compiler.formats.qasm.reading.reader:MAX_INCLUDE_DEPTH",
    "Bits in a number": "qdsl_compiler.formats.qasm.reading.classical:MAX_NUMBER_BITS",
    "Statements": "qdsl_compiler.formats.exporting.outline:MAX_STATEMENTS",
    "`if`s": "qdsl_compiler.formats.exporting.builder:MAX_TERMS",
    "Measured bits": "qdsl_compiler.formats.exporting.outcomes:MAX_TABLE_BITS",
    "Cases": "qdsl_compiler.formats.exporting.blocks:MAX_CASES",
    "The same, in OpenQASM 2": "qdsl_compiler.formats.qasm.writing.version2:MAX_VALUES",
    "Nested loops": "qdsl_compiler.ir.nodes:MAX_NESTING",
    "Controls": "qdsl_compiler.decompositions.qelib1:MAX_CONTROLS",
}


def figure(text):
    """The number that a cell such as 20,000, 10⁻⁶ or 64 MiB stands for."""
    digits, power, unit = re.fullmatch(r"([0-9,]+)([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*)( MiB)?", text).groups()
    exponent = int(power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) or 1)
    return int(digits.replace(",", "")) ** exponent * (2**20 if unit else 1)


def test_the_stated_limits_are_those_of_the_source():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|]+) \| (\d[^|]*) \|$", page, flags=re.M)
    for (label, stated), (words, constant) in zip(rows, LIMITS.items(), strict=True):
        assert words in label
        assert figure(stated) == pkgutil.resolve_name(constant), label

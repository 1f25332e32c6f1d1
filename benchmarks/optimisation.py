"""Gate counts and CPU times of `optimize=3`, beside `optimize=2`, PyZX, Qiskit and pytket.

    QDSL_CORPUS=/path/to/corpus python benchmarks/optimisation.py
    python benchmarks/optimisation.py plain controls

Name sections to run only those. `t`, `cx` and `trotter` need the corpus. Each time starts from a
loaded circuit and ends with its count. Against peers, which add no qubits, qdsl has
`max_ancillas=0`. Any pair of qubits may meet, and no final permutation is free.
"""

import json
import os
import re
import runpy
import sys
import time
from pathlib import Path
from statistics import geometric_mean

import qdsl
from qdsl import CCNOT, PI, R1, H, X, allocate, control, controlled, lib


def timed(function, *args, **options):
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def ours(field, program, optimize, **options):
    return getattr(qdsl.count(qdsl.compile(program, optimize=optimize, **options)), field)


def with_pyzx(circuit):
    import pyzx

    graph = circuit.to_basic_gates().to_graph()
    pyzx.full_reduce(graph)
    return pyzx.tcount(graph)


def with_qiskit(circuit):
    """Level 3 turns swaps into a free permutation, so they are written as CX first."""
    from qiskit import transpile

    circuit = circuit.decompose("swap")
    found = transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    return found.count_ops().get("cx", 0)


def with_pytket(circuit, *, peephole=True):
    """The better of GreedyPauliSimp and FullPeepholeOptimise."""
    from pytket import OpType, passes

    rebase = passes.AutoRebase({OpType.CX, OpType.TK1})
    steps = [passes.GreedyPauliSimp(), passes.FullPeepholeOptimise(allow_swaps=False)]
    found = []
    for step in steps if peephole else steps[:1]:
        copy = circuit.copy()
        passes.DecomposeBoxes().apply(copy)
        rebase.apply(copy)
        step.apply(copy)
        copy.replace_implicit_wire_swaps()
        rebase.apply(copy)
        found.append(copy.n_gates_of_type(OpType.CX))
    return min(found)


def cnots(program, text, **for_pytket):
    from pytket.qasm import circuit_from_qasm_str
    from qiskit import QuantumCircuit

    return [
        *(timed(ours, "cnot", program, level, basis="cx", max_ancillas=0) for level in (2, 3)),
        timed(with_qiskit, QuantumCircuit.from_qasm_str(text)),
        timed(with_pytket, circuit_from_qasm_str(text), **for_pytket),
    ]


def heading(title, *columns):
    print(f"\n{title:<28}" + "".join(f"{column:>24}" for column in columns))


def show(name, cells):
    """Each cell is a count with its time, or None where the program is refused."""
    texts = [f"{cell[0]:,} {cell[1]:6.2f} s" if cell else "refused" for cell in cells]
    print(f"{name:<28}" + "".join(f"{text:>24}" for text in texts), flush=True)
    return cells


def show_totals(rows):
    columns = zip(*rows, strict=True)
    show("all", [tuple(map(sum, zip(*column, strict=True))) for column in columns])


def corpus():
    if "QDSL_CORPUS" not in os.environ:
        sys.exit("Set QDSL_CORPUS to the folder that holds t-count/, qasmbench/ and molecules/.")
    return Path(os.environ["QDSL_CORPUS"])


def qft(r):
    for i in reversed(range(len(r))):
        H(r[i])
        for j in reversed(range(i)):
            with control(r[j]):
                R1(PI / 2 ** (i - j), r[i])


def ladder(r):
    with allocate(8) as a:
        steps = [(r[0], r[1], a[0]), *((a[k], r[k + 2], a[k + 1]) for k in range(7))]
        for step in [*steps, (a[7], r[9], r[10]), *reversed(steps)]:
            CCNOT(*step)


def plain_code():
    heading("T gates, error 1e-3", "level 2", "level 3")
    terms = [f"- Z{j} Z{j + 1}" for j in range(99)] + [f"- 0.7 X{j}" for j in range(100)]
    ising = lib.Hamiltonian.parse(" ".join(terms))
    programs = {f"QFT, {n:,} qubits": qdsl.trace(qft, qdsl.register(n)) for n in (64, 1000)}
    programs["Ising, 1,000 steps"] = qdsl.trace(
        lib.evolve, ising, 10.0, qdsl.register(100), steps=1000
    )
    options = {"basis": "clifford+t", "error": 1e-3}
    for name, program in programs.items():
        show(name, [timed(ours, "t", program, level, **options) for level in (2, 3)])
    # Its angles depend on measurements, which only level 3 can write in this basis.
    rsa = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "rsa2048.py"))["main"]
    show("RSA-2048", [None, timed(ours, "t", qdsl.trace(rsa), 3, **options)])


def many_controls():
    heading("Toffolis", "level 2", "level 3")
    for name, function, width, limit in [
        ("10 controls, as a ladder", ladder, 11, None),
        ("12 controls, a clean qubit", lambda r: controlled(X)(r[:12], r[12]), 13, 1),
        ("12 controls, an idle qubit", lambda r: controlled(X)(r[:12], r[12]), 14, 0),
    ]:
        program = qdsl.trace(function, qdsl.register(width))
        options = {"basis": "toffoli", "max_ancillas": limit}
        show(name, [timed(ours, "toffoli", program, level, **options) for level in (2, 3)])


def t_counts():
    import pyzx

    folder = corpus() / "t-count"
    heading("T gates", "level 2", "level 3", "3, with ancillas", "PyZX")
    peers, rows = json.loads((folder / "peers.json").read_text()), []

    def our_cells(path):
        program = qdsl.load(path)
        return [
            timed(ours, "t", program, level, basis="clifford+t", max_ancillas=limit)
            for level, limit in [(2, 0), (3, 0), (3, None)]
        ]

    for name in [name for name in peers if peers[name].get("pyzx")]:
        path = folder / f"{name}.qasm"
        rows.append(show(name, [*our_cells(path), timed(with_pyzx, pyzx.Circuit.load(str(path)))]))
    show_totals(rows)
    show("gf2^64_mult", our_cells(folder / "gf2^64_mult.qasm"))


def cx_counts():
    folder = corpus() / "qasmbench"
    heading("CX", "level 2", "level 3", "Qiskit", "pytket")
    peers, rows = json.loads((folder / "peers.json").read_text()), []
    for name in peers:
        text = re.sub(r"(?m)^\s*(measure|barrier)[^;]*;", "", (folder / f"{name}.qasm").read_text())
        rows.append(show(name, cnots(qdsl.from_qasm(text), text)))
    show_totals(rows)
    # The figures of peers.json for basis_trotter_n4 are those of a much shorter circuit.
    for label, better in [
        ("as run", [min(row[2][0], row[3][0]) for row in rows]),
        ("in peers.json", [min(peer["qiskit"], peer["pytket"]) for peer in peers.values()]),
    ]:
        level_2, level_3 = (
            geometric_mean(row[k][0] / peer for row, peer in zip(rows, better, strict=True))
            for k in (0, 1)
        )
        print(f"Geometric mean over the better peer {label}: {level_2:.3f} and {level_3:.3f}")


def trotter_steps():
    heading("CX in a Trotter step", "level 2", "level 3", "Qiskit", "GreedyPauliSimp")
    for name in "lih", "h2o":
        hamiltonian = lib.Hamiltonian.load(corpus() / "molecules" / f"{name}.txt")
        program = qdsl.trace(lib.evolve, hamiltonian, 1.0, qdsl.register(hamiltonian.width))
        text = qdsl.to_qasm(qdsl.compile(program, basis="cx", optimize=0), version=2)
        show(name, cnots(program, text, peephole=False))


SECTIONS = {
    "plain": plain_code,
    "controls": many_controls,
    "t": t_counts,
    "cx": cx_counts,
    "trotter": trotter_steps,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        sys.exit(f"The sections are {', '.join(SECTIONS)}.")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()

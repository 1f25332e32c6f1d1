"""Time the dense simulator beside Aer, Qulacs, Lightning and qsim, on the same circuits.

    python benchmarks/dense.py --qubits 12 18 24
    python benchmarks/dense.py --qubits 28 --repeats 1 --simulators double single qsim

Each simulator runs in a process of its own, from a circuit in its own form to the final vector.
The time is the best of several runs, after one that warms up. Every final state is checked against
the first simulator's. The `-live` rows start from a full vector, so they gain nothing from adding
qubits late.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    angle: float = 0.0


Circuit = list[Gate]
Run = Callable[[], Any]


def qft(n: int) -> Circuit:
    gates = [Gate("ry", (q,), 0.3 + 0.1 * q) for q in range(n)]
    for q in reversed(range(n)):
        gates.append(Gate("h", (q,)))
        gates += [Gate("cp", (c, q), math.pi / 2 ** (q - c)) for c in reversed(range(q))]
    return gates


def random_layers(n: int) -> Circuit:
    rng = np.random.default_rng(1)
    gates = []
    for _ in range(10):
        for q in range(n):
            gates += [Gate(name, (q,), rng.uniform(0, math.tau)) for name in ("rx", "rz")]
        order = rng.permutation(n).tolist()
        gates += [Gate("cx", pair) for pair in zip(order[::2], order[1::2], strict=False)]
    return gates


def ising(n: int) -> Circuit:
    step = [Gate("rx", (q,), 0.3) for q in range(n)]
    step += [Gate("rzz", (q, q + 1), 0.2) for q in range(n - 1)]
    return step * 10


CIRCUITS = {"qft": qft, "random": random_layers, "ising": ising}


def as_program(circuit: Circuit, n: int) -> Any:
    import qdsl

    gates = {
        "h": lambda _, q: qdsl.H(q),
        "cx": lambda _, c, t: qdsl.CNOT(c, t),
        "cp": lambda angle, c, t: qdsl.controlled(qdsl.R1)(c, angle, t),
        "rzz": lambda angle, *pair: qdsl.Exp("ZZ", -angle / 2, pair),
        "rx": qdsl.Rx,
        "ry": qdsl.Ry,
        "rz": qdsl.Rz,
    }

    def main(r: qdsl.Register) -> None:
        for name, qubits, angle in circuit:
            gates[name](angle, *r[qubits])

    return qdsl.trace(main, qdsl.register(n))


def with_qdsl(precision: Any, circuit: Circuit, n: int, threads: int, live: bool = False) -> Run:
    import qdsl

    program = as_program(circuit, n)
    initial = np.eye(1, 2**n, dtype=complex)[0] if live else 0
    return lambda: qdsl.state(program, initial=initial, precision=precision)


def with_aer(circuit: Circuit, n: int, threads: int) -> Run:
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    program = QuantumCircuit(n)
    for name, qubits, angle in circuit:
        getattr(program, name)(*([] if name in ("h", "cx") else [angle]), *qubits)
    program.save_statevector()
    simulator = AerSimulator(method="statevector", max_parallel_threads=threads)
    return lambda: simulator.run(program).result().get_statevector().data


def with_qulacs(circuit: Circuit, n: int, threads: int) -> Run:
    from qulacs import QuantumCircuit, QuantumState, gate

    program = QuantumCircuit(n)
    for name, qubits, angle in circuit:
        if name == "h":
            program.add_H_gate(*qubits)
        elif name == "cx":
            program.add_CNOT_gate(*qubits)
        elif name == "cp":
            phase = gate.DenseMatrix(qubits[1], np.diag([1, np.exp(1j * angle)]))
            phase.add_control_qubit(qubits[0], 1)
            program.add_gate(phase)
        elif name == "rzz":
            program.add_multi_Pauli_rotation_gate(list(qubits), [3, 3], -angle)
        else:
            getattr(program, f"add_Rot{name[1].upper()}_gate")(*qubits, angle)

    def run() -> Any:
        state = QuantumState(n)
        program.update_quantum_state(state)
        return state.get_vector()

    return run


def with_lightning(circuit: Circuit, n: int, threads: int) -> Run:
    import pennylane as qml

    gates = {"h": qml.Hadamard, "cx": qml.CNOT, "cp": qml.ControlledPhaseShift}
    gates |= {"rx": qml.RX, "ry": qml.RY, "rz": qml.RZ, "rzz": qml.IsingZZ}
    operations = [
        gates[name](*([] if name in ("h", "cx") else [angle]), wires=[n - 1 - q for q in qubits])
        for name, qubits, angle in circuit
    ]
    tape = qml.tape.QuantumScript(operations, [qml.state()])
    return lambda: qml.device("lightning.qubit", wires=n).execute(tape.map_to_standard_wires())


def with_qsim(circuit: Circuit, n: int, threads: int) -> Run:
    import cirq
    import qsimcirq

    gates: dict[str, Callable[[float], Any]] = {
        "h": lambda _: cirq.H,
        "cx": lambda _: cirq.CNOT,
        "cp": lambda angle: cirq.CZ ** (angle / math.pi),
        "rzz": lambda angle: cirq.ZZ ** (angle / math.pi),
        "rx": cirq.rx,
        "ry": cirq.ry,
        "rz": cirq.rz,
    }
    line = cirq.LineQubit.range(n)[::-1]
    program = cirq.Circuit(
        gates[name](angle)(*(line[q] for q in qubits)) for name, qubits, angle in circuit
    )
    # Fusing three qubits is qsim's fastest setting on wide states; its default is two.
    options = qsimcirq.QSimOptions(cpu_threads=threads, max_fused_gate_size=3)
    return lambda: qsimcirq.QSimSimulator(options).simulate(program).final_state_vector


SIMULATORS: dict[str, Callable[[Circuit, int, int], Run]] = {
    "double": partial(with_qdsl, "double"),
    "single": partial(with_qdsl, "single"),
    "double-live": partial(with_qdsl, "double", live=True),
    "single-live": partial(with_qdsl, "single", live=True),
    "aer": with_aer,
    "qulacs": with_qulacs,
    "lightning": with_lightning,
    "qsim": with_qsim,
}
PEERS = {"double": ("aer", "qulacs", "lightning"), "single": ("qsim",)}


class Measurement(NamedTuple):
    seconds: float
    peak: float  # the whole process, as a multiple of the state's size
    probe: Any  # some of the amplitudes


def peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def measure(simulator: str, circuit: str, n: int, threads: int, repeats: int) -> Measurement:
    prepare, build = SIMULATORS[simulator], CIRCUITS[circuit]
    prepare(build(min(n, 21)), min(n, 21), threads)()
    run = prepare(build(n), n, threads)
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        vector = run()
        best = min(best, time.perf_counter() - start)
        size, probe = vector.nbytes, vector[np.random.default_rng(0).integers(2**n, size=4096)]
        del vector
    return Measurement(best, peak_memory() / size, probe.astype(complex))


def report(circuit: str, n: int, results: dict[str, Measurement]) -> None:
    print(f"{circuit}, {n} qubits, {len(CIRCUITS[circuit](n))} gates")
    expected = next(iter(results.values())).probe
    for name, (seconds, peak, probe) in results.items():
        overlap = abs(np.vdot(expected, probe)) / np.linalg.norm(expected) / np.linalg.norm(probe)
        if abs(overlap - 1) > 1e-6:
            raise SystemExit(f"{name} gave a different state: the overlap is {overlap}")
        memory = f"   peak memory {peak:.3f} × state" if n >= 26 else ""
        print(f"  {name:12}{seconds:9.4f} s{memory}")
    for ours in results:
        peers = PEERS.get(ours.removesuffix("-live"), ())
        if times := [(results[peer].seconds, peer) for peer in peers if peer in results]:
            seconds, peer = min(times)
            print(f"  {peer} / {ours} = {seconds / results[ours].seconds:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--qubits", type=int, nargs="+", default=[24])
    parser.add_argument("--circuits", nargs="+", choices=CIRCUITS, default=list(CIRCUITS))
    parser.add_argument("--simulators", nargs="+", choices=SIMULATORS, default=list(SIMULATORS))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = str(options.threads)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for n in options.qubits:
            for circuit in options.circuits:
                job = (circuit, n, options.threads, options.repeats)
                results = {s: pool.submit(measure, s, *job).result() for s in options.simulators}
                report(circuit, n, results)


if __name__ == "__main__":
    main()

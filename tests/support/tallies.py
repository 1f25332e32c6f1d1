"""Counts of a flattened circuit, taken the slow and obvious way."""

from collections import Counter, defaultdict

import qdsl

CLIFFORDS = {"x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "id", "cx", "cz"}


def tally_names(program):
    return dict(Counter(g.name for g in qdsl.ir.walk(program) if g.name != "gphase"))


def classify(gate):
    if gate.name in CLIFFORDS:
        return "clifford"
    if gate.name in ("p", "rx", "ry", "rz"):
        quarters = getattr(gate.angle, "multiple", 0.1) * 4
        return "rotations" if quarters % 1 else "t" if quarters % 2 else "clifford"
    return {
        "t": "t", "tdg": "t", "ccx": "toffoli", "and": "toffoli", "anddg": "measurements",
        "measure": "measurements", "reset": None,
    }[gate.name]  # fmt: skip


def tally_fields(program):
    """For a program in the toffoli basis or below that has no feedback and no barrier."""
    fields = Counter()
    times = {
        name: defaultdict(int) for name in ("depth", "t_depth", "toffoli_depth", "rotation_depth")
    }
    layers = set()
    qubits = program.inputs
    for gate in qdsl.ir.walk(program):
        if gate.name == "gphase":
            continue
        kind = classify(gate)
        fields[kind] += 1
        fields["cnot"] += gate.name in ("cx", "cz")
        qubits = max(qubits, max(gate.qubits) + 1)
        if kind == "rotations":
            layers.add(times["rotation_depth"][gate.targets[0]])
        is_slow = kind in ("t", "toffoli", "rotations")
        weights = {"depth": 1, "t_depth": kind == "t", "rotation_depth": is_slow}
        weights["toffoli_depth"] = kind == "toffoli"
        for name, wires in times.items():
            end = max(wires[qubit] for qubit in gate.qubits) + weights[name]
            wires.update(dict.fromkeys(gate.qubits, end))
    found = {
        n: fields[n] for n in ("t", "toffoli", "rotations", "measurements", "cnot", "clifford")
    }
    depths = {name: max(wires.values(), default=0) for name, wires in times.items()}
    return found | depths | {"qubits": qubits, "rotation_depth": len(layers)}

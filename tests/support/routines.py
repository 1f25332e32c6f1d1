"""Library routines at tiny sizes, each beside the matrix that its formula gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy.linalg import expm

from qdsl import (
    CZ,
    PI,
    R1,
    Register,
    adjoint,
    allocate,
    assert_value,
    control,
    controlled,
    lib,
    power,
    within,
    xor_constant,
)
from tests.support.curves import group, held, plus
from tests.support.fermions import ladder_product
from tests.support.paulis import dense


@dataclass(frozen=True)
class Piece:
    """`run(q, index)` is within `error` of `matrix`, where the index starts and ends at 0."""

    run: Callable
    matrix: np.ndarray
    names: tuple = ()
    index_qubits: int = 0
    error: float = 0.0

    @property
    def width(self):
        return len(self.matrix).bit_length() - 1


def _piece(name, run, matrix):
    return Piece(lambda q, index: run(Register(q)), matrix, (name,))


def _split(qubits, widths):
    return [qubits[sum(widths[:k]) :][:width] for k, width in enumerate(widths)]


def _joined(numbers, widths):
    return sum(number << sum(widths[:k]) for k, number in enumerate(numbers))


def _every(*limits):
    return list(product(*map(range, limits)))


def arithmetic(rng, exact):
    """A routine that permutes all basis states, in place."""
    n, k, m = rng.randint(2, 4), rng.randrange(-9, 20), rng.randint(1, 2)
    adder = rng.choice(["gidney", "cuccaro"] + ["draper"] * (not exact))
    method = rng.choice(["ripple"] + ["draper"] * (not exact))
    name, arguments, options, widths, function = rng.choice(
        [
            ("add", [], {"method": adder}, [m, 2], lambda a, b: (a, (a + b) % 4)),
            ("add", [], {"method": adder}, [1, 3], lambda a, b: (a, (a + b) % 8)),
            ("add_constant", [k], {"method": method}, [n], lambda x: [(x + k) % 2**n]),
            ("multiply_add", [k], {"method": method}, [m, 2], lambda x, b: (x, (b + k * x) % 4)),
            ("increment", [], {}, [n], lambda x: [(x + 1) % 2**n]),
            ("negate", [], {}, [n], lambda x: [-x % 2**n]),
        ]
    )
    matrix = np.zeros((2 ** sum(widths),) * 2)
    for numbers in _every(*(2**width for width in widths)):
        matrix[_joined(function(*numbers), widths), _joined(numbers, widths)] = 1
    routine = getattr(lib, name)
    return _piece(name, lambda r: routine(*arguments, *_split(r, widths), **options), matrix)


def comparison(rng, exact):
    """A phase by the flag or the weight that a `with` block gives."""
    k, a = rng.randrange(-1, 9), rng.randint(1, 2)
    name, operands, function = rng.choice(
        [
            ("less_than", lambda r: (r[:a], r[a:]), lambda x: x % 2**a < x >> a),
            ("less_than", lambda r: (r, k), lambda x: x < k),
            ("less_than", lambda r: (k, r), lambda x: k < x),
            ("equal", lambda r: (r[:a], r[a:]), lambda x: x % 2**a == x >> a),
            ("equal", lambda r: (r, k), lambda x: x == k),
            ("hamming_weight", lambda r: (r,), int.bit_count),
        ]
    )

    def run(r):
        with getattr(lib, name)(*operands(r)) as found:
            for place, qubit in enumerate(Register(found)):
                R1(PI * 2**place / 4, qubit)

    phases = [np.exp(0.25j * np.pi * function(x)) for x in range(2 ** rng.randint(3, 4))]
    return _piece(name, run, np.diag(phases))


def _on_workspace(rng, name, routine, widths, inputs, function):
    """For a routine that takes only some inputs: r[:2] picks one, and the output gives a phase.

    If the routine is controlled, that is by r[2].
    """
    inputs, is_controlled = rng.choices(inputs, k=4), rng.random() < 0.3
    quarters = [rng.randrange(8) for _ in range(sum(widths))]

    def load(r, work):
        for place, numbers in enumerate(inputs):
            with control(r[:2], place):
                xor_constant(_joined(numbers, widths), work)

    def run(r):
        op = controlled(routine).partial(r[2]) if is_controlled else routine
        with allocate(sum(widths)) as work:
            with within(load, r, work), within(op, *_split(work, widths)):
                for quarter, qubit in zip(quarters, work, strict=True):
                    R1(PI * quarter / 4, qubit)
                CZ(work[-1], r[2])
            if is_probed:
                assert_value(work, 0)

    def phase(x):
        numbers = inputs[x % 4]
        output = _joined(numbers if is_controlled and x < 4 else function(*numbers), widths)
        bits = [output >> place & 1 for place in range(sum(widths))]
        return np.exp(0.25j * np.pi * (np.dot(quarters, bits) + 4 * bits[-1] * (x >> 2)))

    is_probed = rng.random() < 0.1
    return _piece(name, run, np.diag([phase(x) for x in range(8)]))


def products(rng, exact):
    n, m = rng.randint(1, 3), rng.randint(1, 2)
    if rng.random() < 0.5:
        inputs = _every(2**n, 1)
        return _on_workspace(rng, "square", lib.square, [n, 2 * n], inputs, lambda x, _: (x, x * x))
    widths, inputs = [n, m, n + m], _every(2**n, 2**m, 1)
    return _on_workspace(
        rng, "multiply", lib.multiply, widths, inputs, lambda x, y, _: (x, y, x * y)
    )


def modular(rng, exact):
    N = rng.choice([3, 3, 5, 7])
    k, n = rng.randrange(1, N), N.bit_length()
    method = "ripple" if exact or N > 3 or rng.random() < 0.7 else "beauregard"
    name, arguments, limits, function = rng.choice(
        [
            ("add_mod", [k, N], [N], lambda x: [(x + k) % N]),
            ("multiply_add_mod", [k, N], [2**n, N], lambda x, b: (x, (b + k * x) % N)),
            ("multiply_mod", [k, N], [N], lambda x: [k * x % N]),
            ("add_register_mod", [N], [N, N], lambda a, b: (a, (a + b) % N)),
            ("double_mod", [N], [N], lambda x: [2 * x % N]),
            ("negate_mod", [N], [N], lambda x: [-x % N]),
        ]
    )
    options = {"method": method} if len(arguments) == 2 else {}
    routine = getattr(lib, name).partial(*arguments, **options)
    return _on_workspace(rng, name, routine, [n] * len(limits), _every(*limits), function)


def curve(rng, exact):
    """The dearest arithmetic, in the smallest field."""
    if rng.random() < 0.8:
        inputs = [(x, y) for x, y in _every(3, 3) if x]
        name, routine = "multiply_register_mod", lib.multiply_register_mod.partial(3)
        return _on_workspace(rng, name, routine, [2, 2], inputs, lambda x, y: (x, x * y % 3))
    points = group(3, 2, 1, 7)
    point = rng.choice(points[1:])
    sums = {held(other): held(plus(3, 2, other, point)) for other in points}
    routine = lib.add_point.partial(lib.Curve(3, 2, 1, 7), point)
    return _on_workspace(rng, "add_point", routine, [2, 2], list(sums), lambda *xy: sums[xy])


def lookup(rng, exact):
    """A phase by the entry, which is then erased."""
    n, bits, blocks = rng.randint(2, 4), rng.randint(1, 3), rng.choice([1, 1, 2, 4, "auto"])
    table = [rng.getrandbits(bits) for _ in range(rng.choice([2**n, rng.randint(1, 2**n)]))]

    def run(r):
        with allocate(bits) as entry, within(lib.lookup, table, r, entry, blocks):
            for place, qubit in enumerate(entry):
                R1(PI * 2**place / 4, qubit)

    entries = np.array(table + [0] * (2**n - len(table)))
    return _piece("lookup", run, np.diag(np.exp(0.25j * np.pi * entries)))


def state(rng, exact):
    """A phase on the prepared state alone."""
    n, angle = rng.randint(2, 3), rng.uniform(1, 3)
    count = rng.randint(1, 2**n)
    amplitudes = [1] * count
    name, argument = "prepare_uniform", count
    if rng.random() < 0.5:
        unit = rng.choice([1, 1j])
        rest = [rng.choice([0, 1, rng.gauss(0, 1) + unit * rng.random()]) for _ in range(count - 1)]
        amplitudes = [*rest, -1]
        name, argument = "prepare_state", amplitudes

    def run(r):
        with within(adjoint(getattr(lib, name)), argument, r):
            lib.r_all0(angle, r)

    vector = np.eye(2**n, count) @ amplitudes / np.linalg.norm(amplitudes)
    projector = np.outer(vector, vector.conj())
    return _piece(name, run, np.eye(2**n) + (np.exp(1j * angle) - 1) * projector)


def excitation(rng, exact):
    electrons, angle = rng.randint(1, 2), rng.uniform(-3, 3)
    modes = rng.sample(range(4), 2 * electrons)
    sources, targets = modes[:electrons], modes[electrons:]
    t = ladder_product([(m, True) for m in targets] + [(m, False) for m in sources[::-1]], 4)
    routine = lib.excitation.partial(angle, sources, targets)
    return _piece("excitation", routine, expm(angle * (t - t.T)))


def _terms(rng, n, sizes):
    """Distinct Pauli strings. The first is the only one that may be the identity."""
    strings = ["".join(letters) for letters in product("IXYZ", repeat=n)]
    chosen = sorted(rng.sample(strings, len(sizes)))
    return [
        (paulis, rng.choice([size, -size]), list(range(n)))
        for paulis, size in zip(chosen, sizes, strict=True)
    ]


def trotter(rng, exact):
    n, time, steps, order = (
        rng.randint(2, 3),
        rng.uniform(-1, 1),
        rng.randint(1, 3),
        rng.randint(1, 2),
    )
    terms = _terms(rng, n, rng.choices([1, 1, 0.3], k=rng.randint(2, 5)))
    h = lib.Hamiltonian(terms, width=n)
    if rng.random() < 0.25:
        routine = lib.evolve.partial(h, time / 4, order=2, error=0.01)
        return _piece("evolve with an error", routine, expm(-0.25j * time * dense(terms, n)))
    factors = [expm(-1j * time / steps / order * dense([term], n)) for term in terms]
    step = reduce(np.matmul, factors[: len(terms) * (order - 1)] + factors[::-1])
    routine = lib.evolve.partial(h, time, steps=steps, order=order)
    return _piece("evolve", routine, np.linalg.matrix_power(step, steps))


def series(rng, exact):
    terms, time = _terms(rng, 1, [0.75, 0.25]), rng.uniform(-0.5, 0.5)
    method = rng.choice(["qsp", "qsp", "taylor"])
    routine = lib.evolve.partial(lib.Hamiltonian(terms, width=1), time, error=0.02, method=method)
    return _piece(f"evolve by {method}", routine, expm(-1j * time * dense(terms, 1)))


def encoding(rng, exact):
    """The block of an encoding, of some steps of its walk, or of a polynomial of it."""
    terms = _terms(rng, 2, rng.choice([[1, 3], [2, 1, 1], [1, 1, 1], [3, 2, 2, 1]]))
    h = dense(terms, 2)
    if rng.random() < 0.7:
        name, e = "encode_paulis", lib.encode_paulis(lib.Hamiltonian(terms, width=2), bits=3)
    else:
        a, b = rng.choice([1, -1, 1j]), rng.choice([0, 1, -1])
        h = np.array([[b, a], [np.conj(a), -b]])
        name, e = "encode_sparse", lib.encode_sparse(h, bits=2)
    energies, vectors = np.linalg.eigh((h - e.offset * np.eye(len(h))) / e.one_norm)
    use, error = rng.choice(["block", "walk", "walk", "polynomial_of"]), e.error / e.one_norm
    op, chebyshev = e, [0, 1]
    if use == "walk":
        steps = rng.randint(1, 2)
        op, chebyshev = power(lib.walk, steps).partial(e), [0] * steps + [1]
        error *= steps**2
    elif use == "polynomial_of":
        chebyshev = rng.choice([[0, 0.6], [0.2, 0, -0.5], [0.3, 0.4]])
        op = e = lib.polynomial_of(e, chebyshev)
        error = e.error
    matrix = vectors * chebval(energies, chebyshev) @ vectors.conj().T
    return Piece(
        lambda q, index: op(index, Register(q)), matrix, (name, use), e.index_qubits, error
    )


# With how often each is drawn, which is less for those that take long.
EXACT = {arithmetic: 20, comparison: 14, products: 6, modular: 10, lookup: 16, curve: 0.3}
ROTATING = {state: 14, excitation: 6, trotter: 12, series: 1, encoding: 8}

"""Adding a point A = (a, b) to a point R = (x, y) in place, in every case of the group law.

The line through them has the slope λ = (y − b)/(x − a), and then R + A = (x′, y′) has
x′ = λ² − x − a and y′ = λ(a − x′) − b. A group of odd order has y = 0 only at the identity O.
"""

from __future__ import annotations

from qdsl import (
    CNOT,
    Qubit,
    Register,
    Value,
    adjoint,
    allocate,
    control,
    controlled,
    operation,
    repeat,
    within,
    xor_constant,
)
from qdsl.lib.arithmetic.bitwise import moved, swap_if, xor_register
from qdsl.lib.arithmetic.comparisons import equal, flip_if_equal
from qdsl.lib.arithmetic.euclid import multiply_register_mod
from qdsl.lib.arithmetic.modular import multiply_add_mod
from qdsl.lib.arithmetic.modular_registers import add_register_mod, negate_mod
from qdsl.lib.arithmetic.products import square
from qdsl.lib.arithmetic.residues import residue_bits, residue_register
from qdsl.lib.cryptanalysis.curves import (
    Curve,
    Point,
    PointLike,
    checked_curve,
    checked_point,
    tangent,
)


@operation
def add_point(curve: Curve, point: PointLike, x: Register, y: Register) -> None:
    """|R⟩ → |R + point⟩, where R = (x, y) is in the curve's group, with the identity as (0, 0).

    It is exact for every pair of points, equal and opposite ones included. For a p of n bits it
    costs about 58n² Toffolis and 9n ancillas, nearly all for one division and one multiplication
    (after Litinski, arXiv:2306.08585). A control adds 2n of each.

    >>> import qdsl
    >>> curve = Curve(p=5, a=2, b=1, order=7)
    >>> program = qdsl.trace(add_point, curve, (0, 1), qdsl.register(3), qdsl.register(3))
    >>> qdsl.truth_table(program, [(0, 0), (0, 1), (0, 4), (1, 3)])
    [(0, 1), (1, 3), (0, 0), (3, 3)]
    """
    _add_point(Register(), curve, point, x, y)


@add_point.define_controlled
def _add_point(
    controls: Register, curve: Curve, point: PointLike, x: Register, y: Register
) -> None:
    """While the control is off, this adds O to O."""
    p, n = checked_curve(curve).p, residue_bits(curve.p)
    code = encoded(curve, checked_point(curve, point))
    with moved(controls, residue_register(p, x) + residue_register(p, y)) as total:
        with allocate(3 * n) as addend, within(controlled(xor_constant), controls, code, addend):
            add_encoded_point(p, addend, total)


def encoded(curve: Curve, point: Point) -> int | Value:
    """The point's two coordinates and the slope of its tangent, as one number of 3n bits."""
    (a, b), n = point, residue_bits(curve.p)
    return a | b << n | tangent(curve.p, curve.a, point) << 2 * n


@operation
def add_encoded_point(p: int, addend: Register, R: Register) -> None:
    """R += A, where `addend` holds the `encoded` A, and R holds x and then y."""
    n = len(R) // 2
    A, slope = addend[: 2 * n], addend[2 * n :]
    # If A is O, the two trade places. The sum is then a copy of A, which clears A again.
    with allocate() as traded:
        flip_if_equal(A[n:], 0, traded)
        swap_if(traded, A, R)
        _add_with_exceptions(p, A, slope, R)
        with control(traded):
            xor_register(R, A)
        flip_if_equal(A[n:], 0, traded)


def _add_with_exceptions(p: int, A: Register, slope: Register, R: Register) -> None:
    """Where R is O or −A, the formula is off and R is made O. The sum then tells which it was."""
    n = len(slope)
    with allocate() as was_identity, allocate() as was_opposite:
        flip_if_equal(R[n:], 0, was_identity)
        with within(negate_mod, p, A[n:]):
            flip_if_equal(R, A, was_opposite)
            with control(was_opposite):
                xor_register(A, R)
        with equal(was_identity + was_opposite, 0) as on:
            _add_by_formula(p, on, A[:n], A[n:], slope, R[:n], R[n:])
        with control(was_identity):
            xor_register(A, R)
        flip_if_equal(R, A, was_identity)
        flip_if_equal(R[n:], 0, was_opposite)


def _add_by_formula(
    p: int, on: Qubit, a: Register, b: Register, slope: Register, x: Register, y: Register
) -> None:
    """Where `on` is 0, x and y are 0 and stay so. The dear steps therefore need no control."""
    plus = controlled(add_register_mod).partial(on, p)
    minus = adjoint(plus)
    minus(a, x)
    minus(b, y)
    adjoint(slope_to_rise)(p, on, slope, x, y)  # y is λ.
    with repeat(3):
        plus(a, x)
    subtract_square(p, y, x)  # x is a − x′.
    slope_to_rise(p, on, slope, x, y)  # y is y′ + b.
    negate_mod(p, x)
    plus(a, x)
    minus(b, y)


@operation
def subtract_square(p: int, y: Register, x: Register) -> None:
    """x −= y² mod p. The low bits of the square are below p, and tables reduce the rest."""
    low = len(y) - 1
    with allocate(2 * len(y)) as squared, within(square, y, squared):
        adjoint(add_register_mod)(p, squared[:low], x)
        multiply_add_mod(-(1 << low), p, squared[low:], x, "ripple")


@operation
def slope_to_rise(p: int, on: Qubit, slope: Register, run: Register, y: Register) -> None:
    """y *= run, where y is the slope of a line from A to another point.

    If the run is 0, that line is the tangent, so A's own `slope` clears y. The adjoint meets this
    case where R = A, and the product where R = −2A.
    """
    with allocate() as is_tangent, within(flip_if_equal, run, 0, is_tangent):
        with within(CNOT, is_tangent, run[0]):
            multiply_register_mod(p, run, y)
        with control(is_tangent + on):
            xor_register(slope, y)

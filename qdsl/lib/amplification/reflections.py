"""Phases on a single state, and the reflections that they give."""

from __future__ import annotations

from typing import SupportsFloat

from qdsl import PI, R1, H, QdslError, Register, Value, X, control, operation, within


@operation
def r_all1(angle: SupportsFloat | Value, r: Register) -> None:
    """I + (e^{i·angle} − 1)|1…1⟩⟨1…1|, which is `R1` on one qubit.

    >>> import qdsl
    >>> qdsl.matrix(qdsl.trace(r_all1, PI / 2, qdsl.register(2))).diagonal().imag.round().tolist()
    [0.0, 0.0, 0.0, 1.0]
    """
    if not r:
        raise QdslError("a reflection's register is empty", "give it one qubit or more")
    with control(r[:-1]):
        R1(angle, r[-1])


@operation
def r_all0(angle: SupportsFloat | Value, r: Register) -> None:
    """I + (e^{i·angle} − 1)|0…0⟩⟨0…0|.

    >>> import qdsl
    >>> qdsl.matrix(qdsl.trace(r_all0, PI / 2, qdsl.register(2))).diagonal().imag.round().tolist()
    [1.0, 0.0, 0.0, 0.0]
    """
    with within(X, r):
        r_all1(angle, r)


@operation
def reflect_about_all_zeros(r: Register) -> None:
    """I − 2|0…0⟩⟨0…0|, at a cost of n − 2 Toffolis.

    >>> import qdsl
    >>> qdsl.count(qdsl.trace(reflect_about_all_zeros, qdsl.register(60))).toffoli
    58
    """
    r_all0(PI, r)


@operation
def reflect_about_initial(r: Register) -> None:
    """I − 2|+…+⟩⟨+…+|.

    >>> import qdsl
    >>> qdsl.state(qdsl.trace(reflect_about_initial, qdsl.register(2))).real.round(6).tolist()
    [0.5, -0.5, -0.5, -0.5]
    """
    with within(H, r):
        reflect_about_all_zeros(r)

"""The qubitised walk of a block encoding (Low and Chuang, arXiv:1610.06546)."""

from __future__ import annotations

from qdsl import PI, GlobalPhase, Register, X, Z, control, operation, within
from qdsl.lib.encodings.encoding import BlockEncoding, require_encoding


@operation
def walk(e: BlockEncoding, index: Register, system: Register) -> None:
    """W = (2|0⟩⟨0| − I)·U, for the unitary U of the encoding and a reflection of its index.

    Each energy E of H gives W the eigenvalues e^{±iθ}, with cos θ = (E − offset)/one_norm, and the
    block of W^k is the Chebyshev polynomial T_k of U's. A step costs U, and n − 2 Toffolis for
    n index qubits. A control reaches only SELECT and the reflection, so `controlled(walk)` costs
    a few Toffolis more. Take many steps inside `with e.shared() as e`.

    As U = `e.involution` is its own inverse, W† is U·`reflect`. So to go one way or the other by a
    qubit, U needs no control: reflect before it where the qubit is 0, and after it where it is 1.

    >>> import qdsl
    >>> from qdsl.lib import prepare_state, select
    >>> prepare = prepare_state.partial([3**0.5, 1])
    >>> e = BlockEncoding(prepare, select.partial([lambda r: None, qdsl.Z]), 1, 1, one_norm=4)
    >>> w = qdsl.matrix(qdsl.trace(qdsl.power(walk, 2), e, qdsl.register(1), qdsl.register(1)))
    >>> w[::2, ::2].diagonal().real.round(9).tolist()  # 2x² − 1 at x = 1 and 1/2.
    [1.0, -0.5]
    """
    require_encoding(e)
    e.involution(index, system)
    reflect(index[: e.index_qubits])


@operation
def reflect(index: Register) -> None:
    """2|0⟩⟨0| − I."""
    if index:
        GlobalPhase(PI)
        with within(X, index), control(index[:-1]):
            Z(index[-1])

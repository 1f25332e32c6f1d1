"""A Hamiltonian as a block of a unitary."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, final

from qdsl import (
    H,
    Operation,
    QdslError,
    Register,
    X,
    adjoint,
    allocate,
    controlled,
    operation,
    within,
)
from qdsl.lib.arguments import finite, integer, positive, require_parameters, require_width, shown
from qdsl.lib.gradients import prepare_gradient


@final
class BlockEncoding(Operation[[Register, Register], None]):
    """`e(index, system)` is (H − offset)/one_norm, where `index` starts and ends at 0.

    It is `prepare(index)`, `select(index, system)` and the adjoint of `prepare(index)`, and a
    control reaches only `select`. `error` bounds the operator norm of what rounding changed in H.
    It is in H's units, so it is no part of `program.error`.

    A walk needs a unitary that is its own inverse, as `select` is for a sum of Pauli strings. If
    yours is not, pass `self_inverse=False`. Then `e.index_qubits` is one more than you gave, and
    each step of a walk uses that qubit to choose between `select` and its adjoint.

    With `gradient_qubits`, `select` takes a phase gradient as a third argument: see `shared`.

    >>> import qdsl
    >>> from qdsl.lib import prepare_state, select
    >>> e = BlockEncoding(
    ...     prepare_state.partial([3**0.5, 1]), select.partial([qdsl.X, qdsl.Z]),
    ...     index_qubits=1, system_qubits=1, one_norm=4,
    ... )
    >>> u = qdsl.matrix(qdsl.trace(e, qdsl.register(1), qdsl.register(1)))
    >>> (e.one_norm * u[::2, ::2]).real.round(9)
    array([[ 1.,  3.],
           [ 3., -1.]])
    """

    index_qubits: int
    system_qubits: int
    one_norm: float
    offset: float
    error: float

    def __init__(
        self,
        prepare: Callable[[Register], object],
        select: Callable[..., object],
        index_qubits: int,
        system_qubits: int,
        one_norm: float,
        *,
        offset: float = 0.0,
        error: float = 0.0,
        self_inverse: bool = True,
        gradient_qubits: int = 0,
    ) -> None:
        self.__name__ = "block_encoding"
        self.index_qubits = integer(index_qubits, "index_qubits", least=0) + (not self_inverse)
        self.system_qubits = integer(system_qubits, "system_qubits", least=1)
        self.gradient_qubits = integer(gradient_qubits, "gradient_qubits", least=0)
        self.one_norm = positive(one_norm, "one_norm")
        self.offset = finite(offset, "the offset")
        self.error = positive(error, "the error") if finite(error, "the error") else 0.0
        registers = ("index", "system", "gradient") if gradient_qubits else ("index", "system")
        require_parameters(prepare, ("index",), "PREPARE")
        require_parameters(select, registers, "SELECT")
        self._prepare, self._select, self._is_self_inverse = prepare, select, bool(self_inverse)
        self._gradient = Register()
        self._identity: object = None

    @classmethod
    def from_unitary(
        cls, unitary: Callable[..., object], *args: Any, self_inverse: bool = False, **kwargs: Any
    ) -> BlockEncoding:
        """The encoding that is `unitary(index, system)`, whose block must be Hermitian.

        The other arguments are the constructor's. A unitary that is built on another encoding e
        gives `gradient_qubits=e.gradient_qubits`. If that is not 0, it takes the gradient as a
        third argument, and calls `e.using(gradient)`.
        """
        return cls(_nothing, unitary, *args, self_inverse=self_inverse, **kwargs)

    def __call__(self, index: Register, system: Register) -> None:
        encoding(self, index, system)

    def involution(self, index: Register, system: Register) -> None:
        """A unitary with the same block that is its own inverse. It is usually `self`."""
        (encoding if self._is_self_inverse else symmetrised_encoding)(self, index, system)

    @contextmanager
    def shared(self) -> Iterator[BlockEncoding]:
        """`with e.shared() as e`: every use of e in the block has the same phase gradient.

        Some encodings rotate by adding into a gradient, which takes a rotation for each qubit to
        prepare. Outside such a block, each use prepares its own. The block costs nothing if e
        needs no gradient or has one already, and a control does not reach the preparation.
        """
        if len(self._gradient) == self.gradient_qubits:
            yield self
        else:
            with allocate(self.gradient_qubits) as gradient, within(prepare_gradient, gradient):
                yield self.using(gradient)

    def using(self, gradient: Register) -> BlockEncoding:
        """The same encoding, on a gradient that is prepared already."""
        require_width(gradient, self.gradient_qubits, "this encoding's gradient")
        bound = copy.copy(self)
        # The top qubits of a gradient are a smaller one.
        bound._gradient = gradient[len(gradient) - self.gradient_qubits :]
        return bound

    def _key_parts(self) -> list[object] | None:
        return [self._identity, self._gradient] if self._identity else super()._key_parts()

    def __repr__(self) -> str:
        return (
            f"<BlockEncoding index_qubits={self.index_qubits} system_qubits={self.system_qubits} "
            f"one_norm={self.one_norm:.6g} offset={self.offset:.6g} error={self.error:.2g}>"
        )


@operation
def encoding(e: BlockEncoding, index: Register, system: Register) -> None:
    with _prepared(e, index, system) as select:
        select()


@operation
def symmetrised_encoding(e: BlockEncoding, index: Register, system: Register) -> None:
    """For a SELECT S, |0⟩⟨1|·S + |1⟩⟨0|·S† squares to I, and has the block (S + S†)/2 in |+⟩."""
    with _prepared(e, index, system) as select, within(H, side := index[e.index_qubits - 1]):
        controlled(select)(side)
        X(side)
        controlled(adjoint(select))(side)


@contextmanager
def _prepared(
    e: BlockEncoding, index: Register, system: Register
) -> Iterator[Callable[[], object]]:
    """Inside the block, the index and the gradient are prepared. It gives SELECT on them."""
    require_width(index, e.index_qubits, "this encoding's index")
    require_width(system, e.system_qubits, "this encoding's system")
    given = e.index_qubits if e._is_self_inverse else e.index_qubits - 1
    index, system = index[:given], system[: e.system_qubits]
    with e.shared() as e, within(e._prepare, index):
        gradient = [e._gradient] if e.gradient_qubits else []
        yield partial(e._select, index, system, *gradient)


def pinned(e: BlockEncoding) -> BlockEncoding:
    """A copy that the tracer's cache knows by identity, and so need not read at every step.

    It is for a run of steps with no other code between them, which could change what SELECT reads.
    """
    same = copy.copy(e)
    same._identity = object()
    return same


def require_encoding(e: object) -> None:
    if not isinstance(e, BlockEncoding):
        raise QdslError(
            f"expected a BlockEncoding, but got {shown(e)}",
            "make one, as with encode_paulis(hamiltonian), and give it before the qubits",
        )


def _nothing(index: Register) -> None:
    pass

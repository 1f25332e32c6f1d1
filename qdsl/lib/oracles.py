"""The kinds of black box that amplification and phase estimation take.

Each wraps an operation and is called like it. Wrapping checks the operation's parameters and
refuses an oracle of another kind, so a routine accepts a plain function by wrapping what it gets.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from qdsl import Operation, QdslError, power
from qdsl.lib.arguments import require_parameters, require_real


class Oracle(Operation[..., None]):
    """An operation, `.op`, labelled with what it promises to do."""

    _parameters: ClassVar[tuple[str, ...]]
    _remedy: ClassVar[str] = ""

    def __init__(self, op: Callable[..., object]) -> None:
        kind = type(self).__name__
        if isinstance(op, type(self)):
            op = op.op
        else:
            _refuse_oracle(op, _with_article(kind))
            require_parameters(op, self._parameters, _with_article(kind), self._remedy)
        self.op: Callable[..., object] = op
        self.__name__ = getattr(op, "__name__", kind).strip("<>")

    def __call__(self, *args: Any, **kwargs: Any) -> None:
        self.op(*args, **kwargs)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.__name__})"


class ReflectionOracle(Oracle):
    """`op(angle, r)` is I + (e^{i·angle} − 1)Π for a projector Π, so π gives I − 2Π.

    >>> from qdsl.lib import r_all0
    >>> ReflectionOracle(r_all0)
    ReflectionOracle(r_all0)
    """

    _parameters = ("angle", "r")


class StateOracle(Oracle):
    """`op(flag_index, r)` takes |0…0⟩ to sin θ |1⟩|wanted⟩ + cos θ |0⟩|other⟩.

    The first qubit of that formula is the flag, `r[flag_index]`. It is an output, not a control.

    >>> import qdsl
    >>> coin = StateOracle(lambda flag_index, r: qdsl.Ry(qdsl.PI / 3, r[flag_index]))
    >>> round(qdsl.probabilities(qdsl.trace(coin, 0, qdsl.register(1)))[1], 6)
    0.25
    """

    _parameters = ("flag_index", "r")


class DeterministicStateOracle(Oracle):
    """`op(r)` takes |0…0⟩ to a state |ψ⟩.

    >>> from qdsl import H
    >>> DeterministicStateOracle(H)
    DeterministicStateOracle(H)
    """

    _parameters = ("r",)


class ObliviousOracle(Oracle):
    """`op(ancillas, system)` takes |start⟩|ψ⟩ to sin θ |target⟩ U|ψ⟩, for every |ψ⟩, plus a part
    in which the ancillas are orthogonal to |target⟩.

    >>> from qdsl import Z, controlled
    >>> ObliviousOracle(controlled(Z))
    ObliviousOracle(Z.controlled)
    """

    _parameters = ("ancillas", "system")


class DiscreteOracle(Oracle):
    """`op(m, r)` is U^m, for an integer m.

    Write one when a power of U costs less than repeating U; otherwise use `oracle_to_discrete`.

    >>> import qdsl
    >>> t_power = DiscreteOracle(lambda m, r: qdsl.R1Frac(m, 2, r[0]))
    >>> qdsl.count(qdsl.trace(t_power, 1001, qdsl.register(1))).t
    1
    """

    _parameters = ("m", "r")
    _remedy = "to repeat an operation op(r) m times, pass oracle_to_discrete(op)"


class ContinuousOracle(Oracle):
    """`op(t, r)` is U(t), for a real t, with eigenvalues e^{iωt}.

    >>> from qdsl import R1
    >>> ContinuousOracle(R1)  # ω is 0 on |0⟩ and 1 on |1⟩.
    ContinuousOracle(R1)
    """

    _parameters = ("t", "r")


def oracle_to_discrete(op: Callable[..., object], time: Any = None) -> DiscreteOracle:
    """The oracle (m, r) → `op(r)`^m, as a repeat. A negative m repeats the adjoint.

    Of a `ContinuousOracle` it is (m, r) → `op(m·time, r)`, where `time` is 1 unless it is given.

    >>> import qdsl
    >>> oracle = oracle_to_discrete(lambda r: (qdsl.H(r), qdsl.T(r)))
    >>> qdsl.count(qdsl.trace(oracle, 10**9, qdsl.register(1))).t
    1000000000
    """
    if time is not None or isinstance(op, ContinuousOracle):
        return _sampled(ContinuousOracle(op), 1 if time is None else require_real(time, "the time"))
    require_plain(op, "the argument of oracle_to_discrete")

    def repeated(m: int, r: Any) -> None:
        power(op, m)(r)

    return DiscreteOracle(repeated)


def _sampled(oracle: ContinuousOracle, time: Any) -> DiscreteOracle:
    def sampled(m: int, r: Any) -> None:
        oracle(m * time, r)

    return DiscreteOracle(sampled)


def as_discrete(oracle: Callable[..., object]) -> DiscreteOracle:
    """The powers of U for an estimator. For a continuous oracle, U is U(1)."""
    is_continuous = isinstance(oracle, ContinuousOracle)
    return oracle_to_discrete(oracle) if is_continuous else DiscreteOracle(oracle)


def require_plain(op: object, name: str, remedy: str = "") -> None:
    """Refuse anything but an unlabelled operation on one register."""
    _refuse_oracle(op, f"an operation on one register as {name}")
    require_parameters(op, ("r",), name, remedy)


def _refuse_oracle(op: object, expected: str) -> None:
    if isinstance(op, Oracle):
        raise QdslError(
            f"expected {expected}, but got {_with_article(type(op).__name__)}",
            "check the order of the arguments; if this one does fit, pass its `.op`",
        )


def _with_article(kind: str) -> str:
    return f"{'an' if kind[0] in 'AEIOU' else 'a'} {kind}"

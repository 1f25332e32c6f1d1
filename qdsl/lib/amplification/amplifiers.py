"""Amplitude amplification, Grover's search and amplitude estimation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import SupportsFloat

from qdsl import (
    PI,
    R1,
    GlobalPhase,
    H,
    QdslError,
    Register,
    Value,
    Z,
    adjoint,
    operation,
    power,
    repeat,
    reset,
    where,
    within,
)
from qdsl.language.blocks import cautiously_within
from qdsl.lib.amplification.phases import Phases, Round, as_phases
from qdsl.lib.amplification.reflections import (
    r_all0,
    reflect_about_all_zeros,
    reflect_about_initial,
)
from qdsl.lib.arguments import integer
from qdsl.lib.oracles import (
    DeterministicStateOracle,
    ObliviousOracle,
    ReflectionOracle,
    StateOracle,
    oracle_to_discrete,
    require_plain,
)
from qdsl.lib.phase.estimators import estimate_phase

# An oracle of the kind that the docstring names, or a function that could be one.
Op = Callable[..., object]


@operation
def grover_iterate(mark: Op, r: Register) -> None:
    """Q = −(I − 2|+…+⟩⟨+…+|)·M, where M = `mark(r)` flips the sign of the marked states.

    If they are a share sin²θ of all states, Q turns |+…+⟩ towards them by 2θ. The minus sign
    makes its eigenvalues e^{±2iθ}, which matters under control. `mark` may be a ReflectionOracle.

    >>> import qdsl
    >>> def search(r):
    ...     H(r)
    ...     grover_iterate(lambda r: qdsl.CZ(*r), r)
    >>> round(float(qdsl.state(qdsl.trace(search, qdsl.register(2)))[3].real), 6)
    1.0
    """
    if isinstance(mark, ReflectionOracle):
        mark = mark.partial(PI)
    require_plain(
        mark,
        "`mark`",
        "fix its other arguments with op.partial(...); if it flips a flag, allocate that and "
        "write `with within(op, r, flag): Z(flag)`, which gives the solutions a sign",
    )
    mark(r)
    reflect_about_initial(r)
    GlobalPhase(PI)


@operation
def grover_search(mark: Op, r: Register, solutions: int = 1) -> None:
    """|0…0⟩ → Q^m|+…+⟩, where Q is `grover_iterate`, sin²θ = solutions/2ⁿ and m = ⌊π/4θ⌋.

    Measuring r then gives a marked state with probability sin²((2m + 1)θ) ≥ 1 − sin²θ. If half
    the states or more are marked, m is 0.

    >>> import qdsl
    >>> program = qdsl.trace(grover_search, reflect_about_all_zeros, qdsl.register(5))
    >>> round(qdsl.probabilities(program)[0], 4)
    0.9992
    """
    solutions = integer(solutions, "the number of solutions", least=1)
    if solutions > 2 ** len(r):
        raise QdslError(
            f"there are more solutions than the 2**{len(r)} states of the register",
            "give the number of states that `mark` marks",
        )
    H(r)
    with repeat(_iterations(solutions, 2 ** len(r))):
        grover_iterate(mark, r)


def _iterations(solutions: int, states: int) -> int:
    """⌊π/4θ⌋, in integers: from about 100 qubits on, a float would get its last digits wrong."""
    if 2 * solutions >= states:
        return 0
    unit = 1 << states.bit_length() // 2 + 128

    def arcsine_over_sine(numerator: int, denominator: int) -> int:
        """θ/sin θ in fixed point, by its Taylor series in sin²θ = numerator/denominator."""
        total, term, k = 0, unit, 1
        while term:
            total += term
            term = term * numerator * k * k // (denominator * (k + 1) * (k + 2))
            k += 2
        return total

    pi, ratio = 3 * arcsine_over_sine(1, 4), arcsine_over_sine(solutions, states)
    return math.isqrt(pi**2 * states // (16 * ratio**2 * solutions))


@operation
def amplify(phases: Phases, state_oracle: Op, flag_index: int, r: Register) -> None:
    """Prepare a StateOracle's state from |0…0⟩, and amplify the part where `r[flag_index]` is 1.

    With `standard_phases(m)`, that part's amplitude goes from sin θ to (−1)^m sin((2m + 1)θ).

    >>> import qdsl
    >>> from qdsl.lib import standard_phases
    >>> quarter = StateOracle(lambda flag_index, r: qdsl.Ry(PI / 3, r[flag_index]))
    >>> program = qdsl.trace(amplify, standard_phases(1), quarter, 0, qdsl.register(1))
    >>> round(qdsl.probabilities(program)[1], 6)
    1.0
    """
    state_oracle = StateOracle(state_oracle)
    about_flag = R1.partial(..., r[flag_index])
    prepare = query.partial([state_oracle.partial(flag_index)], r)
    _alternate(phases, r_all0.partial(..., r), about_flag, prepare)


@operation
def amplify_by_reflections(phases: Phases, start: Op, target: Op, r: Register) -> None:
    """S(s₀), T(t₀), S(s₁), T(t₁) and so on, for the ReflectionOracles S = `start`, T = `target`.

    The caller prepares the start state.

    >>> import qdsl
    >>> from qdsl.lib import apply_with, r_all1, standard_phases
    >>> def search(r):
    ...     H(r)
    ...     about_plus = lambda angle, r: apply_with(H, r_all0.partial(angle), r)
    ...     amplify_by_reflections(standard_phases(1), about_plus, r_all1, r)
    >>> qdsl.run(qdsl.trace(search, qdsl.register(2))).mode
    3
    """
    start, target = ReflectionOracle(start), ReflectionOracle(target)
    _alternate(phases, start.partial(..., r), target.partial(..., r), lambda: None)


@operation
def amplify_oblivious(
    phases: Phases, prepare: Op, signal: Op, flag_index: int, ancillas: Register, system: Register
) -> None:
    """Amplify the part where `ancillas[flag_index]` is 1, whatever state the system is in.

    A query is the DeterministicStateOracle `prepare` on the ancillas, which start in |0…0⟩, and
    then the ObliviousOracle `signal`. If that applies sin θ·U to the system where the flag is 1,
    for a unitary U, then `standard_phases(m)` applies (−1)^m sin((2m + 1)θ)·U.

    >>> import qdsl
    >>> from qdsl.lib import standard_phases
    >>> prepare, signal = lambda a: qdsl.Ry(PI / 3, a[0]), qdsl.controlled(qdsl.X)
    >>> qubits = qdsl.register(1), qdsl.register(1)
    >>> program = qdsl.trace(amplify_oblivious, standard_phases(1), prepare, signal, 0, *qubits)
    >>> round(float(qdsl.state(program)[0b11].real), 6)
    -1.0
    """
    prepare, signal = DeterministicStateOracle(prepare), ObliviousOracle(signal)
    about_flag = R1.partial(..., ancillas[flag_index])
    both = query.partial([lambda ancillas, _: prepare(ancillas), signal], ancillas, system)
    _alternate(phases, r_all0.partial(..., ancillas), about_flag, both)


@operation
def amplify_oblivious_by_reflections(
    phases: Phases, start: Op, target: Op, signal: Op, ancillas: Register, system: Register
) -> None:
    """S(s₀), O, T(t₀), O†, S(s₁), O, T(t₁) and so on, ending with the last T.

    S = `start` and T = `target` are ReflectionOracles on the ancillas, which begin in the start
    state, and O = `signal` is an ObliviousOracle. n pairs of phases make 2n − 1 queries. If O's
    block from start to target is sin θ·U, `standard_phases(m)` makes it (−1)^m sin((2m + 1)θ)·U.

    >>> import qdsl
    >>> from qdsl.lib import r_all1, standard_phases
    >>> def signal(ancillas, system):
    ...     qdsl.Ry(PI / 5, ancillas[0])
    ...     qdsl.CNOT(ancillas[0], system[0])
    >>> arguments = standard_phases(2), r_all0, r_all1, signal, qdsl.register(1), qdsl.register(1)
    >>> program = qdsl.trace(amplify_oblivious_by_reflections, *arguments)
    >>> round(float(qdsl.state(program)[0b11].real), 6)
    1.0
    """
    start, target = ReflectionOracle(start), ReflectionOracle(target)
    once = query.partial([ObliviousOracle(signal)], ancillas, system)
    _alternate(phases, start.partial(..., ancillas), target.partial(..., ancillas), once)


def _alternate(phases: Phases, start: Op, target: Op, oracle: Op) -> None:
    """The sequence behind each kind of amplification. Controls reach only one query.

    That is the last, because the others run while the control is off. They must then begin with O,
    since an O† that undoes an AND is valid only on what O has made.
    """

    def reflect(reflection: Op, angle: SupportsFloat, times: int = 1) -> None:
        if angle:
            power(reflection, times)(angle)

    schedule = as_phases(phases)
    rounds = [run for run in schedule.rounds if run.times]
    # No query is needed between reflections of one kind, where the angles of the other are 0.
    only_target = _pop_while(rounds, lambda run: not run.about_start)
    only_start = _pop_while(rounds, lambda run: not run.about_target)

    reflect(start, schedule.first)
    if rounds:
        final = rounds[-1]
        rounds[-1] = final._replace(times=final.times - 1)
        with cautiously_within(oracle):
            for about_target, about_start, times in rounds:
                with repeat(times):
                    reflect(target, about_target)
                    with cautiously_within(adjoint(oracle)):
                        reflect(start, about_start)
            reflect(target, final.about_target)
        reflect(start, final.about_start)
    for run in only_start:
        reflect(start, run.about_start, run.times)
    oracle()
    for run in only_target:
        reflect(target, run.about_target, run.times)
    reflect(target, schedule.last)


def _pop_while(rounds: list[Round], condition: Callable[[Round], bool]) -> list[Round]:
    """Take off the last rounds that meet the condition, and give them in order."""
    taken = []
    while rounds and condition(rounds[-1]):
        taken.append(rounds.pop())
    return taken[::-1]


@operation
def query(oracles: list[Op], *registers: Register) -> None:
    """One body for all the queries, even if the oracles are plain functions."""
    for oracle in oracles:
        oracle(*registers)


@operation
def estimate_amplitude(state_oracle: Op, flag_index: int, r: Register, bits: int) -> Value:
    """The probability p = sin²θ that a StateOracle A sets its flag (Brassard, Høyer, Mosca, Tapp).

    It estimates the phase ±θ/π of Q = −A(I − 2|0⟩⟨0|)A†·Z_flag. With M = 2^bits, the error is at
    most 2π√(p(1 − p))/M + (π/M)² with probability 8/π² or more. r starts and ends in |0…0⟩.

    >>> import qdsl
    >>> coin = StateOracle(lambda flag_index, r: H(r[flag_index]))
    >>> round(qdsl.run(qdsl.trace(estimate_amplitude, coin, 0, qdsl.register(1), 4)).mode, 6)
    0.5
    """
    prepare = query.partial([StateOracle(state_oracle).partial(flag_index)])

    def iterate(r: Register) -> None:
        Z(r[flag_index])
        with within(adjoint(prepare), r):
            reflect_about_all_zeros(r)
        GlobalPhase(PI)

    prepare(r)
    phase = estimate_phase(oracle_to_discrete(iterate), r, bits)
    reset(r)
    # Folding the two signs together gives them the same float, so that a mode counts both.
    theta: Value = PI * where(phase > 0.5, 1 - phase, phase)
    return theta.sin() ** 2

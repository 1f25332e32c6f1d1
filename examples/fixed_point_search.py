"""Search without knowing how many solutions there are.

Standard amplification, tuned for one solution in 64, overshoots when there are more. Fixed-point
amplification takes more queries, and succeeds 99% of the time for any number.
"""

import math

import qdsl
from qdsl import H, Register, Value, X, allocate, measure, operation
from qdsl.lib import amplify, controlled_on_int, fixed_point_phases, standard_phases

BITS, SUCCESS = 6, 0.99
QUERIES = math.ceil(math.atanh(SUCCESS**0.5) / math.atanh(2 ** (-BITS / 2))) | 1


@operation
def guess(solutions: int, flag_index: int, r: Register) -> None:
    """Try every x at once, and set the flag, which follows x, where x < solutions."""
    x = r[:flag_index]
    H(x)
    for solution in range(solutions):
        controlled_on_int(solution, X)(x, r[flag_index])


@operation
def main(solutions: int = 4, fixed_point: bool = True) -> tuple[Value, Value]:
    phases = fixed_point_phases(QUERIES, SUCCESS) if fixed_point else standard_phases(6)
    with allocate(BITS) as x, allocate() as flag:
        amplify(phases, guess.partial(solutions), BITS, x + flag)
        return measure(flag), measure(x)


def success(solutions: int, fixed_point: bool) -> float:
    outcomes = qdsl.probabilities(qdsl.trace(main, solutions, fixed_point))
    return sum(share for (found, _), share in outcomes.items() if found)


if __name__ == "__main__":
    print(f"solutions  standard (13 queries)  fixed point ({QUERIES} queries)")
    for solutions in (1, 2, 4, 8, 14):
        print(f"{solutions:<10} {success(solutions, False):<22.4f} {success(solutions, True):.4f}")

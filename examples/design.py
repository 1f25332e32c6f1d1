"""From a design with a placeholder to a formula, a plot and a LaTeX table."""

import qdsl
from qdsl import Counts, Register, allocate, lib, operation, placeholder


@placeholder
def mix(r: Register) -> Counts:
    """A round function that is not written yet."""
    return Counts(qubits=2 * len(r), toffoli=len(r) ** 2)


@operation
def main(n: int = 8, rounds: int = 4) -> None:
    with allocate(n) as left, allocate(n) as right, qdsl.repeat(rounds):
        with qdsl.within(mix, left):
            lib.add(left, right)
        lib.add(right, left)


if __name__ == "__main__":
    costs = qdsl.sweep(main, n=[8, 16, 32, 64], rounds=[4, 10]).select("mix", "toffoli", "qubits")
    print(costs, costs.formula("toffoli").factor(), sep="\n\n")
    costs.save("design.svg")
    costs.save("design.tex")

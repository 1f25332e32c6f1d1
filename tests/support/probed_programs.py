"""The random programs of `programs.py`, with probes scattered through their Python."""

import random

import qdsl
from qdsl import Value, assert_value, control, dump, operation, repeat, when, within
from tests.support.programs import _apply, _VariedMaker


def probed_program(seed, probes, *, measuring=False, exact=False, width=4, depth=3):
    """`probes` is "none", "dumps" or "all". The gates are the same. Assertions need not hold."""
    maker = _ProbingMaker(seed, exact, probes)
    main = (maker.measured if measuring else maker.sequence)(width, depth)

    def program(r):
        result = main(list(r), Value(seed % 7))
        if probes != "none":
            dump(r[:2], "at the end")
        return result

    return qdsl.trace(program, qdsl.register(width))


@operation
def _idle(qubits, value):
    pass


class _ProbingMaker(_VariedMaker):
    def __init__(self, seed, exact, probes):
        super().__init__(random.Random(seed), exact)
        self.probes, self.places, self.labels = probes, random.Random(-seed - 1), 0

    def step(self, n, depth):
        step, before, after = super().step(n, depth), self.probe(n), self.probe(n)
        return lambda q, v: [each(q, v) for each in (before, step, after)] and None

    def captured(self, n, depth):
        inner = self.sequence(n, depth)

        def run(q, v):
            def closure(first):
                _idle(q[1:], v)  # What only a probe captured would be an input of its operation.
                inner([first, *q[1:]], v)

            _apply(closure, q[0])

        return run

    def probe(self, n):
        rng = self.places
        order = rng.sample(range(n), n)
        seen, style, asserts = order[: rng.randint(1, n)], rng.randrange(24), rng.random() < 0.5
        self.labels += 1
        label = f"probe {self.labels}"

        def look(q, v):
            if asserts and self.probes == "all":
                assert_value([q[k] for k in seen], v & 1)
            elif self.probes != "none":
                dump([q[k] for k in seen], label)

        def run(q, v):
            if style < 4:
                look(q, v)
            elif style < 8:
                others = [q[k] for k in order[len(seen) :]]
                blocks = [
                    lambda: control(others, 0),
                    lambda: repeat(2),
                    lambda: when(v[0]),
                    lambda: within(look, q, v),
                ]
                with blocks[style - 4]():
                    look(q, v)

        return run

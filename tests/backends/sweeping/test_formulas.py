"""Formulas, against published costs and against Python functions at sizes that were never built."""

import itertools
import math
import subprocess
import sys
import time

import pytest
import sympy
from sympy.abc import n, w

import qdsl
from qdsl import Counts, QdslError, T, measure, register, sweep, trace, when
from qdsl.lib import add, lookup, qft
from qdsl_backends.counting import counter
from qdsl_backends.sweeping.formulas import exploring, terms
from qdsl_backends.sweeping.formulas.fitting import fit

FEW = [8, 16, 32]
PROCESS_TIME = time.process_time


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Time passes only where a test says so, so the sizes are the same on every machine."""
    now = [0.0]
    monkeypatch.setattr(time, "process_time", lambda: now[0])
    return now


@pytest.fixture
def small(monkeypatch, clock):
    """Keeps real circuits small, for the sake of the tests' time. They need the real clock."""
    monkeypatch.setattr(time, "process_time", PROCESS_TIME)
    monkeypatch.setattr(exploring, "_LEAST_TOP", 4)
    monkeypatch.setattr(exploring, "_GATES", 1000)


def swept(law, takes=lambda **point: True, **values):
    def build(**point):
        if not takes(**point):
            raise ValueError("not this size")
        return Counts(t=law(**point))

    return sweep(build, **values)


def log2(n):
    return next(k for k in itertools.count() if 2**k >= n)


def checked(found):
    return found.to_dict()["formulas"][0]["checked"]


def controlled_adder(n):
    return trace(qdsl.controlled(add), qdsl.qubit(), register(n), register(n), "cuccaro")


def test_the_published_costs(small):
    assert sweep(controlled_adder, n=[2, 4, 8]).formula("toffoli") == 3 * n - 2
    transforms = sweep(lambda n: trace(qft, register(n)), n=[2, 4, 8])
    assert transforms.formula("cnot") == sympy.expand(n * (n - 1)) + 3 * sympy.floor(n / 2)
    assert transforms.formula("cp") == sympy.expand(n * (n - 1) / 2)
    tables = sweep(lambda w: trace(lookup, range(2**w), register(w), register(w)), w=[2, 3])
    assert tables.formula("toffoli") == 2**w - w - 1


def test_a_circuit_with_no_law_is_refused():
    def primes(n):
        return trace(T, register(int(sympy.primepi(n))))

    with pytest.raises(QdslError, match="no formula gives t exactly"):
        sweep(primes, n=[4, 6, 8]).formula("t")


LAWS = [
    (lambda n: 0, {"n": [0, 1]}),
    (lambda n: n * log2(n) + 3, {"n": FEW}),
    (lambda n: n * log2(n) ** 2 - bin(n).count("1"), {"n": FEW}),
    (lambda n: len(bin(n)) + 2 ** log2(n), {"n": FEW}),
    (lambda n: math.comb(n, 5) + (n + 1) // 2, {"n": [2, 3]}),
    (lambda n: n * 2**n + 4**n, {"n": [2, 3, 4]}),
    (lambda n: 2 ** (n // 2) + 2 ** ((n + 1) // 2) - n, {"n": [4, 6]}),
    (lambda n: 7 * n + 1, {"n": [10**6, 10**12]}),
    (lambda n: n * n, {"n": range(1, 400)}),
    (lambda n, w: n * 2**w + w, {"n": FEW, "w": [2, 3]}),
    (lambda n, w: math.ceil(n / w) * (w + n), {"n": FEW, "w": [2, 4]}),
    (lambda n, w, k: n * k * 2**w + k, {"n": FEW, "w": [2, 4], "k": [1, 2]}),
]


@pytest.mark.parametrize(("law", "values"), LAWS)
def test_a_formula_holds_far_beyond_its_rows(law, values):
    formula = swept(law, **values).formula("t")
    for sizes in [(5, 3, 7), (777, 21, 40), (1024, 64, 3), (2047, 33, 1000)]:
        point = dict(zip(values, sizes, strict=False))
        assert formula.subs({sympy.Symbol(name): point[name] for name in point}) == law(**point)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (lambda n: math.isqrt(n), "it is 2 at n=8; 3 at n=9"),
        (lambda n: 10**30 * n + n % 7, "sizes that were counted"),
        (lambda n: n + (n == 13), "at n=13 the count is 14"),
        (lambda n: n if n <= 32 else n + 1, "n fits the smaller sizes, but at n=33"),
        (lambda n: min(n, 100), "n fits the smaller sizes"),
        (lambda n: max(2 * n - 17, 0), r"2\*n - 17 fits the larger sizes, but at n=8"),
    ],
)
def test_near_misses_are_refused(law, message):
    with pytest.raises(QdslError, match=message):
        swept(law, n=FEW).formula("t")


def test_one_jump_is_not_a_logarithm():
    assert fit({(n,): n + (n > 32) for n in range(17, 65)}, 48, most_specials=1) is None


def test_each_factor_means_the_same_on_integers_and_on_symbols():
    for factor in terms.special_factors(2):
        for sizes in [(1, 1), (7, 2), (8, 9), (33, 32)]:
            values = dict(zip((n, w), sizes, strict=True))
            assert factor.of([n, w]).subs(values) == factor.at(sizes)
    assert sympy.lambdify(n, terms.popcount(n))(255) == 8


def test_the_note_says_what_was_checked(capsys):
    built = set()
    found = swept(lambda n: built.add(n) or 3 * n, n=FEW)
    found.formula("t")
    assert {point["n"] for point in checked(found)} == built >= {9, 33, 63, 129}
    assert min(built) == 8 and len(found.rows) == 3
    out, err = capsys.readouterr()
    assert not out and err.startswith(f"t = 3*n\nChecked, not proved, at {len(built)} points")
    assert err.strip() in str(found) and "Checked" not in str(found.select("cnot"))


def test_a_count_that_is_inexact_only_at_further_sizes_is_marked(capsys):
    sweep(lambda n: Counts(t=n, inexact={"t": "a bound"} if n > 40 else {}), n=FEW).formula("t")
    assert "not exact (a bound)" in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("takes", "sizes"),
    [
        (lambda n: n.bit_count() == 1, FEW),
        (lambda n: n % 12 == 0, [12, 24]),
        (sympy.isprime, [5, 7]),
    ],
)
def test_a_builder_may_refuse_sizes(takes, sizes):
    found = swept(lambda n: n * log2(n), lambda n: takes(n), n=sizes)
    assert found.formula("t") == n * sympy.ceiling(sympy.log(n, 2))
    assert "builder refuses" in " ".join(str(found).split())


def test_a_larger_size_is_required():
    with pytest.raises(QdslError, match=r"above n=32.*n=33 \(ValueError: not this size\)"):
        swept(lambda n: n, lambda n: n <= 32, n=FEW).formula("t")


@pytest.mark.parametrize("base", [2, 4])
@pytest.mark.parametrize("takes", [lambda n: True, lambda n: n < 7, lambda n: n.bit_count() == 1])
def test_work_that_grows_exponentially_is_not_run_away_with(base, takes, clock):
    def slow(n):
        clock[0] += 0.002 + 1e-6 * base**n  # The count gives no warning of it.
        return takes(n)

    try:
        assert swept(lambda n: 5, slow, n=[2, 4]).formula("t") == 5
    except QdslError as error:
        assert "only 4 sizes could be counted" in str(error)
    assert clock[0] < 30


def test_dear_rows_are_helped_by_smaller_sizes_where_the_law_may_fail(clock):
    def law(w):
        clock[0] += 2.0 ** (w - 12)
        return 2**w - w - 1 if w > 1 else 9

    found = swept(law, w=[11, 12])
    assert found.formula("t") == 2**w - w - 1
    assert max(point["w"] for point in checked(found)) == 13
    assert "fails at sizes below the sweep's, such as w=1" in " ".join(str(found).split())


def test_other_parameters_make_cases():
    found = swept(lambda n, w, table: n * len(table) + w, n=FEW, w=2, table=[[1], [1, 2]])
    with pytest.raises(QdslError, match=r"n \+ 2 for table=\[1\]; 2\*n \+ 2 for table=\[1, 2\]"):
        found.formula("t")
    assert found.formula("cnot") == 0
    found = swept(lambda n, w, kind: n * w * len(kind), n=FEW, w=[2, 3], kind=["a", "bb"])
    assert found.formula("t", kind="bb") == 2 * n * w
    assert found.formula("t", kind="a", w=3) == 3 * n
    assert "t = 3*n, for w=3 and kind=a" in str(found)


@pytest.mark.parametrize(
    ("field", "fixed", "message"),
    [
        ("tofoli", {}, "no row of this sweep has a count named 'tofoli'"),
        ("t", {"m": 1}, "no parameter m"),
        ("t", {"n": 9}, "no row of this sweep has n=9"),
        ("t", {"n": 8}, "needs a variable"),
    ],
)
def test_mistakes(field, fixed, message):
    with pytest.raises(QdslError, match=message) as caught:
        swept(lambda n: n, n=FEW).formula(field, **fixed)
    assert caught.value.remedy


def test_a_total_needs_no_depth(monkeypatch, small):
    def long(r):
        with qdsl.repeat(10**9), when(measure(r[0])):
            T(r)

    monkeypatch.setattr(counter, "depth", lambda *args: pytest.fail("a depth was computed"))
    found = sweep(lambda n: trace(long, register(n)), n=[2, 3]).select("t")
    assert found.formula("t") == 10**9 * n
    assert "not exact (an upper bound" in " ".join(str(found).split())


def test_sympy_and_matplotlib_load_only_on_use():
    code = (
        "import sys, qdsl; str(qdsl.sweep(lambda n: qdsl.Counts(t=n), n=[1, 2]));"
        "assert not {'sympy', 'matplotlib', 'numpy'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_design_with_a_placeholder(capsys, small):
    @qdsl.placeholder
    def oracle(r):
        return Counts(qubits=len(r), toffoli=len(r) ** 2)

    found = sweep(lambda n: trace(qdsl.power(oracle, 3 * n), register(n)), n=[2, 3])
    assert found.formula("oracle") == 3 * n
    assert "not exact" not in capsys.readouterr().err
    assert found.formula("total_t") == 4 * 3 * n**3
    note = " ".join(capsys.readouterr().err.split())
    assert found.rows[0].counts.inexact["toffoli"] in note and "modelled as" in note

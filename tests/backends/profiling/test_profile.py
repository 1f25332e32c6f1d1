import json
import random
from collections import Counter
from xml.etree import ElementTree

import pytest

import qdsl
from qdsl import (
    CCNOT,
    CNOT,
    H,
    QdslError,
    Rz,
    T,
    adjoint,
    allocate,
    control,
    measure,
    operation,
    profile,
    repeat,
    when,
    within,
)
from qdsl_backends.profiling.costs import FIELDS


def as_written(op, *args):
    return qdsl.compile(qdsl.trace(op, *args), optimize=0)


def named(name, function):
    function.__name__ = function.__qualname__ = name
    return operation(function)


@operation
def carry(r):
    CCNOT(r[0], r[1], r[2])


@operation
def phases(r):
    T(r)


@operation
def step(r):
    carry(r)
    CCNOT(r[2], r[1], r[0])
    carry(r)
    phases(r)


@operation
def algorithm(r):
    with repeat(1000):
        step(r)
    carry(r)


def own_in_tree(node):
    total = Counter(node["own"])
    for child in node["children"]:
        total.update(own_in_tree(child))
    assert dict(total) == node["total"]
    return total


def check_sums(program):
    found, counts = profile(program), qdsl.count(program)
    expected = {name: getattr(counts, name) for name in FIELDS}
    assert found.total == expected == dict(own_in_tree(found.to_dict()["tree"]))
    for name in FIELDS:
        assert sum(each.own[name] for each in found.operations.values()) == expected[name]
        for each in found.operations.values():
            assert 0 <= each.own[name] <= each.total[name] <= expected[name]
    return found


def test_the_tree():
    assert str(check_sums(as_written(algorithm, qdsl.register(3)))).splitlines() == [
        "toffoli in algorithm (basis=native optimize=0 error=0.0)",
        "",
        "operation     calls    own  total   share",
        "algorithm         1      0  3,001    100%",
        "├─ step       1,000  1,000  3,000  >99.9%",
        "│  ├─ carry   2,000  2,000  2,000   66.6%",
        "│  └─ phases  1,000      0      0      0%",
        "└─ carry          1      1      1   <0.1%",
        "",
        "Also t=3,000.",
    ]


def test_operations_gather_every_path():
    found = profile(as_written(algorithm, qdsl.register(3)), by="t")
    assert list(found.operations)[-1] == "carry"
    assert found.operations["carry"].calls == found.operations["carry"].own["toffoli"] == 2001
    assert found.operations["step"].total["t"] == found.operations["phases"].own["t"] == 3000
    assert found.root.children[0].children[0].name == "phases"


def test_each_field_follows_its_own_dearer_branch():
    program = qdsl.loads(
        """qdsl 1
        operation two(q[3]) {
          ccx q[0], q[1], q[2]
          ccx q[1], q[2], q[0]
          t q[0]
        }
        operation one(q[3]) {
          ccx q[0], q[1], q[2]
          t q
        }
        operation main(q[3]) {
          m0 = measure q[0]
          when m0 {
            call two q
          } else {
            call one q
          }
        }
        main main"""
    )
    found = check_sums(program)
    two, one = found.operations["two"].total, found.operations["one"].total
    assert (two["toffoli"], two["t"], one["toffoli"], one["t"]) == (2, 0, 0, 3)
    assert "Not exact: an upper bound" in str(found)


@pytest.mark.parametrize("seed", range(25))
def test_own_costs_add_up_in_random_programs(seed):
    rng = random.Random(seed)
    ops = [carry, phases, step]

    def random_operation():
        plan = [(rng.randrange(7), rng.choice(ops)) for _ in range(4)]

        def body(r):
            for kind, callee in plan:
                if kind == 0:
                    Rz(0.3, r[0])
                elif kind == 1:
                    adjoint(callee)(r)
                elif kind == 2:
                    with within(callee, r):
                        CNOT(r[0], r[1])
                elif kind == 3:
                    with allocate(2) as flags, within(H, flags), control(flags, 1):
                        callee(r)
                else:
                    with repeat(kind - 4):
                        callee(r)

        return named(rng.choice("abc"), body)

    for _ in range(5):
        ops.append(random_operation())

    def main(r):
        ops[-1](r)
        with when(measure(r[0])):
            ops[-2](r)

    program = qdsl.trace(main, qdsl.register(3))
    check_sums(qdsl.compile(program, basis=["native", "toffoli", "cx"][seed % 3]))


def test_recursion_is_one_node_at_any_depth():
    @operation
    def nested(k, q):
        if k:
            nested(k - 1, q)
        Rz(0.1, q)

    found = check_sums(as_written(nested, 2000, qdsl.qubit()))
    assert (found.root.calls, found.root.own["rotations"], found.root.children) == (2001, 2001, [])
    assert found.operations["nested"].total["rotations"] == 2001


def test_mutual_recursion_is_not_counted_twice():
    @operation
    def even(k, q):
        T(q)
        if k:
            odd(k - 1, q)

    @operation
    def odd(k, q):
        T(q)
        even(k - 1, q)

    found = check_sums(as_written(even, 10, qdsl.qubit())).operations
    assert [(each.calls, each.total["t"]) for each in found.values()] == [(6, 11), (5, 10)]


def test_a_deep_and_exponential_tree_has_bounded_output():
    lines, inside = ["qdsl 1"], "t q\nt q"
    for k in range(2000):
        lines += [f"operation {side}{k}(q) {{\n{inside}\n}}" for side in ("left", "right")]
        inside = f"call left{k} q\ncall right{k} q"
    program = qdsl.loads("\n".join([*lines, "main left1999"]))
    found = check_sums(qdsl.compile(program, optimize=0))
    assert found.total["t"] == 2**2000
    assert len(str(found).splitlines()) < 90
    assert "… left" in str(found)
    assert found.to_svg().count("<rect") < 900
    assert "3,979 more" in found._repr_html_()
    json.dumps(found.to_dict())


def bars(svg):
    rectangles = ElementTree.fromstring(svg).findall("{*}rect")
    return {bar[0].text: float(bar.get("width")) for bar in rectangles if len(bar)}


def test_a_bar_is_as_wide_as_its_cost():
    widths = bars(profile(as_written(step, qdsl.register(3)), by="toffoli").to_svg())
    whole = widths["step: toffoli 3 (100%), own 1, calls 1"]
    assert widths["carry: toffoli 2 (66.7%), own 2, calls 2"] == pytest.approx(whole * 2 / 3, abs=1)
    assert len(widths) == 2


def test_a_program_with_no_gates():
    found = check_sums(qdsl.trace(lambda: None))
    assert len(bars(found.to_svg())) == 1
    assert str(found).endswith("0%")


def test_a_pruned_program_says_so():
    pruned = qdsl.compile(qdsl.trace(qdsl.lib.qft, qdsl.register(100)), error=1e-3)
    found = check_sums(pruned)
    assert found.by == "rotations"
    assert f"within {pruned.error:.3g}" in str(found)
    assert str(found).endswith("as proven or declared.")


def test_an_unknown_field_is_refused():
    with pytest.raises(QdslError, match="cannot go by 'depth'"):
        profile(qdsl.trace(step, qdsl.register(3)), by="depth")


@qdsl.placeholder
def lookup(r):
    return qdsl.Counts(qubits=9, toffoli=40)


@qdsl.placeholder
def unknown(r):
    return None


@operation
def query(r):
    lookup(r)
    carry(r)


def design(r):
    query(r)
    adjoint(unknown)(r)
    with control(r[0]):
        lookup(r[1:])


@pytest.mark.parametrize("basis", ["native", "clifford+t"])
def test_rows_say_what_they_owe_to_placeholders(basis):
    found = check_sums(qdsl.compile(qdsl.trace(design, qdsl.register(3)), basis=basis))
    marks = {
        "design": "leaves out an unknown cost",
        "query": "rests on a placeholder",
        "lookup": "placeholder",
        "carry": "",
        "lookup.controlled": "placeholder of unknown cost",
        "unknown.adjoint": "placeholder of unknown cost",
    }
    data = json.loads(json.dumps(found.to_dict()))
    assert {name: row["mark"] for name, row in data["operations"].items()} == marks
    assert all(row["mark"] == marks[row["name"]] for row in data["tree"]["children"])
    assert data["placeholders"] == {"lookup": 2, "unknown": 1}
    rows = str(found).splitlines()[3:9]
    assert {row.strip("│├└─ ").split()[0]: row.split("%")[1].strip() for row in rows} == marks
    table = ElementTree.fromstring(found._repr_html_()).find("table")
    assert all(row[-1].text == marks[row[0].text] for row in table[1:] if row[0].text != "carry")
    assert marks["design"] in repr(found)


def test_the_flame_graph_marks_bars_and_names_what_has_none():
    svg = ElementTree.fromstring(profile(qdsl.trace(design, qdsl.register(3))).to_svg())
    bars = {bar[0].text.split(":")[0]: bar for bar in svg if len(bar)}
    assert [name for name, bar in bars.items() if not bar.get("stroke-dasharray")] == ["carry"]
    assert bars["lookup"].get("fill") == bars["lookup.controlled"].get("fill")
    text = " ".join(" ".join(svg.itertext()).split())
    assert "unknown=1" in text
    assert "it rests on the declared cost of lookup." in text


def test_an_unknown_cost_that_is_cut_from_the_tree_is_still_marked():
    def main(r):
        for k in range(50):
            named(f"part{k}", lambda r: CCNOT(*r))(r)
        unknown(r)

    *_, cut, _, calls, why = str(profile(as_written(main, qdsl.register(3)))).splitlines()
    assert "…" in cut and cut.endswith("leaves out an unknown cost")
    assert calls == "Calls of placeholders: unknown=1."
    assert why.endswith("the unknown cost of unknown.")

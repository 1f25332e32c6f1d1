"""Sweeps and their outputs, which are read back by other libraries' parsers."""

import csv
import itertools
import json
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from markdown_it import MarkdownIt
from matplotlib.backends.backend_agg import FigureCanvasAgg

import qdsl
from qdsl import Counts, QdslError, T, measure, register, sweep, trace, when
from qdsl.lib import add, qft
from qdsl_backends.sweeping.plot import figure_of

AWKWARD = ["<b>&amp;|", r"$\bad{$ 5% #_^~", "=1+1", "[a](b) *c* _d_ `e`", 'a,"b";@c', "\x1b[2J\n"]
AS_SHOWN = [*AWKWARD[:-1], r"\x1b[2J\n"]


def adder(n, method):
    return trace(add, register(n), register(n), method)


def feedback(n):
    def op(r):
        qdsl.H(r)
        if n > 2:
            with when(measure(r[0])):
                T(r)

    return trace(op, register(n))


def saved(found, path):
    found.save(path)
    return path.read_text(encoding="utf-8")


def cells(markup):
    rows = ElementTree.fromstring(f"<div>{markup}</div>").iter("tr")
    return [["".join(cell.itertext()) for cell in row] for row in rows]


def test_rows_are_the_counts_of_each_combination():
    found = sweep(adder, n=np.array([2, 5]), method=(m for m in ("gidney", "cuccaro")))
    points = list(itertools.product([2, 5], ["gidney", "cuccaro"]))
    assert found.rows == [({"n": n, "method": m}, qdsl.count(adder(n, m))) for n, m in points]
    assert type(found.rows[0].point["n"]) is int
    data = json.loads(json.dumps(found.to_dict()))
    assert [row["counts"]["toffoli"] for row in data["rows"]] == [1, 1, 4, 7]


def test_what_a_builder_may_be():
    @qdsl.operation
    def layer(n):
        with qdsl.allocate(n) as r:
            T(r)

    assert [counts.t for _, counts in sweep(layer, n=[2, 3]).rows] == [2, 3]
    assert len(sweep(lambda n, w: Counts() if w <= n else None, n=[1, 2], w=[1, 2]).rows) == 3
    found = sweep(lambda build: qdsl.compile(trace(build, register(3)), basis="cx"), build=qft)
    assert "basis=cx" in str(found) and found.to_dict()["rows"][0]["point"] == {"build": "qft"}


@pytest.mark.parametrize(
    ("build", "values", "message"),
    [
        (feedback(2), {"n": [1]}, "expected a function"),
        (feedback, {}, "no parameter to sweep"),
        (feedback, {"n": []}, "n has no values"),
        (feedback, {"n": itertools.count()}, "at most 100,000 points"),
        (feedback, {"m": [1]}, r"takes \(n\), but the sweep gives \(m\)"),
        (lambda n: None, {"n": [1]}, "None at every point"),
        (lambda n: n, {"n": [1]}, "returned the int 1"),
        (adder, {"n": 2, "method": "ripples"}, "in the sweep, at n=2, method=ripples"),
    ],
)
def test_mistakes(build, values, message):
    with pytest.raises(QdslError, match=message) as caught:
        sweep(build, **values)
    assert caught.value.remedy


def test_the_builders_own_error_names_the_point():
    with pytest.raises(ZeroDivisionError) as caught:
        sweep(lambda n: Counts(t=1 // n), n=[1, 0])
    assert caught.value.__notes__ == ["in the sweep, at n=0"]


def test_fields_that_share_a_name(tmp_path):
    def build(t):
        return Counts(t=t + 1, gates={"t": 20, "h": 30, "x": 40}, calls={"h": 50})

    found = sweep(build, t=[1])
    assert "calls.h" in str(found)
    text = saved(found.select("t", "gates.t", "h", "gates.h", "x"), tmp_path / "a.csv")
    assert text == "t,counts.t,gates.t,calls.h,gates.h,gates.x\n1,2,20,50,30,40\n"


def test_csv_has_every_field_in_full(tmp_path):
    found = sweep(lambda n: Counts(t=10**n), n=[3, 5000])
    rows = list(csv.DictReader(saved(found, tmp_path / "a.CSV").splitlines()))
    assert [(row["t"], row["depth"]) for row in rows] == [("1000", "0"), ("1" + "0" * 5000, "0")]


def test_an_inexact_figure_is_marked_in_every_output(tmp_path):
    found = sweep(feedback, n=[2, 3]).select("t", "h")
    why = found.rows[1].counts.inexact["t"]
    assert cells(found._repr_html_())[1:] == [["2", "0", "2"], ["3", "3 [1]", "3"]]
    assert "3 [1]" in str(found) and why in str(found) and why in found._repr_html_()
    rows = csv.DictReader(saved(found, tmp_path / "a.csv").splitlines())
    assert [row["inexact"] for row in rows] == ["", f"t: {why}"]
    for suffix, mark in [("md", "3 [1]"), ("tex", "3$^{[1]}$"), ("svg", "t [1]")]:
        text = saved(found, tmp_path / f"a.{suffix}")
        assert mark in text and "an upper bound" in text
    every, hollow = figure_of(found._table()).axes[0].lines
    assert every.get_xydata().tolist() == [[2, 0], [3, 3]]
    assert hollow.get_xydata().tolist() == [[3, 3]]


def test_an_inexact_zero_keeps_its_mark():
    found = sweep(lambda n: Counts(t=n, inexact={"cnot": "unknown"}), n=[1, 2])
    _, table, notes = str(found).split("\n\n")
    assert "cnot" not in table
    assert notes.startswith("[1] unknown\nZero in every row:") and " cnot [1]," in notes
    assert "0 [1]" in str(found.select("cnot"))


@pytest.mark.parametrize("inexact", [{}, {"t": "unknown"}])
def test_every_colour_shows_where_lines_are_equal(inexact):
    found = sweep(lambda n, k: Counts(t=n, inexact=inexact), n=[1, 2], k=[1, 2, 3]).select("t")
    figure = figure_of(found._table())
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(200)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
    for point in (1, 1), (1.5, 1.5):  # At a marker, and along the line.
        x, y = map(round, figure.axes[0].transData.transform(point))
        near = set(map(tuple, pixels[y - 25 : y + 25, x - 25 : x + 25].reshape(-1, 3).tolist()))
        assert {(0, 114, 178), (213, 94, 0), (0, 158, 115)} <= near


def test_an_axis_writes_all_its_numbers_alike():
    def labels(scale):
        axes = figure_of(sweep(lambda n: Counts(t=n * scale), n=[1, 2]).select("t")._table()).axes
        return [label.get_text() for label in axes[0].get_yticklabels()][:4]

    assert labels(10**6) == ["0", "500,000", "1,000,000", "1,500,000"]
    assert labels(10**7) == ["0", "5e6", "1e7", "1.5e7"]


def test_an_approximation_is_noted(tmp_path):
    found = sweep(lambda n: qdsl.compile(trace(qft, register(n)), error=0.1), n=[12])
    [row] = csv.DictReader(saved(found, tmp_path / "a.csv").splitlines())
    assert "Approximated" in str(found) and 0 < float(row["error"]) <= 0.1


def test_users_text_stays_text(tmp_path):
    found = sweep(lambda n, label: Counts(t=n), n=[1], label=AWKWARD).select("t")
    markdown = MarkdownIt("commonmark").enable("table").render(saved(found, tmp_path / "a.md"))
    for markup in (found._repr_html_(), markdown):
        assert [row[1] for row in cells(markup)[1:]] == AS_SHOWN
    assert all(text in str(found) for text in AS_SHOWN) and "\x1b" not in str(found)
    labels = [row[1] for row in csv.reader(saved(found, tmp_path / "a.csv").splitlines())]
    assert labels[3] == "'=1+1" and labels[5] == 'a,"b";\'@c'
    assert r"\$\textbackslash{}bad\{\$ 5\% \#\_" in saved(found, tmp_path / "a.tex")
    assert AWKWARD[1] in ElementTree.fromstring(saved(found, tmp_path / "a.svg")).itertext()


def test_a_formula_goes_into_latex_as_mathematics(tmp_path):
    found = sweep(lambda key_bits: Counts(t=(key_bits - 1).bit_length()), key_bits=[4, 8])
    found.formula("t")
    text = saved(found, tmp_path / "a.tex")
    assert r"\lceil{\log_{2}{\left(\textit{key\_bits}" in text and "Checked, not proved" in text


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_plots_take_figures_of_any_size(name, start, tmp_path):
    found = sweep(lambda n: Counts(t=2**n, cnot=n**2 - 1), n=[1, 40, 2000])
    found.save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_what_cannot_be_saved_leaves_no_file(tmp_path, monkeypatch):
    found = sweep(lambda n, w: Counts(t=n), n=[1, 2], w=range(40))
    with pytest.raises(QdslError, match="does not say which format"):
        found.save(tmp_path / "a.xlsx")
    with pytest.raises(QdslError, match="40 lines"):
        found.save(tmp_path / "a.png")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(QdslError, match=r"\[plot\]"):
        found.save(tmp_path / "a.svg")
    assert not list(tmp_path.iterdir())

import runpy
import subprocess
import sys
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox

import qdsl
from qdsl import QdslError, T, draw, operation, profile, qubit, register, trace
from qdsl.lib import period_finding, qft
from qdsl_backends.graphics.picture import Line, Rectangle, Text
from tests.support.programs import random_program

ROOT = Path(__file__).parents[3]


@cache
def glyphs(text, size):
    """In DejaVu Sans, which is the widest font that a picture names."""
    path = TextPath((0, 0), text, size)
    points = path.vertices[path.codes != path.CLOSEPOLY]
    return Bbox([points.min(axis=0), points.max(axis=0)])


def ink(text):
    box = glyphs(text.text, text.size)
    x = text.x - box.x1 * {"start": 0, "middle": 0.5, "end": 1}[text.anchor]
    return Bbox([[x + box.x0, text.baseline - box.y1], [x + box.x1, text.baseline - box.y0]])


def area(rectangle):
    return Bbox.from_bounds(*rectangle[:4])


def is_inside(inner, outer):
    return all(outer.contains(*corner) for corner in inner.get_points())


def check_legible(picture):
    shapes, page = picture.shapes, Bbox.from_bounds(0, 0, picture.width, picture.height)
    texts = [(k, shape, ink(shape)) for k, shape in enumerate(shapes) if type(shape) is Text]
    boxes = [(k, area(shape)) for k, shape in enumerate(shapes) if type(shape) is Rectangle]
    strokes = [
        (k, Bbox([min(ends), max(ends)]))
        for k, shape in enumerate(shapes)
        if type(shape) is Line
        for ends in pairwise(shape.points)
    ]
    assert all(is_inside(box, page) for *_, box in texts + boxes + strokes)
    for (_, a, first), (_, b, second) in combinations(texts, 2):
        assert not first.fully_overlaps(second), (a, b)
    for (_, outer), (_, inner) in combinations(boxes, 2):
        assert is_inside(inner, outer) or not outer.fully_overlaps(inner)
    for position, text, extent in texts:
        under = [(k, box) for k, box in boxes if box.fully_overlaps(extent)]
        assert all(k < position and is_inside(extent, box) for k, box in under), text
        cover = max((k for k, _ in under), default=-1)
        assert not any(k > cover and line.fully_overlaps(extent) for k, line in strokes), text


@pytest.mark.parametrize("seed", range(12))
def test_nothing_overlaps_or_is_cut_off(seed):
    program = random_program(seed, measuring=True)
    diagram = draw(program, expand=seed % 3, width=60, max_steps=40, max_lines=[32, 2][seed % 2])
    check_legible(diagram._picture())


def test_rsa_2048_is_legible_and_fits_on_a_screen():
    program = trace(period_finding, 7, 2**2048 - 1157, "windowed")
    picture = draw(program)._picture()
    check_legible(picture)
    assert picture.width <= 1440 and picture.height <= 800
    check_legible(profile(program)._picture())


def test_long_names_are_legible():
    @operation
    def WMWMWMWMWMWMWMWMWMWMWMWMWMWMWMWMWMW(angle, mmmmmmmmmmmmmmmmmmmmmmmm, other):
        T([mmmmmmmmmmmmmmmmmmmmmmmm, other])

    def main(wwwwwwwwwwwwwwwwwwwwwwwwwwwwwww):
        WMWMWMWMWMWMWMWMWMWMWMWMWMWMWMWMWMW("@" * 50, *wwwwwwwwwwwwwwwwwwwwwwwwwwwwwww)
        for _ in range(10):
            T(wwwwwwwwwwwwwwwwwwwwwwwwwwwwwww)

    program = qdsl.compile(trace(main, register(2)), optimize=0)
    for shown in (draw(program, expand=0), draw(program), profile(program)):
        check_legible(shown._picture())


def test_users_text_stays_text():
    program = qdsl.loads(
        "qdsl 1\noperation inner(q) \"<a href='x'>&\\u001b\" {\nt q\n}\n"
        "operation main(q) {\ncall inner q\n}\nmain main"
    )
    svg = ElementTree.fromstring(draw(program).to_svg())
    assert "<a href='x'>&\\x1b" in [each.text for each in svg.iterfind("{*}text")]
    assert {each.tag.partition("}")[2] for each in svg} == {"rect", "path", "text"}
    assert "\x1b" not in str(draw(program))


def test_a_picture_brings_its_own_background():
    svg = ElementTree.fromstring(draw(trace(qft, register(3))).to_svg())
    assert svg[0].get("fill") == "#ffffff"
    assert [svg[0].get(side) for side in ("width", "height")] == svg.get("viewBox").split()[2:]


@pytest.mark.parametrize("show", [draw, profile])
def test_save_writes_the_format_that_is_named(show, tmp_path):
    shown = show(trace(qft, register(3)))
    for name in ("a.svg", "a.txt", "a.PDF", "a.png"):
        shown.save(tmp_path / name)
    assert (tmp_path / "a.svg").read_text("utf-8") == shown.to_svg()
    assert (tmp_path / "a.txt").read_text("utf-8") == f"{shown}\n"
    assert (tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    pixels = imread(tmp_path / "a.png")
    assert pixels.shape[1] == pytest.approx(2 * shown._picture().width, abs=1)
    assert pixels[..., :3].min() < 0.2
    with pytest.raises(QdslError, match=r"end it in \.svg"):
        shown.save(tmp_path / "a.jpg")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(QdslError, match=r'pip install "\.\[plot\]"'):
        draw(trace(T, qubit())).save(tmp_path / "a.pdf")


def test_a_program_shows_as_its_diagram_but_loads_it_only_then():
    script = (
        "import sys, qdsl\n"
        "program = qdsl.trace(qdsl.T, qdsl.qubit())\n"
        "qdsl.count(program)\n"
        "assert 'qdsl_backends.drawing' not in sys.modules\n"
        "assert qdsl.draw(program).to_svg() in program._repr_html_()\n"
        "assert not {'matplotlib', 'numpy'} & sys.modules.keys()\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_readme_picture_is_current():
    main = runpy.run_path(str(ROOT / "examples" / "phase_estimation.py"))["main"]
    saved = (ROOT / "docs" / "images" / "phase-estimation.svg").read_text("utf-8")
    assert saved == draw(trace(main, 4)).to_svg(), (
        "run: qdsl draw examples/phase_estimation.py -a bits=4 -o docs/images/phase-estimation.svg"
    )

"""Runs the notebook. Run with UPDATE_GOLDEN=1 to save its new output."""

import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def fresh():
    """The notebook as it runs now, with no record of when or on which Python."""
    notebook = nbformat.read(TOUR, as_version=4)
    NotebookClient(notebook, timeout=120, record_timing=False).execute()
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def test_the_saved_output_is_current(fresh):
    if os.environ.get("UPDATE_GOLDEN"):
        nbformat.write(fresh, TOUR)
    assert fresh == nbformat.read(TOUR, as_version=4), "run with UPDATE_GOLDEN=1"


def test_every_cell_of_the_tour_shows_a_picture_or_a_table(fresh):
    shown = [
        output.data["text/html"]
        for cell in code_cells(fresh)
        for output in cell.outputs
        if output.output_type == "execute_result"
    ]
    expected = [
        ("<svg", "P(−π/4)"),
        ("<svg", "qft†"),
        ("0.25",),
        ("<table", "32,640"),
        ("<table", "Approximated"),
        ("<svg", "Left out"),
        ("<svg", "<table", "toffoli in period_finding"),
        ("<table", "physical qubits for"),
    ]
    for html, parts in zip(shown, expected, strict=True):
        assert all(part in html for part in parts), parts

from pathlib import Path

import nbformat
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_tour_is_saved_without_outputs():
    assert not any(cell.outputs for cell in code_cells(nbformat.read(TOUR, as_version=4)))


def test_every_cell_of_the_tour_shows_a_picture_or_a_table():
    notebook = NotebookClient(nbformat.read(TOUR, as_version=4), timeout=120).execute()
    shown = [
        output.data["text/html"]
        for cell in code_cells(notebook)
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

"""The manual's notebook runs in a real kernel, and shows what it promises."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from scipy import stats

NOTEBOOK = Path(__file__).parents[1] / "docs" / "field-data-to-design.ipynb"


def test_from_field_data_to_a_proved_design():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    figures = "print(life['shape'], life['scale'], rbd.evaluate(station).availability)"
    notebook.cells.append(nbformat.v4.new_code_cell(figures))
    NotebookClient(notebook, timeout=300).execute()
    *_, swept, best, changes, printed = (x.outputs[-1] for x in notebook.cells if "outputs" in x)

    assert "<img" in swept.data["text/html"]
    assert "It is proved" in best.data["text/html"] and "+$45,000" in best.data["text/html"]
    assert "pumps" in changes.data["text/plain"]
    shape, scale, availability = map(float, printed.text.split())
    mean = stats.weibull_min(shape, scale=scale).mean()
    expected = (mean / (mean + 72)) ** 2 * (1 - (12 / 8772) ** 2) * 131400 / 131408
    assert availability == pytest.approx(expected, rel=1e-9)

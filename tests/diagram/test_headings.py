"""Failure data under the headings that handbooks and data sheets use."""

from math import exp

import pytest

from rbdengine import evaluate
from tests.diagram.helpers import NO_NOISE, diagram, edge

pytestmark = NO_NOISE


@pytest.mark.parametrize(
    ("heading", "cell", "per_hour"),
    [
        ("Failures per million hours", 3, 3e-6),
        ("failures_per_year", 0.5, 0.5 / 8760),
        ("Failures / 10^6 h", 3, 3e-6),
        ("Failures (per 1000 h)", 0.2, 2e-4),
        ("λp (F/10^6 hr)", 3, 3e-6),
        ("Hazard rate (FPMH)", 3, 3e-6),
        ("Mean time to failure (years)", 2, 1 / 17_520),
        ("Failure rate (%/year)", "2%", 0.02 / 8760),
        ("Failure rate (%/year)", 2, 0.02 / 8760),
        ("Failure rate (per year)", "2 %", 0.02 / 8760),
    ],
)
def test_a_heading_gives_the_failure_rate(heading, cell, per_hour):
    found = evaluate(diagram(edge(**{heading: cell}), mission_time="1000 h"))
    assert found.reliability == pytest.approx(exp(-1000 * per_hour), rel=1e-13)

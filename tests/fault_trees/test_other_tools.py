"""A fault tree gives the answer of the program that wrote it, or says where it differs."""

import math
from pathlib import Path

import pytest

FAULTS = Path(__file__).parent / "faults"


def test_a_share_of_a_probability_has_no_mean_life(rbd, rbd_json):
    answer = rbd_json("analyze", FAULTS / "ccf.xml", "--time=100")
    assert answer["mttf"] is None
    assert "a share of a probability has no life" in answer["omitted"]["mttf"]
    q = -math.expm1(-1e-3 * answer["b10"])
    assert (1 - 0.1 * q) * (1 - (0.9 * q) ** 2) == pytest.approx(0.9)
    assert "has no life" in rbd("analyze", FAULTS / "ccf.xml", "--time=100").stdout

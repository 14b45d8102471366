"""Units in values, keys and headers, against conversions worked by hand."""

import json
import math
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbdengine
from rbdengine.diagram.quantities import Clock, money_of
from rbdengine.errors import InputError
from tests.diagram.helpers import NO_NOISE, block, diagram, edge, heard, refused

pytestmark = NO_NOISE
COST = [{"name": "cost", "model": "linear"}]


def unit(own, **graph):
    return block(own, **graph).components[0]


def reliability(own, **graph):
    return rbdengine.evaluate(diagram(edge(block="pump", **own), **graph)).reliability


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *(("12 y", 105_120), ("12y", 105_120), ("1.5 Years", 13_140), ("2 yrs.", 17_520)),
        *(("8 h", 8), ("30 min", 0.5), ("90 s", 0.025), ("2 days", 48), ("1 week", 168)),
        *(("6 months", 4380), ("1e5 hr", 1e5), ("100 000 h", 1e5), ("1,250,000 h", 1.25e6)),
        *(("0,5 h", 0.5), ("50 kh", 5e4), ("2 million hours", 2e6), ("4\u00a0h", 4)),
    ],
)
def test_times(text, hours):
    assert unit({"mtbf": 1000, "mttr": text}).values["mttr"] == hours


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        *(("450 FIT", 4.5e-7), ("450fit", 4.5e-7), ("3 FPMH", 3e-6), ("2e-6/h", 2e-6)),
        *(("2E-6 per hour", 2e-6), ("2e-6 1/h", 2e-6), ("2e-6 h⁻¹", 2e-6), ("2e-6 h^-1", 2e-6)),
        *(("2×10⁻⁶/h", 2e-6), ("2 x 10^-6 /h", 2e-6), ("2 per million hours", 2e-6)),
        *(("2/10⁶ h", 2e-6), ("2 failures/1e6 h", 2e-6), ("2/1000 h", 2e-3), ("1/h", 1)),
        *(("0.3/y", 0.3 / 8760), ("2%/y", 0.02 / 8760), ("1/(5 y)", 1 / 43_800)),
    ],
)
def test_rates(text, per_hour):
    assert unit({"failure_rate": text}).life.parameters["rate"] == pytest.approx(per_hour, 1e-15)


@pytest.mark.parametrize(
    "own",
    [
        {"mtbf": "10 y"},
        *(
            {key: 10}
            for key in ("MTBF (years)", "mtbf [y]", "mtbf_years", "MTBF in yr", "MTTF (a)")
        ),
        {"mtbf": 10, "MTBF unit": "years"},
        {"mttf": 10, "mttf_units": "y"},
        {"MTBF (h)": "10 y"},
        {"failure_rate": 0.1, "failure_rate unit": "1/y"},
        *({key: 0.1} for key in ("Failure rate (1/y)", "failure_rate_per_year", "λ (/y)")),
        {"Failure rate (1e-6/h)": 1e6 / 87_600},
        {"FIT": 1e9 / 87_600},
        {"FIT": 1e9 / 87_600, "MTBF (y)": 10.01},
        {"MTBF (y)": 10.01, "FIT": 1e9 / 87_600},
        {"life": {"law": "exponential", "rate": "0.1/y"}},
    ],
)
def test_every_way_to_write_one_failure_rate(own):
    assert reliability({**own, "MTTR (min)": 240}) == pytest.approx(87_600 / 87_604, rel=1e-14)


def test_companions_reach_from_the_defaults_and_from_a_block_to_its_options():
    assert unit({"mtbf": 1000, "mttr": 2}, defaults={"mttr unit": "d"}).values["mttr"] == 48
    options = [{"name": "A", "mtbf": 1000, "mttr": 2}]
    assert (
        unit({"options": options, "mttr unit": "d"}, defaults={"mttr unit": "s"}).values["mttr"]
        == 48
    )


@pytest.mark.parametrize(
    ("graph", "time", "symbol"),
    [
        ({"mission_time": 5}, 5, ""),
        ({"mission_time": "5 y"}, 43_800, "h"),
        ({"Mission time (years)": 5}, 43_800, "h"),
        ({"mission_time": 5, "mission_time unit": "y"}, 43_800, "h"),
        ({"mission_time": "18 months", "time_unit": "Years"}, 1.5, "y"),
        ({"overrides": {"time": "5y"}, "time_unit": "d"}, 1825, "d"),
        ({"overrides": {"time": "7"}, "mission_time": 5, "mission_time unit": "y"}, 7, ""),
    ],
)
def test_the_mission_time_and_the_time_unit(graph, time, symbol):
    loaded = diagram(edge(failure_rate=1e-3), **graph)
    assert (loaded.mission_time, loaded.time_unit) == (time, symbol)


def normal_tail(z):
    return math.erfc(z / math.sqrt(2)) / 2


@pytest.mark.parametrize("time_unit", [None, "d", "y"])
@pytest.mark.parametrize(
    ("life", "expected"),
    [
        (
            {"law": "weibull", "scale": "4 y", "shape": 2, "location": "12 months"},
            math.exp(-1 / 16),
        ),
        ({"law": "weibull", "scale (y)": 4, "shape": 2}, math.exp(-1 / 4)),
        ({"law": "gamma", "shape": 2, "rate": 0.5, "rate unit": "1/y"}, 2 / math.e),
        ({"law": "normal", "mean": "3 y", "sd": "6 months"}, normal_tail(-2)),
        ({"law": "lognormal", "mu": "ln(4 y)", "sigma": 0.5}, normal_tail(2 * math.log(0.5))),
        ({"law": "lognormal", "mu (y)": 1, "sigma": 0.5}, normal_tail(2 * (math.log(2) - 1))),
    ],
)
def test_a_life_is_the_same_in_any_time_unit(life, expected, time_unit):
    found = reliability({"life": life}, mission_time="2 y", time_unit=time_unit)
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_plugins_life_takes_units_without_declaring_them(rbd_json, write_json, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from dataclasses import dataclass\nfrom rbdengine.plugin import LifeDistribution\n"
        "@dataclass(frozen=True)\nclass Mine(LifeDistribution):\n    name = 'mine'\n"
        "    median: float\n    def cumulative_hazard(self, t): return t / self.median\n"
    )
    edges = [edge(life={"law": "mine", "median": "2 y"})]
    file = write_json(
        {"directed": True, "graph": {"source": "in", "target": "out"}, "edges": edges}
    )
    answer = rbd_json("evaluate", file, "--time", "8760", "--plugins", tmp_path)
    assert answer["reliability"] == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize(
    "own",
    [
        {"failure_rate": 0.3},
        {"weibull_scale": 3, "weibull_shape": 2, "weibull_location": 0.5},
        {"life": {"law": "lognormal", "mu": 1, "sigma": 0.5}},
        {
            "mtbf": 3,
            "mttr": 0.1,
            "n": 2,
            "redundancy": "cold-standby",
            "spare": {"mtbf": 1, "mttr": 0.2},
        },
        {"failure_rate": 0.01, "test_interval": 2, "mttr": 0.1},
    ],
)
def test_a_subdiagram_keeps_its_own_time_unit(own):
    ends = {"source": "in", "target": "out", "time_unit": "y"}
    inner = {"directed": True, "graph": ends, "edges": [edge(**own)]}
    time = None if "mttr" in own else "2 y"
    nested = reliability(
        {"diagram": "d"}, subdiagrams={"d": inner}, mission_time=time, time_unit="d"
    )
    assert nested == pytest.approx(reliability(own, mission_time=time, time_unit="y"), rel=1e-9)


def test_bare_numbers_in_another_file_are_hours_once_that_file_has_a_unit(write_json):
    def file(name, own, **graph):
        graph |= {"source": "in", "target": "out"}
        return write_json({"directed": True, "graph": graph, "edges": [edge(**own)]}, name)

    outer = file("outer.json", {"diagram": "inner.json"}, time_unit="y")
    file("inner.json", {"mtbf": "1 y", "mttr": 2})
    assert rbdengine.evaluate(outer).unreliability == pytest.approx(2 / 8762)
    file("inner.json", {"mtbf": 10, "mttr": 2})
    assert rbdengine.load(outer).blocks[0].components[0].values["mttr"] == 2
    file("inner.json", {"r": 0.9, "redundancy": "expression", "failure": "q*T"}, time_unit="h")
    with refused("its formula reads T"):
        rbdengine.load(outer)


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"mtbf": "12 fortnights", "mttr": 1}, "'fortnights' is no unit of time"),
        ({"MTBF (cycles)": 12, "mttr": 1}, "'cycles' is no unit of time"),
        ({"mtbf": 12, "mtbf unit": "m", "mttr": 1}, "'m' is no unit of time"),
        ({"failure_rate": "3/km"}, "no unit of rate"),
        ({"failure_rate": "5 y"}, "a time, not a rate"),
        ({"mtbf": "450 FIT", "mttr": 1}, "a rate, not a time"),
        ({"mtbf": "1,200 h", "mttr": 1}, "may mean 1.200 or 1200"),
        ({"mtbf": "-1 y", "mttr": 1}, "above 0"),
        ({"mtbf": "1e308 y", "mttr": 1}, "too large"),
        ({"FIT": 9, "MTTR (h)": "#REF!"}, "not a number"),
        ({"FIT": 9, "Qty": "about 2"}, "not a number"),
        ({"mttf": 0}, "above 0"),
        ({"FIT": 450, "MTBF (h)": 1000}, "do not agree"),
        ({"R (%)": 0.95}, "may mean 0.95% or 95%"),
        ({"r": "0.9 h"}, "not a number"),
        ({"life": {"law": "lognormal", "mu": "8 h", "sigma": 1}}, "write 'ln(8 h)'"),
        ({"life": {"law": "weibull", "scale": 9, "shape": "2 y"}}, "pure number"),
        ({"life": {"law": "gamma", "shape": 2, "rate": "2 y"}}, "a time, not a rate"),
    ],
)
def test_a_faulty_quantity_is_refused(own, words):
    with refused("plant.json: block 'pump'", words):
        block(own)


@pytest.mark.parametrize("time", ["1000,5000", "1,5", "100,50 h", "1y,5y", "5 m", "3/h", "soon"])
def test_a_time_that_is_not_one_time_is_refused(time):
    with refused("--time is"):
        diagram(edge(failure_rate=1), overrides={"time": time})


def test_percentages_in_a_heading():
    assert unit({"R (%)": 95}).r == unit({"r %": "95%"}).r == 0.95
    assert unit({"q": 5, "q unit": "%", "Qty": 2, "Qty unit": "pcs"}).q == 0.05
    with heard() as messages:
        assert unit({"q (%)": 0.5}).q == 0.005
    assert "less than 1%" in messages[0]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("$1,200", 1200), ("$800", 800), ("$ 1,200.50", 1200.5), ("$1.250", 1.25), ("-$5", -5)),
        *(("1.200 €", 1200), ("€1,200", 1200), ("12,50 €", 12.5), ("1 200 EUR", 1200)),
        *(("£1.5k", 1500), ("USD 2M", 2e6)),
    ],
)
def test_money(text, number):
    assert unit({"r": 0.9, "cost": text}, constraints=COST).attributes["cost"] == number


def test_a_coefficient_may_have_its_unit_in_the_heading_but_only_one_unit():
    assert unit({"r": 0.9, "Cost ($)": 7}, constraints=COST).attributes["Cost"] == 7
    for other in ({"cost": "5 €"}, {"Cost (k$)": 5}):
        with refused("in one unit"):
            diagram(edge(r=0.9, cost="$5"), edge(r=0.9, **other), constraints=COST)
    with refused("in one unit"):
        diagram(edge(r=0.9, cost="$5"), constraints=COST, overrides={"limits": {"cost": "€9"}})


def test_a_formula_reads_times_and_rates_in_the_time_unit():
    own = {"r": 0.9, "redundancy": "expression", "failure": "wear * T", "wear": "0.1/y"}
    assert reliability(own, mission_time="6 months") == pytest.approx(0.95)


PARTS = """Part No,Name,Qty,MTBF (years),FIT,MTBF (h),MTTR (h),Unit Cost
P-1,psu,2,12,,,4,"$1,200"
P-2,cpu,1,,450,,2,$800
P-3,fan,4,,,70000,1,$25
"""


def test_a_parts_list(rbd, tmp_path):
    (file := tmp_path / "parts.csv").write_text(PARTS)
    result = rbd("evaluate", file, "--limit", "unit cost=$5,000", "--json")
    answer = json.loads(result.stdout)
    expected = (105_120 / 105_124) ** 2 / (1 + 9e-7) * (70_000 / 70_001) ** 4
    assert answer["reliability"] == pytest.approx(expected, rel=1e-14)
    assert answer["constraints"]["unit cost"] == {"used": 2025, "max": 5000, "slack": 2975}
    (warning,) = result.stderr.splitlines()
    assert "coefficients are not multiplied" in warning


@given(st.text("0123456789.,e-+ /%()^×⁻⁶$€kMhyFIT", max_size=12), st.sampled_from(["time", "rate"]))
def test_any_text_is_a_number_is_left_alone_or_is_refused(text, dimension):
    try:
        value, money = Clock().converted(text, dimension, "here"), money_of(text, "here")
    except InputError as error:
        assert str(error).startswith("here")
    else:
        assert value == text or isinstance(value, Decimal)
        assert money is None or isinstance(money[0], Decimal)

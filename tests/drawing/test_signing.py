"""A report as a record: its title block, checksum, sources, currency and changes."""

import re

import rbdengine
from rbdengine import block, series
from rbdengine.views.report.signing import checksum_of

PUMPS = {"mtbf": "2 y", "mttr": "3 d", "k": 2, "n": 3, "n_max": 5, "cost": "$45,000"}
PLANT = series(
    block("pumps", **PUMPS, data_source="Weibull fit of <the log>", mttr_source="contract"),
    block("PLC", mtbf="15 y", mttr="8 h", cost=12000),
    constraints=[{"name": "cost", "model": "linear", "max": 250000}],
    author="Maintenance <b>",
    revision="A",
)


def test_the_report_on_a_plant_as_it_stands(recwarn):
    plant = rbdengine.load(PLANT, changes="pumps: mtbf=1.5 y")
    made = rbdengine.report(plant, title="Station", revision="B", date="1 May 2030")
    assert made.to_json()["unreliability"] == rbdengine.evaluate(plant).unreliability
    text = re.sub(r"(<[^>]+>\s*)+", "|", made.html)
    for expected in (
        "|Author|Maintenance &lt;b&gt;|Revision|B|Date|1 May 2030|",
        f"|{made.checksum}|",
        "|pumps|mttr|contract|",
        "|pumps|mtbf|a what-if|",
        "|pumps|other data|Weibull fit of &lt;the log&gt;|PLC|all data|not stated|",
        "|3 units|$45,000|",
        "|pumps|4 units|5 units|+$45,000|",
        "|pumps: 3 units|knee, present design|",
    ):
        assert expected in text
    assert not recwarn.list


def test_the_checksum_follows_the_inputs_and_nothing_else(tmp_path):
    plant = rbdengine.load(PLANT)
    plant.save(tmp_path / "diagram.json")
    assert checksum_of(rbdengine.load(tmp_path / "diagram.json"), None) == checksum_of(plant, None)
    design = rbdengine.evaluate(plant).design
    others = [plant.copy(x) for x in ("pumps: n=4", "PLC: mttr=9 h")]
    others += [plant, plant.copy(out_of_service="PLC"), plant.copy(limits={"cost": 1})]
    assert len({*(checksum_of(each, None) for each in others), checksum_of(plant, design)}) == 6


def test_uncertain_data_get_two_digits_and_a_range():
    made = rbdengine.report(block("pump", mtbf="999 h", mttr="1 h", error_factor=3))
    assert (
        made.answer == "The system is available 99.90% of the time, and down for 8.8 hours a year."
    )
    assert "with 90% probability, the unavailability is between" in made.html


def test_the_checksum_tells_laws_of_one_mean_apart():
    laws = ({"law": "uniform", "min": low, "max": 1 - low} for low in (0.25, 0.375))
    assert len({checksum_of(rbdengine.load(block("a", r=each)), None) for each in laws}) == 2

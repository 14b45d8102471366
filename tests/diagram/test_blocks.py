"""What a block's attributes and the defaults come to."""

import math

import pytest

import rbdengine
from rbdengine.errors import TooLargeError
from tests.diagram.helpers import UNREAD_KEYS, block, diagram, edge, heard, refused

pytestmark = UNREAD_KEYS
LINEAR = [{"name": "cost", "model": "linear", "max": 10}]


def unit(own, **graph):
    (only,) = block(own, **graph).components
    return only


@pytest.mark.parametrize(
    ("own", "r", "q"),
    [
        ({"r": 0.999999}, 0.999999, 1e-6),
        ({"q": 1e-24}, 1.0, 1e-24),
        ({"r": "0.99999999999999999999"}, 1.0, 1e-20),
        ({"r": 0.9, "q": 0.1}, 0.9, 0.1),
        ({"r": 0}, 0, 1),
        ({"r": "99.9%"}, 0.999, 0.001),
        ({"r": "99,999 %"}, 0.99999, 1e-5),
        ({"r": " 0,9 "}, 0.9, 0.1),
        ({"R": "9E-1"}, 0.9, 0.1),
        ({"r_min": 0.8, "r_max": 0.8}, 0.8, 0.2),
        ({"r": 0.9, "q": None, "mtbf": ""}, 0.9, 0.1),
    ],
)
def test_fixed_reliability_keeps_every_digit(own, r, q):
    found = unit(own)
    assert (found.r, found.q, found.r_range) == (r, q, None)


def evaluated(own, **graph):
    return rbdengine.evaluate(diagram(edge("in", "out", block="pump", **own), **graph))


@pytest.mark.parametrize(
    ("own", "q"),
    [
        ({"failure_rate": 1e-3}, -math.expm1(-0.1)),
        ({"Failure Rate": 1e-20}, 1e-18),
        ({"failureRate": 0}, 0),
        ({"weibull_scale": 200, "weibull-shape": 2}, 1 - math.exp(-0.25)),
        ({"weibull_scale": 1, "weibull_shape": 1000}, 1),
        ({"MTBF": 990, "MTTR": 10}, 0.01),
        ({"failure_rate": 0.1, "mttr": 2.5}, 0.2),
        ({"mtbf": 1e20, "mttr": 1}, 1e-20),
        ({"mtbf": 1e308, "mttr": 1e308}, 0.5),
    ],
)
def test_laws_match_their_closed_forms(own, q):
    found = evaluated(own, mission_time=None if "mttr" in map(str.lower, own) else 100)
    assert found.unreliability == pytest.approx(q, rel=1e-14, abs=0)
    assert found.reliability == found.design["pump"].r == pytest.approx(1 - q, abs=1e-15)


def test_a_lifetime_without_a_time_has_no_reliability_yet():
    with pytest.raises(rbdengine.InputError, match=r"block 'pump'.*mission_time"):
        evaluated({"failure_rate": 0.5})
    assert evaluated({"failure_rate": 0.5}, overrides={"time": "2"}).reliability == math.exp(-1)


def test_a_default_completes_a_blocks_own_way():
    assert evaluated({"mtbf": 3}, defaults={"r": 0.9, "mttr": 1}).reliability == 0.75


@pytest.mark.parametrize(
    ("own", "defaults", "r", "r_range"),
    [
        ({}, {"r": 0.9}, 0.9, None),
        ({"r": 0.7}, {"r_min": 0.5, "r_max": 0.9}, 0.7, None),
        ({"q": 0.25}, {"r": 0.9}, 0.75, None),
        ({"r_min": 0.6, "r_max": 0.7}, {"r": 0.9}, None, (0.6, 0.7)),
        ({"r_min": 0.6}, {"r_min": 0.5, "r_max": 1}, None, (0.6, 1)),
        ({}, {"r": 0.9, "mttr": 1}, 0.9, None),
        ({"r": 0.5}, {"options": [{"name": "A", "r": 0.9}]}, 0.5, None),
    ],
)
def test_a_blocks_own_way_overrides_the_defaults(own, defaults, r, r_range):
    found = unit(own, defaults=defaults)
    assert (found.r, found.r_range) == (r, r_range)


@pytest.mark.parametrize(
    ("own", "defaults", "counts"),
    [
        ({}, {}, (1, 1, 1)),
        ({"n": "3"}, {"n_min": 1, "n_max": 10}, (3, 3, 1)),
        ({"N": 3.0, "K": 2}, {}, (3, 3, 2)),
        ({"n_max": 4}, {"n": 2}, (1, 4, 1)),
        ({"nmax": 4}, {"n_min": 2, "n_max": 10}, (2, 4, 1)),
        ({"n_min": 2}, {}, (2, None, 1)),
        ({"n_max": "inf"}, {"n_max": 3}, (1, None, 1)),
        ({"k": 2, "n_max": 5}, {}, (2, 5, 2)),
        ({"k": 3}, {"n_min": 1, "n_max": 10}, (3, 10, 3)),
        ({}, {"n": 2}, (2, 2, 1)),
    ],
)
def test_number_of_units(own, defaults, counts):
    found = block({"r": 0.9, **own}, defaults=defaults)
    assert (found.n_min, found.n_max, found.k) == counts


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({}, ["no reliability"]),
        ({"r": 1.5}, ["r is 1.5", "0 to 1"]),
        ({"r": 99}, ["write 99%"]),
        ({"q": -0.1}, ["q is -0.1"]),
        ({"r": True}, ["r is true", "not a number"]),
        ({"r": "NaN"}, ["not a number"]),
        ({"r": [0.9]}, ["a list"]),
        ({"r": "n/a"}, ["'n/a'"]),
        ({"r": 0.9, "R": 0.8}, ["twice"]),
        ({"r": 0.9, "q": 0.2}, ["add up"]),
        ({"r": 0.9, "r_max": 0.99}, ["both r and r_max"]),
        ({"r": 0.1, "mttr": 2}, ["both r and mttr"]),
        ({"r_min": 0.9}, ["no r_max"]),
        ({"r_min": 0.9, "r_max": 0.5}, ["above r_max"]),
        ({"mtbf": 100}, ["no mttr", "failure_rate"]),
        ({"mtbf": "1,500", "mttr": 1}, ["1.500 or 1500"]),
        ({"mtbf": 0, "mttr": 1}, ["above 0"]),
        ({"mtbf": "1e999", "mttr": 1}, ["too large"]),
        ({"weibull_scale": 5}, ["no weibull_shape"]),
        ({"failure_rate": -1}, ["0 or more"]),
        ({"r": 0.9, "n": 0}, ["n is 0"]),
        ({"r": 0.9, "n": 1.5}, ["whole number"]),
        ({"r": 0.9, "n": True}, ["n is true"]),
        ({"r": 0.9, "n_min": 3, "n_max": 2}, ["above n_max"]),
        ({"r": 0.9, "k": 2}, ["no n"]),
        ({"r": 0.9, "k": 3, "n": 2}, ["never work"]),
        ({"r": 0.9, "mixing": "perhaps"}, ["true or false"]),
        ({"options": "A"}, ["as a list"]),
        ({"options": []}, ["options are empty"]),
        ({"options": [{"r": 0.9}]}, ["option 1", "name"]),
        ({"options": [{"name": "A"}]}, ["option 'A'", "no reliability"]),
        ({"options": [{"name": "A", "r": 0.9}] * 2}, ["two options"]),
        ({"options": [{"name": "A", "r_min": 0.5, "r_max": 0.9}]}, ["not a range"]),
        ({"options": [{"name": "A", "r": 0.9, "n_max": 2}]}, ["n_max cannot be set here"]),
        ({"options": [{"name": "A", "r": 0.9}], "r": 0.5}, ["no effect"]),
    ],
)
def test_a_faulty_block_is_refused_by_name(own, words):
    with refused("plant.json", "pump" if "R" not in own else "edge from 'in'", *words):
        block(own)


def test_options_inherit_from_their_block_and_the_defaults():
    options = [
        {"name": "A", "r": 0.9, "cost": 1},
        {"name": 2, "q": 0.2, "weight": "7"},
        {"Name": "C", "mtbf": 9},
    ]
    found = block(
        {"options": options, "cost": 5, "mttr": 1, "mixing": "TRUE"},
        defaults={"Cost": 9, "weight": 3, "r_min": 0.5, "r_max": 0.9},
    )
    assert found.mixing
    assert [(each.name, each.r, dict(each.attributes)) for each in found.components] == [
        ("A", 0.9, {"cost": 1, "weight": 3}),
        ("2", 0.8, {"cost": 5, "weight": 7}),
        ("C", None, {"cost": 5, "weight": 3}),
    ]
    assert [each.values.get("mttr") for each in found.components] == [None, None, 1]


def test_defaults_make_no_blocks():
    loaded = diagram(edge("in", "a", block="pump"), edge("a", "out"), defaults={"r": 0.9})
    assert [each.block for each in (*loaded.network.nodes, *loaded.network.edges)] == [
        *(None, None, None),
        *(0, None),
    ]


def test_numbers_and_texts_go_to_the_models():
    found = block({"r": 0.9, "Redundancy": "cold-standby", "switch": "95%", "Vendor": "Acme"})
    assert found.strategies == ("cold-standby",)
    assert dict(found.components[0].settings) == {"Vendor": "Acme"}
    assert dict(found.components[0].attributes) == {"switch": 0.95}


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "E", "N", "S", "R", "K", "Q", "p"])
@pytest.mark.parametrize("user", ["term", "coefficient", "name", "failure"])
def test_a_coefficient_that_the_file_names_stays_one(name, user):
    constraint = {
        "term": {"name": "c", "model": "expression", "term": f"{name}*n"},
        "coefficient": {"name": "c", "model": "linear", "coefficient": name},
        "name": {"name": name, "model": "linear"},
    }
    model = {"redundancy": "expression", "failure": f"q/{name}"} if user == "failure" else {}
    found = block(
        {name: 7, **model},
        defaults={"r": 0.9, "n_max": 3},
        constraints=[constraint[user]] if user in constraint else [],
    )
    assert (found.n_min, found.n_max, found.k, found.components[0].r) == (1, 3, 1, 0.9)
    assert dict(found.components[0].attributes) == {name: 7}


def test_coefficients_that_differ_in_case_stay_apart_where_both_are_used():
    constraints = [{"name": "c", "model": "expression", "term": "a*n + A + MTTR"}]
    found = unit({"MTBF": 9, "MTTR": 1, "A": 2}, defaults={"a": 1}, constraints=constraints)
    assert (found.values["mttr"], dict(found.attributes)) == (1, {"a": 1, "A": 2, "mttr": 1})


@pytest.mark.parametrize("cost", ["5 kg", True, "1,250", [5]])
def test_a_coefficient_in_use_must_be_a_clear_number(cost):
    with refused("block 'pump': cost is"):
        block({"r": 0.9, "cost": cost}, constraints=LINEAR)
    assert unit({"r": 0.9, "cost": cost}).attributes == {}


@pytest.mark.parametrize(("key", "model"), [("switch", "cold-standby"), ("failure", "expression")])
def test_a_setting_without_its_model_is_pointed_out(key, model):
    with heard() as messages:
        block({"r": 0.9, "n": 2, key: "0.5"})
    assert len(messages) == 1
    assert f'"redundancy": "{model}"' in messages[0]


def test_limits_on_options_and_units():
    options = [{"name": i, "r": 0.9} for i in range(1001)]
    assert len(block({"options": options[1:]}).components) == 1000
    with refused("'pump'", "1,000 options", error=TooLargeError):
        block({"options": options})
    with refused("500,000 blocks and options", error=TooLargeError):
        diagram(*(edge(block=i) for i in range(501)), defaults={"options": options[1:]})
    with refused("1,000,000 units", error=TooLargeError):
        block({"r": 0.9, "n_max": 1e300})

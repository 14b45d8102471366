"""The JSON Schema agrees with the reader."""

import json

import jsonschema
import pytest

from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.goals import CONSTRAINT_KEYS
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.loading import load
from tests.diagram.helpers import diagram, edge, refused


@pytest.fixture
def schema(rbd):
    return json.loads(rbd("schema").stdout)


def test_the_bundled_diagrams_are_valid(schema):
    jsonschema.Draft7Validator.check_schema(schema)
    for path in bundled_diagrams().values():
        jsonschema.Draft7Validator(schema).validate(json.loads(path.read_text(encoding="utf-8")))


def test_every_key_is_described(schema):
    parts = [schema, *schema["definitions"].values()]
    parts.append(schema["definitions"]["graph"]["properties"]["common_causes"]["items"])
    described = {key for part in parts for key in part.get("properties", ())}
    assert described >= {
        *key_table().element_keys,
        *key_table().graph_keys,
        *("blocks", "beta", "beta_detected", "factors", "basis", "testing"),
        *CONSTRAINT_KEYS,
    }


@pytest.mark.parametrize(
    "attributes",
    [
        {"mttf": 0},
        {"life": {"mu": 1}},
        {"r": 1, "quantity": 0},
        {"r": 1, "ccf_beta": 2},
        {"r": 2},
        {"r": "high"},
        {"r": True},
        {"r": 1, "n": 1.5},
        {"options": [{"r": 0.9}]},
    ],
)
def test_what_the_schema_rejects_the_reader_does_too(schema, attributes):
    validator = jsonschema.Draft7Validator(schema)
    assert validator.is_valid({"edges": [edge(r="99%", n=2, cost=1)]})
    assert not validator.is_valid({"edges": [edge(**attributes)]})
    with refused("block 'in-out'"):
        diagram(edge(**attributes))


def test_a_file_with_the_keys_of_format_2_is_valid_and_loads(schema, write_json):
    ends = {"source": "in", "target": "out"}
    life = {"law": "gamma", "shape": 2, "rate": "0.3/y"}
    pump = {"failure_rate": "450 FIT", "n_min": 0, "n_max": 3, "cost": "$5"}
    document = {
        "directed": True,
        "graph": {
            **ends,
            "format": 2,
            "mission_time": "5 y",
            "notes": ["bay"],
            "constraints": [{"name": "cost", "model": "linear", "min": 1, "max": "$1,200"}],
            "common_causes": [{"blocks": ["a", "b"], "beta": "5%"}],
            "subdiagrams": {
                "d": {"directed": True, "graph": ends, "edges": [edge(life=life, cost=1)]}
            },
        },
        "edges": [
            edge(block="a", redundancy=["active", "mixed"], **pump),
            edge(block="b", bay=4, **pump),
            edge(block="c", diagram="d"),
        ],
    }
    jsonschema.Draft7Validator(schema).validate(document)
    assert load(write_json(document)).time_unit == "h"

"""What makes two studies the same one: everything that decides their rows."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import Any

from rbdengine.diagram.content import content_of
from rbdengine.diagram.model import Block, Component, Diagram
from rbdengine.study.plan.model import Study, plain_values


def identity_of(study: Study, known: Container[str] = ()) -> dict[str, Any]:
    """As plain JSON. Titles, tolerances and the number of workers are no part of it.

    A diagram keeps a digest among the `known` if it has only gained published claims, or the
    names of its nodes, since.
    """
    return {
        "diagrams": [
            {"name": each.label, "sha256": _known_digest(each.diagram, known)}
            for each in study.subjects
        ],
        "settings": [
            {"algorithm": each.algorithm, "params": plain_values(each.params)}
            for each in study.settings
        ],
        "runs": len(study.seeds),
        "seed": study.seeds.start,
        **content_of(study.conditions),
    }


def difference(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> str | None:
    """The first way in which a stored identity is not the wanted one, in words."""
    for key in {**wanted, **stored}:
        old, new = stored.get(key), wanted.get(key)
        if old == new:
            continue
        if key not in ("diagrams", "settings"):
            return f"it was made with {key} = {_shown(old)}, not {_shown(new)}"
        if len(stored[key]) != len(wanted[key]):
            return f"it has {len(stored[key])} {key[:-1]}(s), not {len(wanted[key])}"
        entries = zip(stored[key], wanted[key], strict=True)
        before, after = map(_name, next(pair for pair in entries if pair[0] != pair[1]))
        if before == after:
            return f"the content of the diagram {after!r} has changed"
        return f"among its {key} is {before!r} where this one has {after!r}"
    return None


def _shown(value: Any) -> str:
    return "the default" if value is None else str(value)


def _name(entry: Mapping[str, Any]) -> str:
    if "name" in entry:
        return str(entry["name"])
    return " ".join([entry["algorithm"], *(f"{k}={v}" for k, v in entry["params"].items())])


def _known_digest(diagram: Diagram, known: Container[str]) -> str:
    if (digest := _digest(diagram)) in known or not known:
        return digest
    fewer = (diagram.published[:count] for count in range(len(diagram.published)))
    earlier = [dataclasses.replace(diagram, published=claims) for claims in fewer]
    digests = map(_digest, [*earlier, *_named_by_id(diagram)])
    return next((each for each in digests if each in known), digest)


def _named_by_id(diagram: Diagram) -> Iterator[Diagram]:
    """As release 1.0 read it: blocks went by the ids of nodes, and a `name` was no label."""
    blocks = tuple(dataclasses.replace(x, name=x.alias or x.name) for x in diagram.blocks)
    yield dataclasses.replace(diagram, blocks=blocks)
    nodes = tuple(dataclasses.replace(each, label="") for each in diagram.network.nodes)
    network = dataclasses.replace(diagram.network, nodes=nodes)
    yield dataclasses.replace(diagram, blocks=blocks, network=network)


def _digest(diagram: Any) -> str:
    content = content_of(dataclasses.replace(diagram, description=""))
    _as_in_format_2(content)
    for block, entry in zip(diagram.blocks, content["blocks"], strict=True):
        _as_in_format_1(block, entry, diagram.mission_time)
    for entry in content.get("constraints", ()):
        if entry.get("combine") == "product":
            entry["is_product"] = bool(entry.pop("combine"))
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def _as_in_format_2(content: dict[str, Any]) -> None:
    """Stored digests were taken when these declared keys were fields of a component."""
    pending = [each for block in content["blocks"] for each in block["components"]]
    for fields in pending:
        if "spare" in fields:
            pending.append(fields["spare"])
        if "diagram" in fields:
            _as_in_format_2(fields["diagram"])
        given = fields.pop("values", {})
        beta = given.pop("ccf_beta", 0)
        betas, coverage = [beta, given.pop("ccf_beta_detected", beta)], given.pop("coverage", 0)
        betas = given.pop("beta of the rest", betas)[:2]
        if any(betas):
            fields["common_cause"] = [*betas, "hazard"]
        if "test_interval" in given:
            fields["test"] = [given.pop("test_interval"), coverage]
        for key, field in (("mttr", "mttr"), ("share of a group", "share")):
            if key in given:
                fields[field] = given.pop(key)
        if given:
            fields["values"] = given


def _as_in_format_1(block: Block, entry: dict[str, Any], mission_time: float | None) -> None:
    """Stored digests were taken of a block in this shape, and must still match."""
    if len(entry.get("strategies", ())) == 1:
        (entry["redundancy"],) = entry.pop("strategies")
    texts = [each.pop("settings", {}) for each in entry["components"]]
    # The text of an option was no part of it, and counts only where a model may read it.
    shared = {k: v for k, v in texts[0].items() if all(each.get(k) == v for each in texts)}
    entry |= {"settings": shared} if shared else {}
    for component, fields, own in zip(block.components, entry["components"], texts, strict=True):
        if "switching" in own.keys() - shared.keys():
            fields["switching"] = own["switching"]
        if (flat := _flat_life(component, mission_time)) is not None:
            del fields["life"]
            fields.pop("mttr", None)
            fields |= content_of(flat)


def _flat_life(component: Component, mission_time: float | None) -> dict[str, Any] | None:
    if component.life is None:
        return None
    law, given = component.life.law, dict[str, Any](component.life.parameters)
    if not all(isinstance(each, float) for each in given.values()):
        return None
    mttr = component.values.get("mttr")
    if law == "exponential" and set(given) == {"rate"}:
        scale, shape = 1 / given["rate"] if given["rate"] else math.inf, 1.0
    elif law == "weibull" and set(given) == {"scale", "shape"} and mttr is None:
        scale, shape = given["scale"], given["shape"]
    else:
        return None
    if mttr is not None:
        mtbf = float(f"{min(scale, 1e308):.15g}")  # As it was typed: 1 / (1 / 49) is not 49.
        r = Fraction(mtbf) / (Fraction(mtbf) + Fraction(mttr))
        return {"r": float(r), "q": float(1 - r), "law": {"mtbf": mtbf, "mttr": mttr}}
    flat: dict[str, Any] = {"law": {"scale": scale} | ({} if shape == 1 else {"shape": shape})}
    if mission_time is None:
        return flat
    try:
        hazard = (mission_time / scale) ** shape
    except OverflowError:
        hazard = math.inf
    return flat | {"r": math.exp(-hazard), "q": -math.expm1(-hazard)}

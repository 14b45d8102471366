"""A frozen distribution of `scipy.stats`, written as the `life` of a diagram file."""

import math
from typing import Any

from rbdengine.errors import InputError


def is_distribution(value: object) -> bool:
    return all(hasattr(value, name) for name in ("dist", "args", "kwds", "logsf"))


def life_of(frozen: Any, place: str) -> dict[str, Any]:
    """Under the format's own law where it has one, so that every model knows it."""
    name = frozen.dist.name
    names = [each.strip() for each in (frozen.dist.shapes or "").split(",") if each]
    given = dict(zip((*names, "loc", "scale"), frozen.args, strict=False)) | frozen.kwds
    try:
        shapes = [float(given[each]) for each in names]
        location, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
    except (TypeError, ValueError):
        shapes, location, scale = [], 0.0, math.nan
    if not scale > 0:
        raise InputError(
            f"{place}: the distribution {name} needs one number for each parameter, and a scale "
            "above 0. Correct them."
        )
    shifted = {"location": location} if location else {}
    if name == "weibull_min":
        return {"law": "weibull", "scale": scale, "shape": shapes[0], **shifted}
    if name == "norm":
        return {"law": "normal", "mean": location, "sd": scale}
    if name == "expon" and not location:
        return {"law": "exponential", "rate": 1 / scale}
    if name == "lognorm" and not location:
        return {"law": "lognormal", "mu": math.log(scale), "sigma": shapes[0]}
    if name in ("gamma", "erlang") and not location:
        return {"law": "gamma", "shape": shapes[0], "rate": 1 / scale}
    numbered = {f"shape{position}": each for position, each in enumerate(shapes, 1)}
    return {"law": "scipy", "distribution": name, **numbered, "scale": scale, **shifted}

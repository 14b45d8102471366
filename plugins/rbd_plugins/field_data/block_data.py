"""The key by which a block names its failure records, and so takes the life fitted to them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from rbdengine.plugin import InputError, Key, KeyContext, Section, UncertainNumber, warn
from rbdengine.plugin import toolkit as kit

_FIELDS = (
    Key("file", "text", "the table of failures and suspensions", is_required=True, names_file=True),
    Key("fit", "text", "the law to fit; by default the best"),
    Key("as_of", "text", "the day up to which the units in service have run"),
)
_AS_OBJECT, _TIME = Key("life_data", "object", "", fields=_FIELDS), Key("time", "time", "")


def _fitted_life(given: Any, block: Mapping[str, Any], context: KeyContext) -> dict[str, Any]:
    """The parameters are jointly lognormal, as the curvature of the likelihood has it."""
    from rbd_plugins.field_data._fit import best_fit, time_at_risk
    from rbd_plugins.field_data._records import read_records

    if any(kit.fold(key) == "life" and not kit.is_blank(x) for key, x in block.items()):
        raise InputError(f"{context.place}: both life and life_data set its life. Keep one.")
    asked = context.value(_AS_OBJECT, given) if isinstance(given, dict) else {"file": str(given)}
    records = read_records(context.file(asked["file"]), asked.get("as_of"))
    if records.is_time:
        size = context.value(_TIME, f"1 {records.unit}")
        records = records._replace(after=records.after * size, by=records.by * size)
    elif records.unit:
        warn(f"{context.place}: its {records.unit} are taken as the diagram's unit of time.")
    name = f"{asked['file']}: "
    if not records.failures:
        # With Jeffreys' prior, which counts half a failure.
        scale = 1 / time_at_risk(records)
        warn(f"{context.place}: nothing has failed, so its rate is taken as half a failure in all.")
        rate = UncertainNumber(context.place, "gamma", (0.5, scale), scale / 2, name=name + "rate")
        return {"life": {"law": "exponential", "rate": rate}}
    best = best_fit(records, asked.get("fit"))[0]
    covariance, life = best.covariance(), best.life
    logarithms = (best.log_scale, best.log_shape)
    slopes, first = {}, None
    for key in list(life)[1:]:
        # Each parameter, or its logarithm, is linear in those of the scale and the shape.
        def linear(log_scale: float, log_shape: float, key: str = key) -> float:
            value = best.law.life(math.exp(log_scale), math.exp(log_shape))[key]
            return value if key == "mu" else math.log(value)

        slopes[key] = own = [linear(1, 0) - linear(0, 0), linear(0, 1) - linear(0, 0)][
            : len(covariance)
        ]
        sd, follows = math.sqrt(own @ covariance @ own), None
        if first:
            other = slopes[first]
            follows = (
                name + first,
                float(own @ covariance @ other) / sd / math.sqrt(other @ covariance @ other),
            )
        law, centre = "normal" if key == "mu" else "lognormal", linear(*logarithms)
        place, first = f"{context.place}: {key}", first or key
        life[key] = UncertainNumber(
            place, law, (centre, sd), life[key], name=name + key, follows=follows
        )
    return {"life": life}


class FieldData(Section):
    """It reads `life_data`, and adds nothing to a report but its assumption."""

    name = "field-data"
    title = "Field data"
    keys = (
        Key(
            "life_data",
            "text",
            "a table of failures and suspensions, whose fitted life the block takes",
            fields=_FIELDS,
            names_file=True,
            stands_for=_fitted_life,
        ),
    )

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if any("life_data" in each.place for each in system.diagram.uncertain):
            yield "A fitted life is the likeliest one. Its spread takes the likelihood as normal."

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        return ()

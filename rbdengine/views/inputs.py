"""A block's input data as short phrases, in the terms in which an engineer gives them."""

from collections.abc import Iterator, Mapping
from typing import Any

from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Component, Life, complement
from rbdengine.hooks.keys import Key
from rbdengine.hooks.models import RedundancyModel
from rbdengine.hooks.registry import registry
from rbdengine.system.measures import HOURS_A_YEAR

_REDUNDANCY = "Redundancy"
_SYMBOLS = {"exponential": {"rate": "λ"}, "weibull": {"scale": "η", "shape": "β", "location": "γ"}}
#: The parameters of the built-in life distributions that are times.
_TIMES = ("scale", "location", "mean", "sd")


def time_text(time: float, unit: str) -> str:
    """Hours that come to a round number of years are given as years."""
    if unit == "h" and time >= HOURS_A_YEAR / 4:
        years = time / HOURS_A_YEAR
        if abs(years * 4 - round(years * 4)) < 1e-9:
            time, unit = years, "y"
    digits = f"{time:,.0f}" if 1e4 <= time < 1e9 else f"{time:.4g}"
    return f"{digits} {unit}".strip()


def mission_text(time: float, unit: str) -> str:
    """In the diagram's own unit too, where `time_text` gives another: "8,760 h (1 y)"."""
    text = time_text(time, unit)
    return text if text.endswith(unit) else f"{time:,.0f} {unit} ({text})"


def data_of(
    component: Component,
    time_unit: str,
    chosen: float | None = None,
    *,
    is_derived_shown: bool = True,
    is_complete: bool = False,
) -> list[str]:
    """At least one phrase. `chosen` is the design's r, which counts where r is a decision."""
    parts = [f"{component.quantity} parts in series"] * (component.quantity > 1)
    phrases = list(_failure_data(component, time_unit, chosen))
    if is_derived_shown and phrases and phrases[0].startswith("MTBF") and component.life:
        odds = float(component.life.parameters["rate"]) * (_repair_time(component) or 0.0)
        derived = [_probability(1 / (1 + odds), odds / (1 + odds), "A")] if odds else []
    else:
        derived = []
    keys = key_table().block
    own = {x: each for x, each in _declared(component).items() if keys[x].section != _REDUNDANCY}
    phrases += phrases_of(own, time_unit, is_complete=is_complete)
    return phrases + derived + parts or ["never fails"]


def _declared(component: Component) -> dict[str, Any]:
    """Its values and its decisions, in the order in which the keys are declared."""
    given = {**component.values, **{k: list(x) for k, x in component.decisions.items()}}
    return {name: given[name] for name in key_table().block if name in given}


def redundancy_phrases(component: Component, time_unit: str = "") -> list[str]:
    """Of the declared keys that are about the block's units together."""
    keys = key_table().block
    own = {x: each for x, each in _declared(component).items() if keys[x].section == _REDUNDANCY}
    return phrases_of(own, time_unit)


def shared_failure(component: Component) -> str:
    """What a reader calls that which fails all units of its block at once; "" if nothing does."""
    keys = key_table().block
    shared = (keys[name] for name, each in _declared(component).items() if each)
    return next(
        (key.title.lower() for key in shared if key.is_shared and key.section == _REDUNDANCY), ""
    )


def phrases_of(
    values: Mapping[str, Any], time_unit: str, *, is_complete: bool = False
) -> list[str]:
    """A phrase for each declared value. Unless `is_complete`, only for keys that have their own."""
    table, phrases = key_table(), []
    for name, value in values.items():
        key = table.block.get(name) or table.parameters[name]
        if key.phrase is None and is_complete:
            phrases.append(f"{name.replace('_', ' ')} {value_text(key, value, time_unit)}")
        elif key.phrase and (value or is_complete):
            ending = "" if value == 1 else "s"
            phrases.append(key.phrase.format(value_text(key, value, time_unit), s=ending))
    return phrases


def value_text(key: Key, value: Any, time_unit: str) -> str:
    """A declared value with its unit. A list holds the values that a design chooses from."""
    if isinstance(value, list) or type(value) is tuple:
        joint = " or " if isinstance(value, list) else "; "
        return joint.join(value_text(key, each, time_unit) for each in value)
    if isinstance(value, Life):
        return _life_text(value, time_unit).replace("\n", " ")
    if isinstance(value, Mapping):
        fields = {each.name: each for each in key.fields}
        texts = (
            f"{x} {value_text(fields.get(x, key), each, time_unit)}" for x, each in value.items()
        )
        return f"({', '.join(texts)})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if key.kind == "time":
        return time_text(value, time_unit)
    if key.kind == "share":
        return f"{100 * value:.4g}%"
    per = f"/{time_unit}" if time_unit and key.kind in ("rate", "money per time") else ""
    return f"{value:.4g}{per}" if abs(value) < 1 else f"{value:,.6g}{per}"


def _repair_time(component: Component) -> float | None:
    """Of a unit whose failures are seen at once."""
    table = key_table()
    given = [name for name in table.restoring_keys if name in _declared(component)]
    if not given or not set(given) <= set(table.repair_keys):
        return None
    value = component.values.get(given[0])
    return value if isinstance(value, float) else 0.0


def _failure_data(component: Component, unit: str, chosen: float | None) -> Iterator[str]:
    if component.r_range is not None:
        if chosen is None:
            yield "r {:.10g}–{:.10g}".format(*component.r_range)
        else:
            yield _probability(chosen, complement(chosen))
    elif component.r is not None and component.q is not None:
        yield _probability(component.r, component.q)
    elif component.diagram is not None:
        count = sum(not each.cause_of for each in component.diagram.blocks)
        yield f"sub-diagram {component.settings.get('diagram', '')}".strip()
        yield f"{count} block{'s' * (count != 1)}"
    elif component.life is not None:
        law, given = component.life
        rate = given.get("rate") if law == "exponential" else None
        if isinstance(rate, float) and rate > 0 and _repair_time(component) is not None:
            yield f"MTBF {time_text(1 / rate, unit)}"
        else:
            yield from _life_text(component.life, unit).split("\n")


def _life_text(life: Life, unit: str) -> str:
    """The law's name, unless its symbols tell it, and on a second line the parameters."""
    law, given = life

    def shown(key: str, value: float | str) -> str:
        if isinstance(value, str):
            return value
        if key in _TIMES:
            return time_text(value, unit)
        return f"{value:.4g}" + f"/{unit}" * bool(unit and key == "rate")

    symbols = _SYMBOLS.get(law, {})
    text = ", ".join(f"{symbols.get(key, key)} = {shown(key, x)}" for key, x in given.items())
    return text if symbols else f"{law}\n{text}"


def _probability(r: float, q: float, symbol: str = "r") -> str:
    """Enough digits to show how it differs from 1."""
    if 0 < q < 1e-6:
        return f"q = {q:.3g}"
    return f"{symbol} = {r:.{4 + sum(q < 10.0**-power for power in range(2, 6))}g}"


def strategy_text(strategies: tuple[str, ...], component: Component, time_unit: str = "") -> str:
    """Such as "cold standby, switch 0.98"."""
    table = key_table()
    settings = []
    for name, key in (table.plain_parameters | table.parameters).items():
        if name in component.attributes and not set(table.models[name]).isdisjoint(strategies):
            value = component.attributes[name]
            if key.phrase:
                settings += phrases_of({name: value}, time_unit)
            else:
                settings.append(f"{name.replace('_', ' ')} {value:g}")
    if strategies == ("active",) and settings:
        return ", ".join(settings)
    return ", ".join((" or ".join(strategies).replace("-", " "), *settings))


def spares_wait(strategies: tuple[str, ...]) -> bool:
    """Whether all of these models have their spares wait."""
    offers = (registry().offers(RedundancyModel, name).get(name) for name in strategies)
    return all(offer and offer.plugin.spares_wait for offer in offers)


def decides_running(strategy: str) -> bool:
    offer = registry().offers(RedundancyModel, strategy).get(strategy)
    return bool(offer and offer.plugin.decides_running)

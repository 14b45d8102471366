"""The parameters of a plugin: declared once, then checked, converted and listed from that."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any, TypeVar, cast

from rbdengine.errors import InputError, suggest
from rbdengine.hooks.keys import Key, Kind

Value = TypeVar("Value")
Configured = TypeVar("Configured")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def parameter(
    default: Value,
    doc: str,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    choices: tuple[str, ...] = (),
) -> Value:
    """A documented field of a plugin's dataclass. Values from users must be within the bounds."""
    rules = {"doc": doc, "minimum": minimum, "maximum": maximum, "choices": choices}
    return dataclasses.field(default=default, metadata=rules)


def population_size(default: int, members: str, minimum: int = 2) -> int:
    """The `population` parameter, bounded so that a slip of the finger cannot exhaust memory."""
    return parameter(default, f"the number of {members}", minimum=minimum, maximum=10_000)


@dataclasses.dataclass(frozen=True)
class Parameter:
    name: str
    #: "int", "float", "bool" or "str"; other annotations take values as they come.
    type: str
    #: `None` when the parameter must be given.
    default: Any
    required: bool
    doc: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    #: Its declaration, if it came from `Key.parameter`.
    key: Key | None = None

    @property
    def format(self) -> int:
        """The first diagram format in which it is read."""
        return self.key.format if self.key else 1

    def as_key(self) -> Key:
        """What a plain `parameter` says, for all that describes the keys of a block."""
        kinds: dict[str, Kind] = {"int": "count", "float": "number", "bool": "flag"}
        return self.key or Key(
            self.name,
            kinds.get(self.type, "text"),
            self.doc,
            default=self.default,
            format=1,
            minimum=self.minimum,
            maximum=self.maximum,
            choices=self.choices,
        )

    @property
    def wanted(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return f"one of {', '.join(self.choices)}"
        kinds = {"int": "a whole number", "float": "a finite number", "bool": "true or false"}
        kind = kinds.get(self.type, "text")
        if self.minimum is not None and self.maximum is not None:
            return f"{kind} from {self.minimum:,.10g} to {self.maximum:,.10g}"
        if self.minimum is not None:
            return f"{kind} of at least {self.minimum:,.10g}"
        return kind if self.maximum is None else f"{kind} of at most {self.maximum:,.10g}"

    def convert(self, value: Any) -> Any:
        """`value`, which may be text, as the declared type; `ValueError` when it does not fit."""
        if self.type == "bool":
            if (truth := _TRUTH.get(str(value).lower().removesuffix(".0"))) is None:
                raise ValueError(value)
            return truth
        if self.type in ("int", "float"):
            return self._number(value)
        if self.choices and value not in self.choices:
            raise ValueError(value)
        return str(value) if self.type == "str" else value

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, str | Real):
            raise ValueError(value)
        is_whole = isinstance(value, Integral) or (isinstance(value, str) and value.isdecimal())
        number = int(str(value)) if is_whole and self.type == "int" else float(value)
        lowest = -math.inf if self.minimum is None else self.minimum
        highest = math.inf if self.maximum is None else self.maximum
        whole_enough = (
            self.type == "float" or is_whole or (number % 1 == 0 and abs(number) <= 2**53)
        )
        if not (math.isfinite(number) and lowest <= number <= highest and whole_enough):
            raise ValueError(value)
        return int(number) if self.type == "int" else number


@cache
def parameters_of(plugin: type) -> dict[str, Parameter]:
    """The fields of a plugin's dataclass."""
    found = {}
    for field in dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ():
        kind = field.type if isinstance(field.type, str) else getattr(field.type, "__name__", "")
        has_default = field.default is not dataclasses.MISSING
        required = not has_default and field.default_factory is dataclasses.MISSING
        rules = {key: field.metadata[key] for key in _RULES if key in field.metadata}
        default = field.default if has_default else None
        found[field.name] = Parameter(field.name, kind, default, required, **rules)
    return found


_RULES = ("doc", "minimum", "maximum", "choices", "key")


def checked(plugin: type, values: Mapping[str, Any], place: str) -> dict[str, Any]:
    """These parameters in their declared types, or an error that starts with `place`."""
    declared = parameters_of(plugin)
    converted = {}
    for name, value in values.items():
        if name not in declared:
            raise InputError(f"{place}: there is no parameter {name!r}. {suggest(name, declared)}")
        try:
            converted[name] = declared[name].convert(value)
        except (ValueError, OverflowError):
            raise InputError(
                f"{place}: {name} cannot be {value!r}. Give {declared[name].wanted}."
            ) from None
    return converted


def configure(plugin: type[Configured], values: Mapping[str, Any], place: str) -> Configured:
    """An instance of `plugin` with these parameters, checked."""
    converted = checked(plugin, values, place)
    for name, declaration in parameters_of(cast(type, plugin)).items():
        if declaration.required and name not in converted:
            raise InputError(f"{place}: {name!r} is missing. Give it {declaration.wanted}.")
    try:
        return plugin(**converted)
    except (InputError, ValueError) as error:
        raise InputError(f"{place}: {error}") from None


def values_of(instance: object) -> dict[str, Any]:
    """The parameters that a plugin was made with."""
    return {name: getattr(instance, name) for name in parameters_of(cast(type, type(instance)))}

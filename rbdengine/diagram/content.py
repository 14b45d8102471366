"""A diagram, or any part of one, as plain JSON from which to take a digest."""

import dataclasses
from collections.abc import Mapping
from typing import Any


def content_of(value: Any) -> Any:
    """Fields at their defaults are left out, so that a later release may add more."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: content_of(getattr(value, field.name))
            for field in dataclasses.fields(value)
            if field.compare and getattr(value, field.name) != _default(field)
        }
    if isinstance(value, Mapping):
        return {key: content_of(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [content_of(item) for item in value]
    # The last digit of an exponential differs between machines, and 250 is 250.0.
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(f"{value:.15g}")
    return value


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return field.default

"""What a plugin's function returns to Python, where its command prints JSON."""

from typing import Any


class Answer(dict[str, Any]):
    """The JSON of a command. Each key is an attribute too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"this answer has no {name!r}. It has {', '.join(self)}.")
        return self[name]

    def to_json(self) -> dict[str, Any]:
        return dict(self)

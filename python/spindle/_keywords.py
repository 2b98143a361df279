"""Converts keyword arguments to the text form of command-line options."""

import os
from collections.abc import Iterable, Mapping


def text(value: object) -> str:
    """Return one value as text. The items of a list are joined with commas."""
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{key}={text(item)}" for key, item in value.items())
    if isinstance(value, Iterable):
        return ",".join(map(text, value))
    spelt = str(value)
    return spelt.lower() if spelt in {"True", "False"} else spelt


def keywords(options: Mapping[str, object]) -> list[tuple[str, str]]:
    """Return (name, text) for each option not None. `set` and `exclude` give a pair per item."""
    pairs: list[tuple[str, str]] = []
    for name, value in options.items():
        if name == "set" and isinstance(value, Mapping):
            pairs += [(name, text({key: item})) for key, item in value.items()]
        elif name == "exclude" and isinstance(value, list | tuple):
            pairs += [(name, text(path)) for path in value]
        elif value is not None:
            pairs.append((name, text(value)))
    return pairs

"""Dotted keys: `pivot.thickness`, `flexure.left.width` by an entry's name, or `flexure.0.from.2` by position."""

from __future__ import annotations

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from flexcad.errors import refusal


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """From `--set KEY=VALUE`. A value that is not TOML is text, so names and quantities need no quotes."""
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise refusal(f"--set {setting}", "it is not KEY=VALUE", "Write it as in --set pivot.thickness=0.2.")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def overridden(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data`; only the tables on the way to a changed key are copied."""
    result = dict(data)
    for key, value in overrides.items():
        result = _with(result, key.split("."), value, key)
    return result


def _with(node: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    if isinstance(node, str):  # a material given by name, of which one property changes
        node = {"name": node}
    if isinstance(node, list | tuple):
        index = position(node, steps[0], key)
        return [*node[:index], _with(node[index], steps[1:], value, key), *node[index + 1 :]]
    if not isinstance(node, Mapping):
        raise refusal(key, f"there is no '{steps[0]}' inside a single value", "Set the value itself.")
    return {**node, steps[0]: _with(node.get(steps[0], {}), steps[1:], value, key)}


def entry_name(entry: Any) -> str | None:
    name = entry.get("name", entry.get("result")) if isinstance(entry, Mapping) else None
    return name if isinstance(name, str) else None


def position(entries: list[Any] | tuple[Any, ...], step: str, key: str) -> int:
    names = [entry_name(entry) for entry in entries]
    if step in names:
        return names.index(step)
    if step.isdecimal() and int(step) < len(entries):
        return int(step)
    choices = ", ".join(name or str(index) for index, name in enumerate(names))
    raise refusal(key, f"there is no entry '{step}'", f"Choose from {choices}.")


def value_at(data: Any, key: str) -> Any:
    """Raises KeyError if a table has no such key."""
    for step in key.split("."):
        if isinstance(data, list | tuple):
            data = data[position(data, step, key)]
        elif isinstance(data, Mapping):
            data = data[step]
        else:
            raise KeyError(step)
    return data

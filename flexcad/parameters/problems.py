"""Turns Pydantic's findings into messages that name the key, the cause and the fix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flexcad.errors import Problem
from flexcad.parameters.overrides import entry_name

_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}


def problems_of(error: ValidationError, model: type[BaseModel], data: Mapping[str, Any]) -> list[Problem]:
    details = error.errors()
    # A list whose only entry is wrong is also called too short, which would mislead.
    inside = {detail["loc"][:i] for detail in details for i in range(len(detail["loc"]))}
    details = [detail for detail in details if detail["type"] != "too_short" or detail["loc"] not in inside]
    return list(dict.fromkeys(_problem(detail, model, data) for detail in details))


def _problem(detail: ErrorDetails, model: type[BaseModel], data: Mapping[str, Any]) -> Problem:
    key, kind, context, given = _key(detail, data), detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "extra_forbidden":
        known = _keys_beside(model, detail["loc"][:-1])
        close = get_close_matches(str(detail["loc"][-1]).lower(), known, 1)
        return Problem(
            key, "unknown key", f"Did you mean '{close[0]}'?" if close else f"The keys here are {', '.join(known)}."
        )
    if kind == "missing":
        return Problem(key, "it is missing", "Add it.")
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        return Problem(key, f"{given} is out of range", f"It must be {words} {context[name]:g}.")
    if kind == "value_error":
        text = str(context["error"])
        return Problem(key, text if text[-1] in ".?" else text + ".")
    if kind == "union_tag_invalid":
        return Problem(
            f"{key}.type", f"'{context['tag']}' is not a known type", f"Choose from {context['expected_tags']}."
        )
    if kind == "union_tag_not_found":
        return Problem(f"{key}.type", "it is missing", "Add it.")
    if kind == "literal_error":
        return Problem(key, f"{given!r} is not allowed", f"Choose {context['expected']}.")
    wanted = {"model_type": "a table", "model_attributes_type": "a table", "tuple_type": "a list"}.get(kind)
    return Problem(
        key,
        f"{given!r:.60} does not fit",
        f"It must be {wanted}." if wanted else detail["msg"].replace("Tuple", "The list") + ".",
    )


def _key(detail: ErrorDetails, data: Any) -> str:
    """The dotted key, as `--set` takes it. Steps that Pydantic adds for the branch of a union are left out."""
    steps, location = [], detail["loc"]
    for i, step in enumerate(location):
        if isinstance(step, int) and isinstance(data, list | tuple) and step < len(data):
            data = data[step]
            steps.append(entry_name(data) or str(step))
        elif isinstance(data, Mapping) and step in data:
            data = data[step]
            steps.append(str(step))
        elif i == len(location) - 1 and detail["type"] == "missing":
            steps.append(str(step))
    return ".".join(steps)


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables(argument)


def _keys_beside(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    tables = [model]
    for step in location:
        fields = [
            field for table in tables for name, field in table.model_fields.items() if step in (name, field.alias)
        ]
        tagged = [t for t in tables if "type" in t.model_fields and step in get_args(t.model_fields["type"].annotation)]
        tables = tagged or [table for field in fields for table in _tables(field.annotation)] or tables
    return list(dict.fromkeys(field.alias or name for table in tables for name, field in table.model_fields.items()))

"""Every name of the kit stays, with its arguments in their order. Only optional ones may be added, and a keyword may
become optional.

kit.json is a record of the signatures as released. Add new names to it, and never change or remove one.
"""

import importlib
import json
import runpy
from pathlib import Path

import pytest

REFERENCE = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "kit_reference.py"))
RELEASED = json.loads(Path(__file__).with_name("kit.json").read_text(encoding="utf-8"))


def signatures(module):
    """By name: the arguments, with `=` behind an optional one and `*` before one that cannot be given by position."""
    found = dict.fromkeys(importlib.import_module(module).__all__, "")
    for name, _, arguments in REFERENCE["entries"](module):
        found[name] = " ".join(
            "*" * (each.kind >= each.VAR_POSITIONAL) + each.name + "=" * (each.default is not each.empty)
            for each in arguments or ()
        )
    return found


@pytest.mark.parametrize("module", REFERENCE["MODULES"])
def test_the_kit_keeps_its_names_and_their_arguments(module):
    now = signatures(module)
    assert now.keys() == RELEASED[module].keys()
    for name, released in RELEASED[module].items():
        old, new = released.split(), now[name].split()
        by_position = [word for word in old if not word.startswith("*")]
        assert new[: len(by_position)] == by_position and all({word, f"{word}="} & set(new) for word in old), name
        assert all(word.endswith("=") for word in set(new) - set(old)), name


@pytest.mark.parametrize("module", REFERENCE["MODULES"])
def test_every_name_is_in_the_reference(module):
    page = REFERENCE["PAGE"].read_text(encoding="utf-8")
    names = set(importlib.import_module(module).__all__) - {"library"}  # which has a section
    assert [name for name in names if f"`{name}`" not in page and f"`{name}(" not in page] == []

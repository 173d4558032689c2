"""Snapshots: they show that a shipped file gives what it gave before, not that this is right.

They are of the rigid model, whose figures do not depend on a mesh.
To accept a change: FLEXCAD_ACCEPT=1 python -m pytest tests/regression/test_snapshots.py
"""

from pathlib import Path

import pytest

from flexcad.designs import examples
from flexcad.testing import assert_unchanged

SNAPSHOTS = Path(__file__).parent / "snapshots"


@pytest.mark.parametrize("name", examples())
def test_a_shipped_file_gives_its_snapshot(checked, name):
    assert_unchanged(checked(name).report, SNAPSHOTS / f"{name}.json")


def test_no_snapshot_outlives_its_file():
    assert {path.stem for path in SNAPSHOTS.glob("*.json")} <= examples().keys()

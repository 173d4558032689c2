"""What the release of format 1 wrote, and a program that was written against it. Nothing in its folder may change."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import flexcad
from flexcad.testing import assert_unchanged

FOLDER = Path(__file__).parent / "format-1"
POLISHED = {"fatigue.surface_factor": 1}  # its default then


def test_its_program_runs_once_its_file_states_the_surface_factor_that_it_had(tmp_path, monkeypatch):
    """That is the changelog's step. The program counts on the fatigue margin of a polished surface."""
    for name in ("script.py", "parallel-stage.toml", "parallel-stage.snapshot.json"):
        shutil.copy(FOLDER / name, tmp_path)
    with (tmp_path / "parallel-stage.toml").open("a", encoding="utf-8") as file:
        file.write("\n[fatigue]\nsurface_factor = 1\n")
    monkeypatch.setattr(sys, "argv", ["script.py", str(tmp_path / "stage")])
    runpy.run_path(str(tmp_path / "script.py"))
    assert (tmp_path / "stage" / "report.json").exists()


def test_its_snapshot_holds_against_the_rigid_model_but_for_its_corrected_results():
    """The surface factor is one. The other is the stress of a shear across the blades, which was 6 % too high."""
    found = flexcad.diff(FOLDER / "custom.snapshot.json", FOLDER / "custom.toml")
    ratios = {name: change["after"] / change["before"] for name, change in found["figures"].items()}
    assert not found["parts"]
    assert ratios == {"fatigue_margin": pytest.approx(0.7), "cases.loaded.max_stress": pytest.approx(0.96, abs=0.01)}


@pytest.mark.parametrize(
    "name, corrected",
    [
        ("counterweighted-lever", ("screw", "nut", "payload", "counterweight")),
        ("kibble", ("screw", "pin-5", "motor", "frame", "anchor-guide", "gravity-spring")),
    ],
)
def test_its_snapshots_with_threads_differ_only_by_their_correction(name, corrected):
    """Threads had their nominal diameter, and a pin no stock length. What balances their mass follows."""
    found = flexcad.diff(FOLDER / f"{name}.snapshot.json", FOLDER / f"{name}.toml", overrides=POLISHED)
    assert all(part.startswith(corrected) for part in found["parts"])
    # The kind's own results have plain names. The static moment is solved to be 0.
    moved = {key: each for key, each in found["figures"].items() if "." not in key and key != "static_moment"}
    assert moved and all(each["after"] == pytest.approx(each["before"], rel=0.01) for each in moved.values())


def test_its_snapshot_still_catches_a_change():
    with pytest.raises(AssertionError, match="figure stiffness:"):
        stage, baseline = FOLDER / "parallel-stage.toml", FOLDER / "parallel-stage.snapshot.json"
        assert_unchanged(stage, baseline, overrides={"blade.thickness": 0.201})


def keys_of(node, path=""):
    inner = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    return {path}.union(*(keys_of(value, f"{path}.{key}") for key, value in inner))


def test_its_report_opens_and_every_key_of_it_is_still_written(tmp_path):
    stored = FOLDER / "custom.report.json"
    flexcad.build(FOLDER / "custom.toml", tmp_path, overrides=POLISHED)
    found = flexcad.diff(stored, tmp_path)
    assert not found["parts"] and list(found["figures"]) == ["cases.loaded.max_stress"]
    before, now = (json.loads(path.read_text(encoding="utf-8")) for path in (stored, tmp_path / "report.json"))
    for report in (before, now):  # a check is known by its name, and a mode's twist by what it is
        report["checks"], report["modes"] = {check["name"]: check for check in report["checks"]}, report["modes"][:1]
    assert keys_of(before) - keys_of(now) == set()


def test_asking_for_elastic_bodies_by_name_shows_what_they_change():
    found = flexcad.diff(
        FOLDER / "custom.report.json", FOLDER / "custom.toml", overrides={"analysis.bodies": "elastic"}
    )
    assert found["figures"] and not found["parts"]


def test_accepting_its_snapshot_moves_it_to_elastic_bodies(tmp_path, monkeypatch):
    for name in ("custom.toml", "custom.snapshot.json"):
        shutil.copy(FOLDER / name, tmp_path)
    monkeypatch.setenv("FLEXCAD_ACCEPT", "1")
    assert_unchanged(tmp_path / "custom.toml")
    monkeypatch.delenv("FLEXCAD_ACCEPT")
    assert json.loads((tmp_path / "custom.snapshot.json").read_text())["analysis"]["bodies"] == "elastic"
    assert_unchanged(tmp_path / "custom.toml")

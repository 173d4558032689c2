"""A user's program, as written against the release of format 1. It must run unchanged."""

import sys
from pathlib import Path

import flexcad
from flexcad.testing import assert_unchanged

here, output = Path(__file__).parent, Path(sys.argv[1])
stage = here / "parallel-stage.toml"

built = flexcad.build(stage, output, overrides={"blade.thickness": "0.25 mm"})
assert built.passed and built.folder == output and built.solid("parallel-stage").isValid()
assert 0.9 < built["stiffness"] / built["handbook_stiffness"] < 1.2
assert built.report["frequencies"][0] == built["first_frequency"]
assert len(built.report["points"]["output"]["compliance"]) == 6
assert built.report["bodies"]["base"]["fixed"]

assert flexcad.diff(output, built)["passed"]
assert "parallel-stage" in flexcad.diff(stage, output)["parts"]
rows = flexcad.sweep(stage, {"blade.length": [30, 40]}, results=["stiffness"], workers=1)["rows"]
assert rows[0]["results"]["stiffness"] > rows[1]["results"]["stiffness"]
assert flexcad.tolerance(stage, overrides={"tolerance.samples": 4}, workers=1)["samples"] == 4
assert_unchanged(stage)
assert_unchanged(flexcad.check(stage), here / "parallel-stage.snapshot.json")
try:
    flexcad.check(stage, overrides={"blade.thickness": -1})
except flexcad.InputError as error:
    assert "blade.thickness" in str(error)
else:
    raise AssertionError("a negative thickness was accepted")

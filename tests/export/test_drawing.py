from dataclasses import replace

import pytest
from pypdf import PdfReader

from flexcad import pipeline
from flexcad.design import load
from flexcad.designs import examples
from flexcad.export.sheet import write_sheet
from flexcad.parameters.edm import Edm
from flexcad.shop.plan import cutting_plan


def test_the_sheet_says_what_a_shop_needs(tmp_path):
    overrides = {"edm.tolerance": "2 um", "edm.min_thickness": 0.3, "analysis.bodies": "rigid"}
    checked = pipeline.check(load(examples()["parallel-stage"], overrides))
    entry = pipeline.write(checked, tmp_path)["parts"]["parallel-stage"]
    (page,) = PdfReader(tmp_path / entry["sheet"]).pages
    text, size = page.extract_text(), checked.solids["parallel-stage"].BoundingBox()
    expected = ["0.2 ±0.002", "2 × blade", "ti-6al-4v", "10 mm", "4 × temporary bridge", "dxf/parallel-stage.dxf"]
    expected += [f"{size.xlen:g}", f"{size.ylen:g}", "edm_thickness", "preview with rigid bodies"]
    assert [words for words in expected if words not in text] == []


def test_a_page_for_each_set_up_and_no_wire_on_a_lasers(checked, tmp_path):
    blade = checked("blade")
    part = replace(blade.evaluation.mechanism.parts[0], process="laser")
    plan = cutting_plan(part, blade.plans[part.name][0].profile, Edm())
    files = {"step": "a.step", "dxf": [{"file": "first.dxf"}, {"file": "second.dxf"}]}
    report = blade.report | {"parts": {part.name: blade.report["parts"][part.name] | files}}
    write_sheet(tmp_path / "sheet.pdf", part, [plan, plan], Edm(), report)
    first, second = (page.extract_text() for page in PdfReader(tmp_path / "sheet.pdf").pages)
    assert "1 of 2" in first and "2 of 2" in second and "second.dxf" in second
    assert "Laser" in first and "start hole" not in first and "±" not in first


@pytest.mark.parametrize(
    "bodies, rigid, warning",
    [("rigid", [], "preview with rigid bodies"), ("elastic", ["top"], "Taken as rigid"), ("elastic", [], "")],
)
def test_a_sheet_that_passes_still_says_what_was_taken_as_rigid(checked, tmp_path, bodies, rigid, warning):
    blade = checked("blade")
    part, files = blade.evaluation.mechanism.parts[0], {"step": "a.step", "dxf": [{"file": "a.dxf"}]}
    report = blade.report | {"parts": {part.name: blade.report["parts"][part.name] | files}, "passed": True}
    report["analysis"] = {"bodies": bodies, "rigid": rigid}
    write_sheet(tmp_path / "sheet.pdf", part, blade.plans[part.name], Edm(), report)
    text = PdfReader(tmp_path / "sheet.pdf").pages[0].extract_text()
    assert warning in text and ("rigid" in text) == bool(warning) and "misses" not in text

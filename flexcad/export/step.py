"""STEP files, in mm, with names and colours."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flexcad.cad.kernel import OCP, cq, location
from flexcad.cad.mass import volume_properties
from flexcad.errors import refusal
from flexcad.export.colours import colour
from flexcad.model import Mechanism, Part


def write_part(path: Path, part: Part, solid: cq.Shape) -> None:
    document, shapes = _document()
    _add(document, shapes, part, solid)
    _write(path, document)
    # A solid that is valid in memory can still come back empty or broken.
    found = cq.importers.importStep(str(path)).solids().vals()
    volume = volume_properties(solid).mass
    if len(found) != 1 or not found[0].isValid() or not math.isclose(found[0].Volume(), volume, rel_tol=1e-4):
        cause = "its STEP file does not read back as the same solid"
        raise refusal(f"part '{part.name}'", cause, "Look for a sliver, or for surfaces that just graze each other.")


def write_assembly(path: Path, name: str, mechanism: Mechanism, solids: Mapping[str, cq.Shape]) -> None:
    document, shapes = _document()
    root = shapes.NewShape()
    _name(root, name)
    for part_name, copies in mechanism.copies.items():
        label = _add(document, shapes, copies[0], solids[part_name])
        for part in copies:
            _name(shapes.AddComponent(root, label, location(part.placement).wrapped), mechanism.label(part))
    shapes.UpdateAssemblies()
    _write(path, document)


def _document() -> tuple[Any, Any]:
    document = OCP.TDocStd.TDocStd_Document(OCP.TCollection.TCollection_ExtendedString("XmlOcaf"))
    OCP.XCAFDoc.XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    return document, OCP.XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(document.Main())


def _name(label: Any, name: str) -> None:
    OCP.TDataStd.TDataStd_Name.Set_s(label, OCP.TCollection.TCollection_ExtendedString(name, True))


def _add(document: Any, shapes: Any, part: Part, solid: cq.Shape) -> Any:
    # A copy with its location worked in: a located solid would become an assembly of its own, without a name.
    place, bare = solid.wrapped.Location(), solid.wrapped.Located(OCP.TopLoc.TopLoc_Location())
    label = shapes.AddShape(
        OCP.BRepBuilderAPI.BRepBuilderAPI_Transform(bare, place.Transformation(), True).Shape(), False
    )
    _name(label, part.name)
    rgb = OCP.Quantity.Quantity_Color(*colour(part), OCP.Quantity.Quantity_TOC_sRGB)
    OCP.XCAFDoc.XCAFDoc_DocumentTool.ColorTool_s(document.Main()).SetColor(label, rgb, OCP.XCAFDoc.XCAFDoc_ColorSurf)
    return label


def _write(path: Path, document: Any) -> None:
    for printer in OCP.Message.Message.DefaultMessenger_s().Printers():  # they would write to standard output
        printer.SetTraceLevel(OCP.Message.Message_Fail)
    writer, settings = OCP.STEPCAFControl.STEPCAFControl_Writer(), OCP.Interface.Interface_Static
    # These settings are process-wide, so a caller's own are put back.
    wanted = {"write.step.unit": "MM", "xstep.cascade.unit": "MM", "write.surfacecurve.mode": "Off"}
    before = {key: settings.CVal_s(key) for key in wanted}
    try:
        for key, value in wanted.items():
            settings.SetCVal_s(key, value)
        writer = OCP.STEPCAFControl.STEPCAFControl_Writer()
        done = writer.Transfer(document) and writer.Write(str(path)) == OCP.IFSelect.IFSelect_RetDone
    finally:
        for key, value in before.items():
            settings.SetCVal_s(key, value)
    if not done:
        raise OSError(f"{path.name} could not be written")
    header = f"FILE_NAME('{path.name}','1970-01-01T00:00:00',(''),(''),'Open CASCADE','flexcad','');".encode()
    path.write_bytes(re.sub(rb"FILE_NAME\(.*?\);", lambda _: header, path.read_bytes(), count=1, flags=re.DOTALL))

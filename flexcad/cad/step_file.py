"""Reads any system's STEP file into named solids in mm, and refuses what has no trustworthy volume."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from flexcad.cad.kernel import OCP, cq, moved
from flexcad.cad.solids import GeometryError
from flexcad.model import Placement
from flexcad.parameters.limits import MEGABYTE, STEP_BYTES

_END = 4096  # bytes at either end of the file, in which its first and last lines are sought
_DEEPEST = 100  # levels of subassemblies
_MOST_COPIES = 100_000
_GEOMETRY = re.compile(r"StepShape_\w*(Brep|Shell|Face|Loop)|StepGeom_(CartesianPoint|Direction|Axis2)|StepRepr_Next")


@dataclass(frozen=True, eq=False)
class StepPart:
    """One copy of a part. Copies have the same `shape`, which is in the part's own frame."""

    name: str
    shape: cq.Shape
    placement: Placement

    @property
    def solids(self) -> list[cq.Shape]:
        """In the assembly's frame."""
        return [moved(solid, self.placement) for solid in self.shape.Solids()]


def is_step(path: Path) -> bool:
    """By its name, or else by its first line."""
    if path.suffix.lower() in (".step", ".stp", ".p21"):
        return True
    try:
        with path.open("rb") as file:
            return path.is_file() and file.read(64).lstrip(b"\xef\xbb\xbf \r\n").startswith(b"ISO-10303-21")
    except (OSError, ValueError):
        return False


def read_solids(path: Path) -> list[cq.Shape]:
    """Every solid, in place. Raises GeometryError, whose text follows the file's name."""
    parts = read_parts(path)
    for part in {part.shape: part for part in parts}.values():
        if cause := flaw(part.shape):
            raise GeometryError(f"part '{part.name}' {cause}")
    return [solid for part in parts for solid in part.solids]


def read_parts(path: Path) -> list[StepPart]:
    """The parts, sound or not: see `flaw`. Curves and points are left out."""
    document, roots = _document(path), OCP.TDF.TDF_LabelSequence()
    OCP.XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(document.Main()).GetFreeShapes(roots)
    leaves = (part for root in roots for part in _leaves(root, Placement(), path.stem, 0))
    parts = list(islice(leaves, _MOST_COPIES + 1))
    if len(parts) > _MOST_COPIES:
        raise GeometryError(f"it has more than the limit of {_MOST_COPIES} parts")
    if not any(part.shape.Faces() for part in parts):
        raise GeometryError("it holds no solid")
    return parts


def flaw(shape: cq.Shape) -> str | None:
    """Why this shape has no trustworthy volume, if so."""
    if not shape.Faces():
        return "has no geometry here, as happens when the file that holds it is missing"
    solids = shape.Solids()
    loose = len(set(shape.Faces()) - {face for solid in solids for face in solid.Faces()})
    if loose or not all(OCP.BRep.BRep_Tool.IsClosed_s(shell.wrapped) for shell in shape.Shells()):
        return "is an open shell or a surface, not a closed solid, so it has no volume"
    if not all(solid.isValid() and solid.Volume() > 0 for solid in solids):
        return "is not a valid solid, so its volume cannot be trusted"
    return None


@contextmanager
def step_settings(wanted: dict[str, str]) -> Iterator[None]:
    """Open CASCADE's STEP settings and messages are process-wide, so a caller's own are put back."""
    OCP.STEPCAFControl.STEPCAFControl_Controller.Init_s()
    settings, messenger = OCP.Interface.Interface_Static, OCP.Message.Message.DefaultMessenger_s()
    before, printers = {key: settings.CVal_s(key) for key in wanted}, list(messenger.Printers())
    try:
        for printer in printers:  # they write to standard output
            messenger.RemovePrinter(printer)
        for key, value in wanted.items():
            settings.SetCVal_s(key, value)
        yield
    finally:
        for key, value in before.items():
            settings.SetCVal_s(key, value)
        for printer in printers:
            messenger.AddPrinter(printer)


def _document(path: Path) -> Any:
    _check_ends(path)
    document = OCP.TDocStd.TDocStd_Document(OCP.TCollection.TCollection_ExtendedString("XmlOcaf"))
    OCP.XCAFDoc.XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    with step_settings({"xstep.cascade.unit": "MM", "read.stepcaf.subshapes.name": "On"}):
        reader = OCP.STEPCAFControl.STEPCAFControl_Reader()
        reader.SetColorMode(False)
        reader.SetGDTMode(False)
        if reader.ReadFile(str(path)) != OCP.IFSelect.IFSelect_RetDone:
            raise GeometryError("it is damaged, and cannot be read as STEP")
        # The reader skips what it cannot parse, find or convert, and would return the rest as if it were the whole.
        session = reader.Reader().WS()
        if session.Model().GlobalCheck(True).HasFailed() or _loses_geometry(session.ModelCheckList(False)):
            raise GeometryError("it is damaged: some of its entities are missing or cannot be parsed")
        reader.Transfer(document)
        if _loses_geometry(session.TransferReader().TransientProcess().CheckList(False)):
            raise GeometryError("it is damaged: some of its solids cannot be rebuilt")
    return document


def _loses_geometry(checks: Any) -> bool:
    """Faults in annotations, colours and the like are common, and do not count."""
    checks.Start()
    while checks.More():
        check = checks.Value()
        if check.HasFailed() and check.HasEntity() and _GEOMETRY.match(check.Entity().DynamicType().Name()):
            return True
        if any("OuterShell from" in check.CWarning(i + 1) for i in range(check.NbWarnings())):
            return True
        checks.Next()
    return False


def _check_ends(path: Path) -> None:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(_END)
            file.seek(max(0, size - _END))
            tail = file.read(_END)
    except OSError as error:
        raise GeometryError(f"it cannot be read ({error.strerror})") from None
    if size > STEP_BYTES:
        raise GeometryError(f"it is larger than the limit of {STEP_BYTES // MEGABYTE} MB")
    if b"ISO-10303-21" not in head:
        raise GeometryError("it is not a plain STEP file, which starts with ISO-10303-21")
    if b"END-ISO-10303-21" not in tail:
        raise GeometryError("it is truncated: its last line, END-ISO-10303-21, is missing")


def _leaves(label: Any, placement: Placement, outer: str, depth: int) -> Iterator[StepPart]:
    tool = OCP.XCAFDoc.XCAFDoc_ShapeTool
    if depth > _DEEPEST:
        raise GeometryError(f"its assemblies are nested more than {_DEEPEST} levels deep")
    if tool.IsReference_s(label):
        target = OCP.TDF.TDF_Label()
        tool.GetReferredShape_s(label, target)
        yield from _leaves(target, placement @ _placement(tool.GetLocation_s(label)), outer, depth)
        return
    name = _name(label) or outer
    if tool.IsAssembly_s(label):
        components = OCP.TDF.TDF_LabelSequence()
        tool.GetComponents_s(label, components)
        for component in components:
            yield from _leaves(component, placement, name, depth + 1)
    elif not (found := tool.GetShape_s(label)).IsNull():
        shape = cq.Shape.cast(found)
        if shape.Faces() or (depth and not shape.Vertices()):  # an empty component stands for something missing
            yield from (StepPart(body, own, placement) for body, own in _bodies(label, name, shape))


def _bodies(label: Any, name: str, shape: cq.Shape) -> list[tuple[str, cq.Shape]]:
    """A part of several solids is split into `part/body` if the file names them all, so that materials can differ."""
    tool, solids, inner = OCP.XCAFDoc.XCAFDoc_ShapeTool, shape.Solids(), OCP.TDF.TDF_LabelSequence()
    if len(solids) < 2 or len(shape.Faces()) != sum(len(solid.Faces()) for solid in solids):
        return [(name, shape)]
    tool.GetSubShapes_s(label, inner)
    names = {cq.Shape.cast(tool.GetShape_s(item)): _name(item) for item in inner}
    if not all(names.get(solid) for solid in solids):
        return [(name, shape)]
    return [(f"{name}/{names[solid]}", solid) for solid in solids]


def _name(label: Any) -> str:
    """Empty for the names that Open CASCADE makes up."""
    attribute = OCP.TDataStd.TDataStd_Name()
    if not label.IsAttribute(attribute.GetID_s()) or not label.FindAttribute(attribute.GetID_s(), attribute):
        return ""
    name: str = attribute.Get().ToExtString().strip()
    return "" if re.fullmatch(r"Open CASCADE .*|NONE|SOLID|SHELL|COMPOUND|FACE|=>.*", name) else name


def _placement(location: Any) -> Placement:
    frame = location.Transformation()
    matrix = np.array([[frame.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)])
    if abs(np.linalg.det(matrix[:, :3]) - 1) > 1e-6:
        raise GeometryError("it places a part with a scale or a mirror, which is not supported")
    return Placement(matrix[:, :3], matrix[:, 3])

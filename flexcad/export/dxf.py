"""Cutting files: closed polylines of lines and true arcs on layer CUT, in mm."""

from __future__ import annotations

from pathlib import Path

import ezdxf.filemanagement
import ezdxf.units

from flexcad.cad.profile import Profile


def write_dxf(path: Path, profile: Profile) -> None:
    drawing = ezdxf.filemanagement.new("R2010", units=ezdxf.units.MM)
    drawing.layers.add("CUT")
    for contour in profile.contours:
        drawing.modelspace().add_lwpolyline(contour.vertices, format="xyb", close=True, dxfattribs={"layer": "CUT"})
    drawing.saveas(path)

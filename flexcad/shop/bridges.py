"""Temporary bridges: strips of scrap that are left standing to steady a slender blade, and are cut away last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from flexcad.parameters.edm import Edm
from flexcad.shop.blades import slenderness
from flexcad.shop.footprint import Footprint

OVERLAP = 2e-3  # mm by which a bridge reaches into the wall, so that it parts the scrap whatever the rounding


def bridge_blades(
    material: shapely.Polygon, stock: shapely.Polygon, flexures: Sequence[Footprint], edm: Edm
) -> shapely.Geometry:
    """Bridges from each slender blade to a rigid wall or to the stock's edge, across any blades in between."""
    bridges: shapely.Geometry = shapely.Polygon()
    slender = [each for each in flexures if (slenderness(each.flexure) or 0) > edm.bridge_slenderness * (1 + 1e-9)]
    if not slender:
        return bridges
    rigid = material.difference(shapely.union_all([each.polygon.buffer(OVERLAP) for each in flexures]))
    free, scrap = stock.difference(rigid), stock.difference(material)
    for blade in sorted(slender, key=lambda each: round(each.flexure.shape.length, 6)):
        for station in _stations(blade, bridges, edm):
            choices = sorted(
                (_strip(blade, station, side, free, edm) for side in (1, -1)), key=lambda s: round(s.area, 6)
            )
            # The shorter, unless it would shut off a piece of a slot in which the wire cannot be threaded.
            shut = [_unthreadable(scrap.difference(strip), edm) for strip in choices]
            strip = choices[int(np.argmin(shut))]
            bridges, scrap = bridges.union(strip), scrap.difference(strip)
    return bridges


def _stations(blade: Footprint, bridges: shapely.Geometry, edm: Edm) -> list[float]:
    """Distances along the blade that divide evenly what the bridges of other blades leave too long."""
    shape = blade.flexure.shape
    line = shapely.LineString(blade.points([(0, 0), (shape.length, 0)]))
    crossings = [line.project(part.centroid) for part in shapely.get_parts(line & bridges) if not part.is_empty]
    stations = []
    for start, end in pairwise(sorted([0.0, *crossings, shape.length])):
        spans = math.ceil((end - start) / (edm.bridge_slenderness * shape.thickness) - 1e-6)
        stations += [start + (end - start) * i / spans for i in range(1, spans)]
    return stations


def _strip(blade: Footprint, station: float, side: int, free: shapely.Geometry, edm: Edm) -> shapely.Geometry:
    along = station - edm.bridge_width / 2, station + edm.bridge_width / 2
    behind = blade.flexure.shape.thickness / 4
    ray = blade.rectangle(along, (-side * behind, side * free.length))
    foot = shapely.Point(blade.points([(station, 0)])[0])
    return min(shapely.get_parts(ray & free), key=foot.distance).buffer(OVERLAP, join_style="mitre") & ray


def _unthreadable(scrap: shapely.Geometry, edm: Edm) -> int:
    regions = shapely.simplify(shapely.get_parts(scrap), 0.002)
    return int(shapely.is_empty(shapely.buffer(regions, -edm.start_hole_room / 2, quad_segs=2)).sum())

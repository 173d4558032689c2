"""Temporary bridges: strips of scrap that are left standing to steady a slender blade, and are cut away last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import shapely

from flexcad.parameters.edm import Edm
from flexcad.shop.footprint import Footprint

OVERLAP = 2e-3  # mm by which a bridge reaches into the wall, so that it parts the scrap whatever the rounding
TAB = 1.5  # mm that a bridge reaches into the scrap around the part


def bridge_blades(
    material: shapely.Polygon, stock: shapely.Polygon, flexures: Sequence[Footprint], edm: Edm
) -> shapely.Geometry:
    """Strips from each slender blade to a wall or to the stock's edge, across any slender blades in between."""
    strips: shapely.Geometry = shapely.Polygon()
    least, most = edm.bridge_slenderness * (1 + 1e-9), edm.max_slenderness * (1 + 1e-9)  # beyond that, it fails
    slender = [each for each in flexures if least < (each.slenderness or 0) <= most]
    if not slender:
        return strips
    firm = material.difference(shapely.union_all([each.polygon.buffer(OVERLAP) for each in slender]))
    free, scrap = stock.difference(firm), stock.difference(material)

    def drawbacks(strip: shapely.Geometry) -> tuple[int, float]:
        """First how many cuts it leaves in which the wire cannot be threaded, then its length."""
        crossed = shapely.MultiPolygon([region for region in shapely.get_parts(scrap) if region.intersects(strip)])
        shut = len(_cramped(crossed.difference(strip), edm)) - len(_cramped(crossed, edm))
        return shut, round(standing(strip, material, stock).area, 6)

    for blade in sorted(slender, key=lambda each: round(each.flexure.shape.length, 6)):
        for station in _stations(blade, strips, edm):
            strip = min((_strip(blade, station, side, free, edm) for side in (1, -1)), key=drawbacks)
            strips, scrap = strips.union(strip), scrap.difference(strip)
    # A sliver that a strip shuts off against a wall stays with it. One beside a flexure has to be cut, or fail.
    slivers = [
        region.buffer(OVERLAP / 2, join_style="mitre")
        for region in _cramped(scrap, edm)
        if region.distance(strips) < OVERLAP and not any(region.distance(each.polygon) < OVERLAP for each in flexures)
    ]
    return shapely.union_all([strips, *slivers])


def standing(strips: shapely.Geometry, material: shapely.Polygon, stock: shapely.Polygon) -> shapely.MultiPolygon:
    """The bridges themselves. The scrap around the part is clamped and stays whole, so a tab into it will do."""
    bridges = []
    for piece in shapely.get_parts(strips.difference(material)):
        if piece.distance(stock.exterior) < OVERLAP:
            foot = piece.buffer(OVERLAP) & material
            piece &= foot.buffer(TAB, join_style="mitre")
        bridges += [part for part in shapely.get_parts(piece) if not part.buffer(-OVERLAP).is_empty]
    return shapely.MultiPolygon(bridges)


def _stations(blade: Footprint, bridges: shapely.Geometry, edm: Edm) -> list[float]:
    """Distances along the blade that divide evenly what the bridges of other blades leave too long."""
    shape = blade.flexure.shape
    line = blade.line(0, shape.length)
    crossings = [line.project(part.centroid) for part in shapely.get_parts(line & bridges) if not part.is_empty]
    stout = [(shape.length + way * shape.reinforced[0]) / 2 for way in (-1, 1)] if shape.reinforced else []
    stations = [shape.length / 2] if stout and not crossings else []  # one on a stout middle steadies both ends
    for start, end in pairwise(sorted([0.0, *crossings, *stout, shape.length])):
        spans = math.ceil((end - start) / (edm.bridge_slenderness * blade.size) - 1e-6)
        if not stout or end <= stout[0] or start >= stout[1]:
            stations += [start + (end - start) * i / spans for i in range(1, spans)]
    return stations


def _strip(blade: Footprint, station: float, side: int, free: shapely.Geometry, edm: Edm) -> shapely.Geometry:
    along = station - edm.bridge_width / 2, station + edm.bridge_width / 2
    behind = blade.size / 4
    ray = blade.rectangle(along, (-side * behind, side * free.length))
    foot = shapely.Point(blade.points([(station, 0)])[0])
    return min(shapely.get_parts(ray & free), key=foot.distance).buffer(OVERLAP, join_style="mitre") & ray


def _cramped(scrap: shapely.Geometry, edm: Edm) -> list[shapely.Polygon]:
    regions = shapely.get_parts(scrap)
    # A region narrower than the hole all over has no more area than its perimeter times the hole's radius.
    regions = regions[shapely.area(regions) < shapely.length(regions) * edm.start_hole_room / 2]
    cores = shapely.buffer(
        shapely.simplify(regions, 0.002, preserve_topology=False), -edm.start_hole_room / 2, quad_segs=4
    )
    return list(regions[shapely.is_empty(cores)])

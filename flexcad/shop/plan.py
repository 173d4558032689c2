"""How one set-up of a part is cut: its stock, bridges, start holes and slugs, in the drawing's frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from flexcad.cad.kernel import cq
from flexcad.cad.outline import Outline
from flexcad.cad.profile import Profile, wire_profile
from flexcad.cad.rays import spans
from flexcad.cad.solids import GeometryError
from flexcad.model import ORIGIN, Mechanism, Part, Vec, vec
from flexcad.parameters.edm import Edm
from flexcad.shop.blades import cut_flexures
from flexcad.shop.bridges import bridge_blades, standing
from flexcad.shop.footprint import Footprint, footprints
from flexcad.shop.offset import outlines, wire_path
from flexcad.shop.reach import Spot

SAG = 5e-4  # mm
LEAD_IN = 3  # start-hole diameters from the wall, where there is that much room


class StartHole(NamedTuple):
    x: float
    y: float
    diameter: float


@dataclass(frozen=True, eq=False)
class CuttingPlan:
    """Any process but the wire needs only the first three."""

    profile: Profile
    flexures: tuple[Footprint, ...]
    stock: Outline
    bridges: tuple[Outline, ...] = ()
    rooms: tuple[Spot, ...] = ()  # the largest circle in each enclosed cut
    start_holes: tuple[StartHole, ...] = ()
    wire_path: tuple[Outline, ...] = ()  # on request
    slugs: tuple[float, ...] = ()  # g, heaviest first
    cutting_time: float | None = None  # s

    @property
    def cut_length(self) -> float:
        return sum(contour.length for contour in self.profile.contours)

    @property
    def stock_size(self) -> tuple[float, float, float]:
        width, height = np.ptp(self.stock.points(), axis=0)
        return float(width), float(height), self.profile.depth


class Plans(NamedTuple):
    of: dict[str, list[CuttingPlan]]  # by part, one for each set-up
    uncut: dict[str, tuple[str, Vec]]  # by part that has no profile: why, and where in its frame

    def troubles(self, part: Part) -> list[tuple[str, Vec]]:
        return [self.uncut[part.name]] if part.name in self.uncut else []


class _Shaded(Exception):
    """With the cause and the place."""


def cutting_plans(mechanism: Mechanism, solids: Mapping[str, cq.Shape], edm: Edm) -> Plans:
    plans = Plans({}, {})
    for name, (part, *_) in mechanism.copies.items():
        plans.of[name], solid = [], solids[name]
        try:
            profiles = [wire_profile(solid, axis, partial(_is_square_to, axis, part, solid)) for axis in part.cut_along]
            plans.of[name] = [cutting_plan(part, profile, edm) for profile in profiles]
        except _Shaded as shaded:
            plans.uncut[name] = shaded.args
        except GeometryError as error:
            cause = f"{error}; move what stands out of that outline into a part of its own"
            plans.uncut[name] = cause, part.flexures[0].start if part.flexures else ORIGIN
    return plans


def _is_square_to(axis: Vec, part: Part, solid: cq.Shape) -> bool:
    """Whether every set-up is along this one or across it. Sections through slanted flexures take minutes to merge."""
    _check_way(part, solid)
    return all(min(cosine, 1 - cosine) < 1e-6 for cosine in np.abs(np.array(part.cut_along) @ axis))


def _check_way(part: Part, solid: cq.Shape) -> None:
    """Rays past the faces of each flexure show most parts that no drawing could help, at a glance."""
    for flexure, share, hand in product(cut_flexures(part), (0.5, 0.25, 0.75, 0.1, 0.9), (1, -1)):
        along, axis = share * flexure.shape.length, np.array(flexure.width_along)
        beside = flexure.places([(along, hand * (float(flexure.shape.sides[0].half(along)) + 0.02), 0)])[0]
        if found := spans(solid, beside, axis):
            cause = f"material above or below flexure '{flexure.name}' stands in the way of the cut"
            raise _Shaded(cause, vec(beside + min((end for span in found for end in span), key=abs) * axis))


def cutting_plan(part: Part, profile: Profile, edm: Edm) -> CuttingPlan:
    material, flexures = profile.polygon(SAG), footprints(part, profile)
    stock = _stock(material, edm.stock_margin)
    if part.process != "wire":
        return CuttingPlan(profile, flexures, outlines(stock)[0])
    strips = bridge_blades(material, stock, flexures, edm)
    delicate = shapely.GeometryCollection([each.polygon.envelope for each in flexures])
    rooms, holes, slugs, extra = [], [], [], 0.0
    scrap = stock.difference(material).difference(strips)
    for region in sorted(shapely.get_parts(scrap), key=lambda region: np.round(region.bounds, 6).tolist()):
        if region.area < 1e-5:
            continue
        room = _largest_circle(region, edm.start_hole_room)
        if not region.intersects(stock.exterior):  # elsewhere the wire can come in from the edge
            rooms.append(room)
            cores = shapely.get_parts(region.simplify(SAG).buffer(-2 * edm.inner_radius))
            slugs += [core.area * profile.depth * part.material.grams_per_mm3 for core in cores if core.area > 1e-3]
        if room.size >= edm.start_hole_room - 2 * SAG:
            holes.append(hole := _start_hole(region, room, material, delicate, edm))
            extra += material.distance(shapely.Point(hole.x, hole.y))
    bridges = standing(strips, material, stock)
    # A bridge's ends are stretches of the contours; its flanks are cut besides.
    extra += sum(bridge.length - 2 * edm.bridge_width for bridge in bridges.geoms)
    length = sum(contour.length for contour in profile.contours) + extra
    return CuttingPlan(
        profile,
        flexures,
        outlines(stock)[0],
        outlines(bridges.simplify(SAG)),
        tuple(rooms),
        tuple(holes),
        wire_path(profile, edm.inner_radius) if edm.wire_path else (),
        tuple(sorted(slugs, reverse=True)),
        60 * length * profile.depth / edm.cutting_rate,
    )


def _stock(material: shapely.Polygon, margin: float) -> shapely.Polygon:
    """A rectangle of whole millimetres."""
    low, high = np.reshape(material.bounds, (2, 2))
    half = np.ceil(high - low + 2 * margin - 1e-6) / 2
    return shapely.box(*((low + high) / 2 - half).round(6), *((low + high) / 2 + half).round(6))


def _largest_circle(region: shapely.Polygon, needed: float) -> Spot:
    """Its diameter, which is found finely only where that decides anything."""
    for tolerance in (needed / 4, SAG / 2):
        radius = shapely.maximum_inscribed_circle(region, tolerance)
        if radius.length > needed:
            break
    (x, y), _ = radius.coords
    return Spot(2 * radius.length, (x, y))


def _start_hole(
    region: shapely.Polygon, room: Spot, material: shapely.Polygon, delicate: shapely.Geometry, edm: Edm
) -> StartHole:
    """In the middle of a small or round cut. Otherwise near a wall, for a short lead-in, and far from flexures."""
    distance = max(LEAD_IN * edm.start_hole_diameter, edm.start_hole_room / 2)
    x, y = room.at
    if region.length**2 < 4.01 * np.pi * region.area:  # a round hole
        x, y = region.centroid.coords[0]
    elif room.size > 3 * distance:
        places = shapely.points(shapely.get_coordinates(region.simplify(0.02).buffer(-distance, quad_segs=2)).round(2))
        away = 0 if delicate.is_empty else shapely.distance(places, delicate)
        lead_in = shapely.distance(places, material.simplify(0.02))
        x, y = places[np.argmax(np.round(away - 100 * np.maximum(lead_in - 1.1 * distance, 0), 3))].coords[0]
    return StartHole(round(x, 4) + 0.0, round(y, 4) + 0.0, edm.start_hole_diameter)

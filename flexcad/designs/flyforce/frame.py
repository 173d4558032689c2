"""The frame, strung on three pillars: the cap, two bowls that seat the membranes, the stop ring and the nose."""

from __future__ import annotations

import math

from flexcad.cad.kernel import cached, cq, moved
from flexcad.cad.outline import Corner, Outline, Through
from flexcad.cad.solids import box, cut, prism, revolved, union
from flexcad.designs.flyforce.bellows import outer_screws
from flexcad.designs.flyforce.layout import (
    AXES,
    COLLAR_FLANGE,
    FRAME,
    PILLAR,
    SENSOR_LENGTH,
    THIRDS,
    UPSIDE_DOWN,
    Layout,
    Nose,
)
from flexcad.designs.flyforce.parameters import FlyForce
from flexcad.designs.flyforce.shapes import faceted, post, raised
from flexcad.designs.flyforce.stations import OUT, ROOT3, SEAT, UP, Pivot, Span
from flexcad.features.bought import bought
from flexcad.features.fasteners import THREADS, Screw, stock_length
from flexcad.model import Part, Piece, Placement

LUG, STUD, CAP_PLATE, BOWL_WALL = 3.5, 5.0, 4.0, 3.0
THREAD = THREADS["M3"]


def build_frame(file: FlyForce, layout: Layout) -> list[Part]:
    station, nose, span, circle = layout.station, layout.nose, layout.span, layout.pillar_circle

    def part(name: str, solid: cq.Shape, description: str, place: Placement) -> Part:
        pieces = (Piece(FRAME, solid),)
        return Part(name, file.frame.material.value, pieces, description=description, placement=place)

    passage = 2 * (station.tube_radius + station.play + 0.5)
    bowl = _bowl(station.pivot, station.seat_at, layout.bowl_radius, passage, circle)
    lowest, collar = layout.storey + span.play, raised(layout.collar_at)
    upper, lower = _upper_pillar(lowest + _wall_heights(span)[0]), _lower_pillar(layout.storey)
    parts = [
        part("cap", _cap(span, circle), "Holds the bellows, and mounts the probe by three M4", raised(lowest)),
        *(part("bowl", bowl, "Seats three membranes", place) for place in (Placement(), UPSIDE_DOWN)),
        part("stop-ring", _stop_ring(nose, circle), "The upper half of the stop's groove", collar),
        part("nose", _nose(nose, circle), "The lower half of the stop's groove; holds the sensors", collar),
    ]
    sensor, screw = file.sensor, stock_length(LUG + nose.top + STUD - 1)
    for third, target in zip(THIRDS, nose.targets, strict=True):
        place = third @ Placement.at((0, circle, 0))
        face = collar @ target @ raised(sensor.gap)
        parts += [
            part("upper-pillar", upper, "With M3 studs into the cap, and through both bowls", place),
            part("lower-pillar", lower, "Tapped M3 at both ends", place),
            Screw("M3", screw, place @ raised(layout.collar_at - LUG) @ UPSIDE_DOWN).part(FRAME),
            bought("sensor", FRAME, _sensor(sensor.diameter), sensor.mass, f"Capacitive sensor {sensor.model}", face),
        ]
    return parts


@cached
def _sensor(diameter: float) -> cq.Shape:
    return post(0, 0, 0, SENSOR_LENGTH, diameter)


def _lugs(start: float, circle: float, low: float, high: float) -> list[cq.Shape]:
    """Three arms from this radius out to the pillars."""
    half = PILLAR / 2
    outline: list[Corner] = [(half, start), (half, circle), Through(0, circle + half), (-half, circle), (-half, start)]
    arm = prism(outline, low, high, holes=[Outline.circle((0, circle), THREAD.clearance)])
    return [moved(arm, third) for third in THIRDS]


@cached
def _bowl(pivot: Pivot, seat: float, radius: float, passage: float, circle: float) -> cq.Shape:
    top, seats = UP * seat + OUT * pivot.radius + 0.3, [axis @ raised(seat) for axis in AXES]
    blank = union(faceted(radius, 0, top, seats), *_lugs(radius - 2, circle, 0, LUG))
    hollow = faceted(radius - BOWL_WALL, -1, top - 2, [place @ raised(-SEAT) for place in seats])
    holes = [post(0, 0, -SEAT - 4, 1, 2 * pivot.bore), *(post(x, y, -SEAT - 1, 1, 2.0) for x, y in pivot.ring_screws)]
    return cut(blank, hollow, post(0, 0, -1, top + 1, passage), *(moved(h, place) for h in holes for place in seats))


@cached
def _upper_pillar(top: float) -> cq.Shape:
    stud, shoulder, low = THREAD.diameter / 2, PILLAR / 2, -LUG - STUD
    outline = [(0, low), (stud, low), (stud, LUG), (shoulder, LUG), (shoulder, top), (stud, top), (stud, top + STUD)]
    return revolved([*outline, (0, top + STUD)])


@cached
def _lower_pillar(storey: float) -> cq.Shape:
    hole, shoulder, depth = THREAD.diameter / 2, PILLAR / 2, STUD + 2
    bottom = [(0, depth - storey), (hole, depth - storey), (hole, -storey), (shoulder, -storey)]
    return revolved([*bottom, (shoulder, -LUG), (hole, -LUG), (hole, -LUG - depth), (0, -LUG - depth)])


def _wall_heights(span: Span) -> tuple[float, float]:
    """Where the cap's walls begin and end, above the hub's underside."""
    foot = span.placement(0.0).origin[2] - span.inner_foot[:, 2]
    return float(foot.min()), float(foot.max()) + span.play + 0.6


@cached
def _cap(span: Span, circle: float) -> cq.Shape:
    place, (low, high), wall = span.placement(0.0), _wall_heights(span), span.wall_at
    screws = [Screw(screw.size, screw.length, place @ screw.seat) for screw in outer_screws(span)]
    foot_end = place.origin[0] - span.inner_foot[:, 0].min()
    heads = [math.hypot(abs(screw.seat.origin[0]) + 1.9, screw.seat.origin[1] + 2) for screw in screws]
    radius = max(circle + PILLAR / 2, math.hypot(wall, foot_end) + 0.1, *heads)
    tools = [
        box((-2 * radius, wall - 1, low - 1), (-PILLAR, 2 * radius, high)),
        post(0, circle, low, low + STUD + 1, THREAD.diameter),
        post(0, wall / 2, high, high + CAP_PLATE, 4.0),
        *(tool for screw in screws for tool in (screw.clearance_hole(), screw.counterbore(radius - wall))),
    ]
    inside = prism([(ROOT3 * wall, wall), (-ROOT3 * wall, wall), (0, -2 * wall)], low - 1, high)
    blank = cut(post(0, 0, low, high + CAP_PLATE, 2 * radius), inside)
    return cut(blank, *(moved(tool, third) for tool in tools for third in THIRDS))


def _groove(nose: Nose, bore: float, height: float) -> cq.Shape:
    """A ring from z = 0 up to `height`, with half the groove. Its wall is everywhere the same way from the flange."""
    rim, face, play, diagonal = nose.flange_radius, COLLAR_FLANGE / 2, nose.play, nose.play / math.sqrt(2)
    wall = [(bore, face + play), (rim, face + play), Through(rim + diagonal, face + diagonal), (rim + play, face)]
    return revolved([*wall, (rim + play, 0), (nose.radius, 0), (nose.radius, height), (bore, height)])  # type: ignore[list-item]


@cached
def _stop_ring(nose: Nose, circle: float) -> cq.Shape:
    ring = _groove(nose, nose.stylus_radius + nose.play + 1, nose.top)
    return union(ring, *_lugs(nose.radius - 2, circle, 0, nose.top))


@cached
def _nose(nose: Nose, circle: float) -> cq.Shape:
    cup = moved(_groove(nose, nose.stylus_radius + nose.play + 1, -nose.bottom), UPSIDE_DOWN)
    room, sensor = nose.play + 0.4, nose.sensor
    behind = [target @ raised(sensor.gap + 0.3) for target in nose.targets]
    hollow = faceted(nose.target_radius + room, nose.collar_bottom - room, 0, behind)
    bores = (moved(post(0, 0, 0, 2 * nose.radius, sensor.diameter), target) for target in nose.targets)
    return cut(union(cup, *_lugs(nose.radius - 2, circle, -LUG, 0)), hollow, *bores)

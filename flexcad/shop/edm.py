"""Can it be cut? Each check is for the worst place of any wire-cut part."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from flexcad.cad.kernel import cq
from flexcad.model import Check, Mechanism, Part
from flexcad.parameters.edm import Edm
from flexcad.shop.blades import blade_checks
from flexcad.shop.blocking import blockages
from flexcad.shop.plan import CuttingPlan
from flexcad.shop.reach import Spot, inner_radii, narrowest_slot

RESOLUTION = 1e-3  # mm: a size measured between chords that misses its limit by less is taken to be at it


def edm_checks(
    mechanism: Mechanism, solids: Mapping[str, cq.Shape], plans: Mapping[str, Sequence[CuttingPlan]], edm: Edm
) -> list[Check]:
    parts = [part for part, *_ in mechanism.copies.values() if part.process == "wire"]
    found = [check for part in parts for plan in plans[part.name] for check in _profile_checks(part, plan, edm)]
    worst: dict[str, Check] = {}
    for check in [*found, *blade_checks(mechanism, edm)]:
        if check.name not in worst or (check.margin or 0) < (worst[check.name].margin or 0) - 1e-6:
            worst[check.name] = check
    blocked = [
        (f"part '{part.name}': {cause}", part.placement.point(place))
        for part in parts
        for cause, place in blockages(part, solids[part.name], plans[part.name], 2 * edm.inner_radius)
    ]
    note, place = blocked[0] if blocked else ("", None)
    if insulators := [part for part in parts if not part.material.conductive]:
        cause = f"part '{insulators[0].name}' is of {insulators[0].material.name}, which a spark does not erode"
        worst["edm_insulators"] = Check("edm_insulators", len(insulators), max=0, note=cause)
    return [*worst.values(), Check("edm_blocked", len(blocked), max=0, note=note, at=place)] if parts else []


def _profile_checks(part: Part, plan: CuttingPlan, edm: Edm) -> Iterator[Check]:
    profile, radius = plan.profile, edm.inner_radius

    def at_least(name: str, spots: Sequence[Spot], limit: float, what: str, fix: str) -> Iterator[Check]:
        if spots:
            size, (x, y) = min(spots, key=lambda spot: round(spot.size, 6))
            size = limit if limit - RESOLUTION < size < limit else round(size, 4)
            count = sum(spot.size < limit - RESOLUTION for spot in spots)
            note = f"{what} of part '{part.name}'" + (f", one of {count} that miss" if count > 1 else "")
            place = (part.placement @ profile.frame).point((x, y, profile.depth / 2))
            yield Check(name, size, "mm", limit, None, f"{note}; {fix}" if count else note, place)

    slot = narrowest_slot(profile)
    yield from at_least(
        "edm_inner_radius",
        list(inner_radii(profile, radius)),
        radius,
        "the tightest inner corner",
        "round it, or use a finer wire",
    )
    yield from at_least(
        "edm_slot_width", [slot] if slot else [], 2 * radius, "the narrowest slot", "widen it, or use a finer wire"
    )
    enclosed = "the smallest enclosed cut" + (" between walls or bridges" if plan.bridges else "")
    yield from at_least("edm_start_hole", plan.rooms, edm.start_hole_room, enclosed, "widen it to take a start hole")
    corner = (part.placement @ profile.frame).point((*profile.outer.vertices[0][:2], profile.depth))
    yield Check("edm_depth", profile.depth, "mm", None, edm.max_depth, f"the cut through part '{part.name}'", corner)

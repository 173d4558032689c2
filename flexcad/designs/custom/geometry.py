"""From the tables of a custom file to a mechanism."""

from __future__ import annotations

import math
from dataclasses import replace

from flexcad.cad.flexures import flexure_solid
from flexcad.cad.kernel import cq
from flexcad.cad.solids import GeometryError, common, cut, union
from flexcad.designs.custom.parameters import BladeTable, BodyTable, CaseTable, Custom, NotchTable, PointTable, RodTable
from flexcad.designs.custom.roots import clashes, grown, socket
from flexcad.designs.custom.shapes import Shape
from flexcad.errors import InputError, refusal
from flexcad.model import (
    Case,
    Flexure,
    Load,
    Material,
    Mechanism,
    Move,
    Part,
    Piece,
    Point,
    Region,
    Spring,
    Vec,
    unit,
    vec,
)
from flexcad.model.flexure import Root
from flexcad.model.mechanism import Process


def generate(file: Custom) -> Mechanism:
    materials = {body.name: (body.material or file.material).value for body in file.body}
    flexures = [_flexure(table, file, materials) for table in file.flexure]
    part_of = _part_names(file.body, flexures, materials)
    flexures = [_rooted(flexure, part_of, materials) for flexure in flexures]
    solids = {body.name: _body_solid(body) for body in file.body}
    if problems := list(clashes(flexures, solids)):
        raise InputError(*problems)
    points = {point.name: _point(point, solids[point.body]) for point in file.point}
    springs = []
    for index, table in enumerate(file.spring):
        first, second = (points[name] for name in table.points)
        free_length = math.dist(first.at, second.at) if table.free_length is None else table.free_length
        springs.append(Spring(table.name or f"spring{index}", (first, second), table.rate, free_length))
    return Mechanism(
        _parts(solids, flexures, part_of, materials, file.edm.inner_radius),
        fixed=tuple(body.name for body in file.body if body.fixed),
        points=tuple(points.values()),
        cases=tuple(_case(case, points) for case in file.case),
        springs=tuple(springs),
        mounts={body.name: body.mount for body in file.body if body.mount},
        rigid=tuple(body.name for body in file.body if body.rigid),
    )


def _combined(key: str, shapes: tuple[Shape, ...]) -> cq.Shape:
    try:
        if shapes[0].cut:
            raise GeometryError("its first shape is a cut, with nothing to cut from")
        solid = shapes[0].make()
        for shape in shapes[1:]:
            solid = (cut if shape.cut else union)(solid, shape.make())
    except GeometryError as error:
        raise refusal(key, str(error), "Check its coordinates.") from None
    return solid


def _body_solid(body: BodyTable) -> cq.Shape:
    key = f"body.{body.name}.shape"
    solids = _combined(key, body.shape).Solids()
    if len(solids) != 1:
        raise refusal(key, f"its shapes make {len(solids)} separate solids, not one", "Check its coordinates.")
    return solids[0]


def _point(table: PointTable, body: cq.Shape) -> Point:
    if table.over is None:
        return Point(table.name, table.body, table.at, Region(faces=table.faces))
    key = f"point.{table.name}.over"
    within = common(body, _combined(key, table.over))
    if not within.Solids():
        raise refusal(key, f"it holds no material of body '{table.body}'", "Check its coordinates.")
    return Point(table.name, table.body, table.at, Region(within))


def _flexure(table: BladeTable | NotchTable | RodTable, file: Custom, materials: dict[str, Material]) -> Flexure:
    first, second = (materials[name] for name in table.bodies)
    inherits = first == second and not isinstance(table, RodTable)
    material = table.material.value if table.material else first if inherits else file.material.value
    shared = (table.name, table.bodies, table.start, table.end, material)
    if isinstance(table, RodTable):
        size = table.diameter or table.side or 0.0
        return Flexure.rod(
            *shared, size=size, square=table.diameter is None, width_along=table.width_along, joint=table.joint
        )
    if isinstance(table, NotchTable):
        return Flexure.notch(
            *shared, thickness=table.thickness, width=table.width, width_along=table.width_along, joint=table.joint
        )
    return Flexure.blade(
        *shared,
        thickness=table.thickness,
        width=table.width,
        width_along=table.width_along,
        fillet=file.edm.inner_radius if table.fillet is None else table.fillet,
        joint=table.joint,
        hinge=table.hinge,
    )


def _part_names(
    bodies: tuple[BodyTable, ...], flexures: list[Flexure], materials: dict[str, Material]
) -> dict[str, str]:
    """Each body's part. One that no body names takes the name of its first body."""
    named = {body.name: body.part for body in bodies if body.part}
    part_of = {body.name: body.part or body.name for body in bodies}
    order = list(part_of)
    for flexure in flexures:
        first, second = flexure.bodies
        if (
            not flexure.shape.is_rod
            and materials[first] == materials[second] == flexure.material
            and named.keys().isdisjoint(flexure.bodies)
        ):
            keep, drop = sorted((part_of[first], part_of[second]), key=order.index)
            part_of |= {body: keep for body, part in part_of.items() if part == drop and body not in named}
    for body, part in part_of.items():
        first = next(name for name in order if part_of[name] == part)
        if materials[body] != materials[first]:
            raise refusal(
                f"body.{body}.part", f"'{part}' also holds '{first}', of another material", "Name another part."
            )
    return part_of


def _grows_from(flexure: Flexure, end: int, materials: dict[str, Material], part_of: dict[str, str]) -> bool:
    """Whether this end is one piece with its body. Between two parts, it goes with the first of its material."""
    first, second = (materials[body] == flexure.material for body in flexure.bodies)
    same_part = part_of[flexure.bodies[0]] == part_of[flexure.bodies[1]]
    if flexure.shape.is_rod:
        return same_part and first and flexure.shape.type == "square rod"
    return first if end == 0 else second and (same_part or not first)


def _rooted(flexure: Flexure, part_of: dict[str, str], materials: dict[str, Material]) -> Flexure:
    if flexure.shape.type != "blade":
        return flexure
    roots: list[Root] = ["block" if _grows_from(flexure, end, materials, part_of) else "clamp" for end in (0, 1)]
    return replace(flexure, shape=replace(flexure.shape, roots=(roots[0], roots[1])))


def _parts(
    solids: dict[str, cq.Shape],
    flexures: list[Flexure],
    part_of: dict[str, str],
    materials: dict[str, Material],
    inner_radius: float,
) -> tuple[Part, ...]:
    solids = dict(solids)
    stubs: dict[str, list[Piece]] = {}
    members: dict[str, list[Flexure]] = {}
    removed: dict[str, list[cq.Shape]] = {name: [] for name in solids}
    part_materials = {part_of[body]: material for body, material in materials.items()}
    for flexure in flexures:
        grows = [_grows_from(flexure, end, materials, part_of) for end in (0, 1)]
        part = part_of[flexure.bodies[grows.index(True)]] if any(grows) else flexure.name
        if not any(grows) and part in part_materials:
            raise refusal(
                f"flexure.{part}.name", "it is a part of its own, and another part has this name", "Rename one."
            )
        part_materials[part] = flexure.material
        members.setdefault(part, []).append(flexure)
        for end, body in enumerate(flexure.bodies):
            if grows[end]:
                solids[body] = grown(flexure, end, solids[body], inner_radius)
            else:
                stub = socket(flexure, end, solids[body])
                stubs.setdefault(part, []).append(Piece(body, stub))
                removed[body].append(union(stub, flexure_solid(flexure)))
    parts = []
    for name, material in part_materials.items():
        pieces = [Piece(body, cut(solids[body], *removed[body])) for body in solids if part_of[body] == name]
        own = tuple(members.get(name, ()))
        axes = _wire_axes(own) if pieces or own[0].shape.type == "notch" else ()
        process: Process = "wire" if axes else "machined" if pieces else "stock"
        parts.append(Part(name, material, (*pieces, *stubs.get(name, ())), own, process, axes))
    return tuple(parts)


def _wire_axes(flexures: tuple[Flexure, ...]) -> tuple[Vec, ...]:
    axes: list[Vec] = []
    for flexure in flexures:
        if not any(abs(unit(axis) @ flexure.width_along) > 1 - 1e-6 for axis in axes):
            axes.append(flexure.width_along)
    return tuple(axes)


def _case(table: CaseTable, points: dict[str, Point]) -> Case:
    moves = []
    for move in table.move:
        rx, ry, rz = (None if angle is None else math.radians(angle) for angle in (move.rx, move.ry, move.rz))
        moves.append(Move(points[move.point], move.x, move.y, move.z, rx, ry, rz))
    loads = tuple(Load(points[load.point], load.force, load.moment) for load in table.load)
    return Case(table.name, vec([1000 * part for part in table.gravity]), loads, tuple(moves), table.overload)

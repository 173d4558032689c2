"""The three bellows, and the hub that joins them to the mast.

Each is symmetric about its middle, so that its link's centre of mass makes exactly half of any motion of the cube.
"""

from __future__ import annotations

from flexcad.cad.kernel import cached, cq, moved
from flexcad.cad.solids import box, cut, prism, union
from flexcad.designs.flyforce.layout import FRAME, HUB, SPIGOT, THIRDS, UPSIDE_DOWN, Layout
from flexcad.designs.flyforce.parameters import FlyForce
from flexcad.designs.flyforce.shapes import ALONG_Y, post, raised, sleeve
from flexcad.designs.flyforce.stations import FLANGE, ROOT3, ROOT_BLOCK, Span
from flexcad.features.fasteners import THREADS, Screw, stock_length
from flexcad.model import Flexure, Material, Part, Piece, X, Y

UNDER_HEAD = 2.5  # of the cap's wall


def build_bellows(file: FlyForce, layout: Layout) -> list[Part]:
    span, material = layout.span, file.material.value
    inner = raised(-span.bellows.spacing / 2)
    unit = [
        _leaf(span, material, "inner", HUB).placed(inner),
        _leaf(span, material, "outer", FRAME).placed(UPSIDE_DOWN @ inner),
        _link(span, material),
        *(screw.part(HUB) for screw in _inner_screws(span)),
        *(screw.part(FRAME) for screw in outer_screws(span)),
    ]
    hub = Part(
        "hub",
        file.cube.material.value,
        (Piece(HUB, _hub(span, file.mast.diameter - 2 * file.mast.wall)),),
        description="Joins the mast to the three bellows",
        placement=raised(layout.storey + span.play),
    )
    parts = [hub]
    for axis, third in zip("xyz", THIRDS, strict=True):
        bodies = {end: f"bellows_{axis}_{end}" for end in ("inner", "outer")}
        parts += [part.placed(third @ layout.bellows, bodies, f"bellows_{axis}_") for part in unit]
    return parts


def _inner_screws(span: Span) -> list[Screw]:
    x, z = -span.bellows.length / 2, span.screws_at - span.bellows.spacing / 2
    length = stock_length(span.foot_thickness + 2.2)
    return [Screw.at("M2", length, (x, side * span.screw_spread, z), X) for side in (-1, 1)]


def outer_screws(span: Span) -> list[Screw]:
    """In the bellows' frame."""
    x, z = span.bellows.length / 2 + span.foot_thickness + UNDER_HEAD, span.bellows.spacing / 2 - span.screws_at
    return [Screw.at("M2", 5, (x, side * span.screw_spread, z), X) for side in (-1, 1)]


def _leaf(span: Span, material: Material, end: str, host: str) -> Part:
    """In its frame the blade lies in z = 0 and the link leaves along z."""
    size = span.bellows
    blade = Flexure.blade(
        f"{end}_blade",
        (host, end),
        (-size.length / 2, 0, 0),
        (size.length / 2, 0, 0),
        material,
        thickness=size.thickness,
        width=size.width,
        width_along=Y,
        fillet=span.fillet,
        joint="joint",
    )
    thread = THREADS["M2"]
    hole, holes = (thread.clearance, "plain holes") if end == "inner" else (thread.diameter, "M2 threads")
    pieces = (Piece(host, _foot(span, hole)), Piece(end, _flange(span)))
    description = f"Blade of a bellows, with a flange for the link and a foot with {holes}"
    return Part(f"{end}-leaf", material, pieces, (blade,), "wire", (Y,), description)


@cached
def _foot(span: Span, hole: float) -> cq.Shape:
    face, side = -span.bellows.length / 2, span.bellows.width / 2
    block = box((face - span.foot_thickness, -side, -span.root), (face, side, span.foot_end))
    drills = (Screw.at("M2", 1, (face, y * span.screw_spread, span.screws_at), X).seat for y in (-1, 1))
    return cut(block, *(moved(post(0, 0, -span.foot_thickness, 0, hole), seat) for seat in drills))


@cached
def _flange(span: Span) -> cq.Shape:
    size, near, far = span.bellows, span.flange_at, span.flange_at + FLANGE
    root, back, tip = size.length / 2, size.length / 2 + ROOT_BLOCK, -size.link_diameter / 2 - 1.2
    outline = [(root, -span.root), (back, -span.root), (back, far), (tip, far), (tip, near), (root, near)]
    plate = prism(outline, -size.width / 2, size.width / 2, inner_radius=span.fillet, frame=ALONG_Y)
    return cut(plate, post(0, 0, near, far, size.link_diameter))


def _link(span: Span, material: Material) -> Part:
    size = span.bellows
    end, bore = size.spacing / 2 - span.flange_at - FLANGE, size.link_diameter - 2 * size.link_wall
    tube = Flexure.rod(
        "link",
        ("inner", "outer"),
        (0, 0, -end),
        (0, 0, end),
        material,
        size=size.link_diameter,
        bore=bore,
        is_joint=False,
        joint="joint",
    )
    pieces = (
        Piece("inner", sleeve(size.link_diameter, bore, -end - FLANGE, -end)),
        Piece("outer", sleeve(size.link_diameter, bore, end, end + FLANGE)),
    )
    description = f"Tube Ø{size.link_diameter:g} × {size.link_wall:g}, {2 * (end + FLANGE):.2f} long, bonded in"
    return Part("link", material, pieces, (tube,), "stock", (), description)


@cached
def _hub(span: Span, spigot: float) -> cq.Shape:
    """Its underside is z = 0."""
    apothem, foot, place = span.hub_apothem, span.inner_foot[:, 2], span.placement(0.0)
    triangle = [(ROOT3 * apothem, apothem), (-ROOT3 * apothem, apothem), (0, -2 * apothem)]
    blank = union(prism(triangle, 0, foot.max() - foot.min()), post(0, 0, -SPIGOT, 0, spigot))
    return cut(blank, *(moved(screw.tapped_hole(), t @ place) for t in THIRDS for screw in _inner_screws(span)))

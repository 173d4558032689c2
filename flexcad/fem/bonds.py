"""Where blocks are bonded to each other and to the ground.

A bond is a film of the same material, a hundredth of an element thick, so the meshes on its two sides need not match.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from flexcad.cad.kernel import cq
from flexcad.errors import refusal
from flexcad.fem.block import FLEXURE, Block, Samples
from flexcad.fem.rays import contains
from flexcad.mesh.regions import RootLine, far_side
from flexcad.model import Array, Mechanism

FILM = 0.01  # of the element's depth
GROUND_FILM = 1e-3
GAP, WIDEST_GAP = 0.02, 0.05  # surfaces touch within this share of an element's depth, and this many mm
MOUNT_GAP = 0.01  # mm
FEWEST_HELD = 12  # points; fewer only graze a mount


class Bond(NamedTuple):
    """Springs between spots of one or two blocks. With one, their other ends are on the ground."""

    blocks: tuple[int, ...]
    spots: tuple[Array, ...]
    rates: Array  # N/mm


def bond(mechanism: Mechanism, blocks: Sequence[Block], mounts: Sequence[cq.Shape]) -> list[Bond]:
    """`mounts` are the fixed solids that are left out of the model, and that it may stand on."""
    surfaces = [block.surface() for block in blocks]
    covered = [np.zeros(len(surface.points), bool) for surface in surfaces]
    probes = [s.points + s.normals * np.minimum(GAP * s.depths, WIDEST_GAP)[:, None] for s in surfaces]
    extents = [(own.min(axis=0) - WIDEST_GAP, own.max(axis=0) + WIDEST_GAP) for own in probes]
    bonds = []
    for a, b in permutations(range(len(blocks)), 2):
        if (extents[a][0] > extents[b][1]).any() or (extents[b][0] > extents[a][1]).any():
            continue
        near = np.flatnonzero(within(blocks[b], probes[a]))
        inside, spots, bodies = blocks[b].locate(probes[a][near], surfaces[a].points[near])
        own = surfaces[a].bodies[near[inside]]
        # Two bodies that touch, as at a stop, still move apart.
        joins = (own == bodies) | (own == FLEXURE) | (bodies == FLEXURE)
        if joins.any():
            covered[a][near[inside][joins]] = True
            side = surfaces[a].chosen(near[inside][joins])
            young = min(blocks[a].material.young, blocks[b].material.young)
            bonds.append(Bond((a, b), (side.spots, spots[joins]), young * side.weights / (FILM * side.depths)))
    fixed = [number for number, body in enumerate(mechanism.bodies) if body in mechanism.fixed]
    bare = [s.chosen(~hidden & np.isin(s.bodies, fixed)) for s, hidden in zip(surfaces, covered, strict=True)]
    outside = Samples.joined([s._replace(spots=s.weights) for s in bare])
    held = np.zeros(len(outside.points), bool)
    for mount in mounts:
        held |= contains(mount, outside.points + MOUNT_GAP * outside.normals)
    for number in fixed:
        if (own := outside.bodies == number).any() and held[own].sum() < FEWEST_HELD:
            body = mechanism.bodies[number]
            roots = [RootLine.of(f, end) for f in mechanism.flexures for end in (0, 1) if f.bodies[end] == body]
            held[own] = far_side(roots, outside.points[own], outside.normals[own])
    for a, (surface, own) in enumerate(
        zip(bare, np.split(held, np.cumsum([len(s.points) for s in bare])), strict=False)
    ):
        if own.any():
            bonds.append(_grounded(a, blocks[a], surface.chosen(own)))
    for a in _loose(len(blocks), bonds):
        if len(bare[a].points) < (~covered[a]).sum():
            cause = "it meets the rest in no area that verify could bond"
            raise refusal(f"part '{blocks[a].part}'", cause, "Seat it on a face, or verify one part with --part.")
        bonds.append(_grounded(a, blocks[a], surfaces[a]))
    return bonds


def within(block: Block, points: Array) -> Array:
    """Which points are in the block's box."""
    own = block.frame.inverse().points(points)
    return ((own >= block.box[0]) & (own <= block.box[1])).all(axis=1)


def _grounded(number: int, block: Block, surface: Samples) -> Bond:
    return Bond((number,), (surface.spots,), block.material.young * surface.weights / (GROUND_FILM * surface.depths))


def _loose(count: int, bonds: Sequence[Bond]) -> list[int]:
    reached = [bond.blocks[0] for bond in bonds if len(bond.blocks) == 1]
    for block in reached:  # grows as it goes
        touching = {other for bond in bonds if block in bond.blocks and len(bond.rates) > 2 for other in bond.blocks}
        reached += touching.difference(reached)
    return sorted(set(range(count)).difference(reached))

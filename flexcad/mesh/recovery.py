"""What a reduced body keeps of its mesh: the places where its stress may peak, and enough to draw it deformed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from flexcad.mesh.cells import FIFTH_DEGREE, inverted, shape_values
from flexcad.mesh.solid import SolidBody
from flexcad.mesh.strains import StrainIntegrals, deviators, rotations, slopes, stresses
from flexcad.mesh.task import RootSite
from flexcad.model import Array

ALL_CELLS = 600  # a member with no more has every cell's surface searched
UNDISTORTED = 0.4  # where curving squeezes a cell to less of its volume, its stress means nothing
GAUGES_PER_PROBE = 3
MOST_MARKERS, MARKER_TOLERANCE = 120, 0.01  # of the largest displacement

# On a cell's first face: towards its corners and the middles of its sides, but short of edges, where stress may have no
# finite value.
_ON_FACE = np.array(sorted({*permutations((0.84, 0.08, 0.08)), *permutations((0.48, 0.48, 0.04))}))
_ON_FACES = np.array([np.insert(_ON_FACE, 3 - face, 0, axis=1) for face in range(4)])


def gauges(
    body: SolidBody, basis: Array, integrals: StrainIntegrals, roots: Sequence[RootSite], patches: Array
) -> tuple[Array, Array, Array]:
    """Their places, their materials' numbers, and their stresses. Those under a root belong to its flexure."""
    found: dict[int, list[tuple[Array, Array]]] = {}
    for number, each in enumerate(body.meshed):
        if each.is_bought:
            continue
        cells, local = _surface_spots(body, number, integrals.stressed_cells[number])
        places = each.cells.positions(local[:, None], cells)[:, 0]
        straight = inverted(each.cells.geometry[cells, 1:4] - each.cells.geometry[cells, :1])[1]
        clear = inverted(each.cells.jacobians(local[:, None], cells))[1][:, 0] / straight > UNDISTORTED
        for root, patch in zip(roots, patches, strict=True):
            clear &= np.linalg.norm(root.line.offsets(places), axis=1) > max(root.footprint, 0.6 * patch)
        cells, local, places = cells[clear], local[clear], places[clear]
        own = found.setdefault(integrals.materials.index(each.member.material.name), [])
        for chunk in (slice(start, start + 1000) for start in range(0, len(cells), 1000)):
            stress = stresses(slopes(body, number, cells[chunk], local[chunk, None], basis), each.member.material)
            own.append(_highest(places[chunk], deviators(stress).swapaxes(0, 1), integrals.probes))
    kept = {
        material: _highest(*map(np.concatenate, zip(*own, strict=True)), integrals.probes)  # type: ignore[call-arg]
        for material, own in found.items()
        if own
    }
    return (
        np.vstack([np.zeros((0, 3)), *(places for places, _ in kept.values())]),
        np.repeat(list(kept), [len(places) for places, _ in kept.values()]).astype(int),
        np.vstack([np.zeros((0, 5, basis.shape[2]), np.float32), *(stress for _, stress in kept.values())]),
    )


def _surface_spots(body: SolidBody, member: int, stressed: Array) -> tuple[Array, Array]:
    """Cells and local coordinates, on the surface in and beside the cells that are stressed most."""
    cells = body.meshed[member].cells
    searched = np.full(len(cells), len(cells) <= ALL_CELLS)
    searched |= np.isin(cells.vertices, cells.vertices[stressed]).any(axis=1)
    if cells.fill is not None:  # a grid has no faces on the surface
        own, point = np.nonzero((cells.fill[:, ::16] == 1) & searched[:, None])
        return own, cells.rule.points[::16][point]
    own, face = np.nonzero((np.bincount(cells.faces.ravel())[cells.faces] == 1) & searched[:, None])
    return own.repeat(len(_ON_FACE)), _ON_FACES[face].reshape(-1, 4)


def _highest(places: Array, stress: Array, probes: Array) -> tuple[Array, Array]:
    squares = np.square(stress.reshape(-1, stress.shape[2]) @ probes).reshape(len(stress), 5, -1).sum(axis=1)
    count = min(GAUGES_PER_PROBE, len(places))
    kept = np.unique(np.argpartition(-squares, count - 1, axis=0)[:count])
    return places[kept], stress[kept]


def markers(body: SolidBody, basis: Array, soft: int) -> tuple[Array, Array]:
    """Their places and their twists. Each is put where the nearest so far would show the soft fields worst."""
    every = max(1, sum(len(each.cells) for each in body.meshed) // 1500)
    places, twists = [], []
    for number, each in enumerate(body.meshed):
        cells = np.arange(0, len(each.cells), every)
        if each.cells.is_grid:
            cells = cells[each.cells.volumes(FIFTH_DEGREE, cells).sum(axis=1) > 0.02 * each.cells.sizes[cells] ** 3]
        local = np.full((1, 4), 0.25) if len(each.cells) > 300 or each.is_bought else FIFTH_DEGREE.points[:4]
        shifts = (shape_values(local) @ body.in_cells(number, cells, basis)).reshape(-1, 3, basis.shape[2])
        twists.append(np.hstack([shifts, rotations(slopes(body, number, cells, local, basis)).swapaxes(0, 1)]))
        places.append(each.cells.positions(local, cells).reshape(-1, 3))
    at, twist = np.vstack(places), np.vstack(twists).astype(np.float32)
    shifts, turns = twist[:, :3, :soft].mT, twist[:, 3:, :soft].mT
    sizes = np.square(shifts).sum(axis=2).max(axis=0)
    chosen: list[int] = []
    distances, errors = np.full(len(at), np.inf), np.square(shifts).sum(axis=(1, 2)) + 1
    while len(chosen) < MOST_MARKERS and errors.max() > MARKER_TOLERANCE**2:
        chosen.append(new := int(errors.argmax()))
        arms = at - at[new]
        near = np.flatnonzero(np.square(arms).sum(axis=1) < distances)
        distances[near] = np.square(arms[near]).sum(axis=1)
        misses = shifts[near] - shifts[new] - np.cross(turns[new], arms[near, None])
        errors[near], errors[new] = (np.square(misses).sum(axis=2) / sizes).max(axis=1), 0
    return at[chosen], twist[chosen]

"""Places all over a body's surface at which a reduced body keeps its stress, so that the report can colour it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexcad.mesh.cells import Cells, inverted
from flexcad.mesh.recovery import UNDISTORTED
from flexcad.mesh.solid import SolidBody
from flexcad.mesh.strains import deviators, slopes, stresses
from flexcad.mesh.task import RootSite
from flexcad.model import Array

MOST_SAMPLES = 1200  # in a body; each takes 20 bytes for every elastic coordinate
_ON_FACE = np.full((3, 3), 1 / 6) + np.eye(3) / 2
_ON_FACES = np.array([np.insert(_ON_FACE, 3 - face, 0, axis=1) for face in range(4)])


def samples(
    body: SolidBody, basis: Array, materials: Sequence[str], roots: Sequence[RootSite], patches: Array
) -> tuple[Array, Array, Array]:
    """Their places, their materials' numbers and their stresses, as for the gauges. No check rests on them."""
    spots = {
        number: _spots(each.cells, roots, patches) for number, each in enumerate(body.meshed) if not each.is_bought
    }
    sizes = {number: body.meshed[number].cells.sizes[cells] for number, (cells, _, _) in spots.items()}
    for spacing in 0.25 * 1.25 ** np.arange(40):
        kept = {number: _thinned(places, spacing * sizes[number]) for number, (_, _, places) in spots.items()}
        if sum(map(len, kept.values())) <= MOST_SAMPLES:
            break
    found = [(np.zeros((0, 3)), np.zeros(0, int), np.zeros((0, 5, basis.shape[2]), np.float32))]
    for number, own in kept.items():
        if len(own):
            (cells, local, places), material = spots[number], body.meshed[number].member.material
            stress = deviators(stresses(slopes(body, number, cells[own], local[own, None], basis), material))
            found.append((places[own], np.full(len(own), materials.index(material.name)), stress.swapaxes(0, 1)))
    at, numbers, stress = map(np.concatenate, zip(*found, strict=True))
    return at, numbers, stress


def _spots(cells: Cells, roots: Sequence[RootSite], patches: Array) -> tuple[Array, Array, Array]:
    """Cells, local coordinates and places. As for the gauges, squeezed cells and flexures' roots are left out."""
    if cells.fill is not None:  # a grid has no faces on the surface
        own, point = np.nonzero(cells.fill[:, ::16] == 1)
        local = cells.rule.points[::16][point]
    else:
        own, face = np.nonzero(np.bincount(cells.faces.ravel())[cells.faces] == 1)
        own, local = own.repeat(len(_ON_FACE)), _ON_FACES[face].reshape(-1, 4)
    places = cells.positions(local[:, None], own)[:, 0]
    straight = inverted(cells.geometry[own, 1:4] - cells.geometry[own, :1])[1]
    clear = inverted(cells.jacobians(local[:, None], own))[1][:, 0] / straight > UNDISTORTED
    for root, patch in zip(roots, patches, strict=True):
        clear &= np.linalg.norm(root.line.offsets(places), axis=1) > max(root.footprint, 0.6 * patch)
    return own[clear], local[clear], places[clear]


def _thinned(places: Array, spacings: Array) -> Array:
    """The numbers of one place in each cube of about its own spacing, so they stay dense where the mesh is fine."""
    levels = np.round(np.log2(spacings) * 2)
    cubes = np.column_stack([levels, np.floor(places / 2 ** (levels[:, None] / 2) + 0.37)]).astype(np.int64)
    return np.sort(np.unique(cubes @ (1, 2**8, 2**26, 2**44), return_index=True)[1])

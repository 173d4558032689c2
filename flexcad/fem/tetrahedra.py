"""A block of any shape, in curved tetrahedra."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import ngsolve as ng
import numpy as np
from scipy import sparse

from flexcad.cad.kernel import cq
from flexcad.cad.solids import bounds
from flexcad.fem.block import Entries, Samples, Spacing, lame
from flexcad.fem.cells import Basis, Cells, assembled, rows, splits_for
from flexcad.fem.meshing import mesh_shape, rod_sizes
from flexcad.model import Array, Flexure, Material, Placement

NEAR = 0.9  # diameters from a rod's root, within which cells have one order more


class Tetrahedra:
    """A spot is a cell's number and three local coordinates."""

    def __init__(
        self,
        part: str,
        material: Material,
        solid: cq.Shape,
        rods: Sequence[Flexure],
        bodies_at: Callable[[Array], Array],
    ) -> None:
        """`rods` are those that have an end in or on the solid."""
        self.part, self.material, self.frame, self.box = part, material, Placement(), bounds(solid)
        sizes = [size for rod in rods for size in rod_sizes(rod)]
        self.cells = mesh_shape(solid, 3, float(np.linalg.norm(self.box[1] - self.box[0])) / 3, sizes)
        self._bodies = bodies_at(self.cells.centres)
        self._near = np.zeros(self.cells.count, bool)
        for rod in rods:
            for end in (rod.start, rod.end):
                self._near |= np.linalg.norm(self.cells.centres - end, axis=1) < NEAR * rod.shape.thickness

    def surface(self) -> Samples:
        cells, local, points, weights, normals, depths = self.cells.facets(self.cells.neighbours < 0, 6)
        return Samples(np.column_stack([cells, local]), points, weights, self._bodies[cells], normals, depths)

    def interior(self, spacing: Spacing | None = None) -> Samples:
        radii = self.cells.radii
        splits = splits_for(1.5 * radii, spacing(self.cells.centres, radii)) if spacing else None
        cells, local, weights = self.cells.interior(2, splits)
        points = self.cells.position(cells, local)
        return Samples(np.column_stack([cells, local]), points, weights, self._bodies[cells], 0 * points, 0 * weights)

    def locate(self, probes: Array, points: Array) -> tuple[Array, Array, Array]:
        cells, local = self.cells.locate(probes, points)
        inside = cells >= 0
        return inside, np.column_stack([cells, local])[inside], self._bodies[cells[inside]]

    def space(self, refinement: int) -> _Space:
        return _Space(self.cells, self.material, 2 + refinement, self._near)


class _Space:
    def __init__(self, cells: Cells, material: Material, order: int, near: Array) -> None:
        self._cells, self._material, self._basis = cells, material, Basis(cells, order + int(near.any()))
        self._used = self._basis.degrees <= order
        self._used[self._basis.dofs[near]] = True
        self._dofs = np.where(self._used, self._used.cumsum() - 1, -1)[self._basis.dofs]
        self.size = int(self._used.sum())
        # Counted threefold, because a factor fills in that much more in three dimensions than in a swept block.
        self.entries = 3 * 3 * int(np.square((self._dofs >= 0).sum(axis=1)).sum())

    def _assembled(self, integrand: ng.CoefficientFunction) -> sparse.csr_matrix:
        return assembled(integrand * ng.dx)[self._used][:, self._used]

    def stiffness(self) -> Iterator[Entries]:
        (u, v), (first, shear) = self._basis.space.TnT(), lame(self._material)
        trace = shear * self._assembled(ng.grad(u) * ng.grad(v))
        for i in range(3):
            for j in range(i + 1):
                slopes = self._assembled(ng.grad(v)[i] * ng.grad(u)[j])
                matrix = first * slopes + shear * slopes.T
                matrix = sparse.tril(matrix + trace) if i == j else matrix.tocoo()
                yield matrix.row + i * self.size, matrix.col + j * self.size, matrix.data

    def volume(self) -> sparse.csr_matrix:
        u, v = self._basis.space.TnT()
        return self._assembled(u * v)

    def values(self, spots: Array) -> sparse.csr_matrix:
        cells = spots[:, 0].astype(int)
        return rows(self._basis.shapes(cells, spots[:, 1:]), self._dofs[cells], self.size)

    def gradients(self, spots: Array) -> list[sparse.csr_matrix]:
        cells = spots[:, 0].astype(int)
        slopes = self._cells.gradients(self._basis, cells, spots[:, 1:])
        return [rows(slopes[:, axis], self._dofs[cells], self.size) for axis in range(3)]

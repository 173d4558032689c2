"""The bonded blocks at one refinement: their stiffness, factorised, and their mass."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import ngsolve as ng
import numpy as np
from pyngcore import Array_D_S, Array_I_S
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from flexcad.errors import refusal
from flexcad.fem.block import Block, Entries
from flexcad.fem.bonds import Bond
from flexcad.model import Array
from flexcad.model.mass import TONNES_PER_GRAM


class Solver:
    """Cheap to make, so that its size can be judged before `factorise` is called. A motion is a column of unknowns."""

    def __init__(self, blocks: Sequence[Block], bonds: Sequence[Bond], refinement: int) -> None:
        self.blocks, self._bonds = blocks, bonds
        self.spaces = [block.space(refinement) for block in blocks]
        self._starts = np.cumsum([0, *(3 * space.size for space in self.spaces)]).tolist()
        self.size: int = self._starts[-1]
        self.entries = sum(space.entries for space in self.spaces)
        self._inverse: Any = None

    def of(self, block: int, motions: Array) -> Array:
        """A view (3, functions, motions) of one block's unknowns."""
        return motions[self._starts[block] : self._starts[block + 1]].reshape(3, self.spaces[block].size, -1)

    def _entries(self) -> Iterator[Entries]:
        for start, space in zip(self._starts, self.spaces, strict=False):
            for rows, columns, values in space.stiffness():
                yield rows + start, columns + start, values
        for bond in self._bonds:
            root = sparse.diags(np.sqrt(bond.rates))
            sides = {b: root @ self.spaces[b].values(spots) for b, spots in zip(bond.blocks, bond.spots, strict=True)}
            for a, b in product(sides, repeat=2):
                if a == b:
                    film, turn = _without_noise(sides[a].T @ sides[a]), np.eye(3)
                elif a > b:
                    film = (sides[a].T @ sides[b]).tocoo()
                    turn = -self.blocks[a].frame.rotation.T @ self.blocks[b].frame.rotation
                else:
                    continue
                for i, j in np.argwhere(np.abs(turn) > 1e-15).tolist():
                    row, column = self._starts[a] + i * self.spaces[a].size, self._starts[b] + j * self.spaces[b].size
                    yield film.row + row, film.col + column, turn[i, j] * film.data

    def factorise(self) -> None:
        groups = list(self._entries())
        count = sum(len(group[0]) for group in groups)
        arrays = Array_I_S(count), Array_I_S(count), Array_D_S(count)
        while groups:  # each is freed as it is copied
            group = groups.pop()
            count -= len(group[0])
            for array, column in zip(arrays, group, strict=True):
                array.NumPy()[count : count + len(column)] = column
        matrix = ng.la.SparseMatrixd.CreateFromCOO(*arrays, self.size, self.size)
        del arrays, array
        self._inverse = matrix.Inverse(inverse="sparsecholesky")  # reads the lower triangle alone

    def respond(self, loads: Array) -> Array:
        load, motion = ng.BaseVector(self.size), ng.BaseVector(self.size)
        motions = np.zeros(loads.shape)
        for given, found in zip(loads.reshape(self.size, -1).T, motions.reshape(self.size, -1).T, strict=True):
            load.FV().NumPy()[:] = given
            self._inverse.Mult(load, motion)
            found[:] = motion.FV().NumPy()
        return motions

    def modes(self, count: int) -> tuple[Array, Array]:
        """Frequencies in Hz, and shapes in which twice the strain energy is 1."""
        masses = [
            space.volume() * (block.material.grams_per_mm3 * TONNES_PER_GRAM)
            for block, space in zip(self.blocks, self.spaces, strict=True)
        ]

        def momentum(motion: Array) -> Array:
            parts = ((mass @ self.of(b, motion)[:, :, 0].T).T.ravel() for b, mass in enumerate(masses))
            return np.concatenate(list(parts))

        mass, compliance = (LinearOperator((self.size, self.size), f, dtype=float) for f in (momentum, self.respond))
        start = self.respond(momentum(np.random.default_rng(0).standard_normal(self.size)))
        # With `OPinv` given, the first argument supplies only the size.
        squares, shapes = eigsh(mass, count, mass, sigma=0, OPinv=compliance, v0=start, tol=1e-5, ncv=2 * count + 6)
        if not (squares > 0).all():
            cause = "the solid model has a motion without stiffness"
            raise refusal(
                "verify", cause, "Look for a sliver of a wall, or a body that meets the rest only along a line."
            )
        order = squares.argsort()
        return np.sqrt(squares[order]) / (2 * np.pi), shapes[:, order] / np.sqrt(squares[order])


def _without_noise(matrix: sparse.spmatrix) -> sparse.coo_matrix:
    """The lower triangle, without the rounding error that would couple a sweep's even and odd halves."""
    lower, scale = sparse.tril(matrix), np.sqrt(matrix.diagonal())
    keep = np.abs(lower.data) > 1e-14 * scale[lower.row] * scale[lower.col]
    return sparse.coo_matrix((lower.data[keep], (lower.row[keep], lower.col[keep])), lower.shape)

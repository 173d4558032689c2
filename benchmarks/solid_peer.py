"""The engine against solid finite elements, on a parallel stage: the compliance of its table, and six modes.

Each peer gets the coarsest of its settings whose six compliances and six frequencies are all within 1 % of a converged
model, and is timed on meshing and solving alone. One is NGSolve as it comes, with tetrahedra. The other is `verify`'s
swept model, which is made for thin extrusions and is much the faster.
"""

import tempfile
import time
import timeit
from functools import partial
from pathlib import Path
from unittest.mock import patch

import ngsolve as ng
import numpy as np
from netgen.occ import OCCGeometry, Y
from scipy.sparse.linalg import LinearOperator, eigsh

from _timing import show
from flexcad.analysis.beam import beam_model
from flexcad.analysis.statics import solve
from flexcad.analysis.structure import Structure
from flexcad.cad.fuse import fuse_parts
from flexcad.design import load
from flexcad.evaluation import Evaluation
from flexcad.fem.meshing import strip_sizes
from flexcad.fem.solid import SolidModel

BLADE = {"type": "blade", "bodies": ["base", "stage"], "thickness": 0.2, "width": 10, "width_along": [0, 0, 1]}
STAGE = {
    "format": 1,
    "kind": "custom",
    "material": {"name": "titanium", "young": 114000, "poisson": 0.342, "density": 4430},
    "body": [
        {"name": "base", "fixed": True, "shape": {"type": "box", "min": [-20, -12, 0], "max": [20, 0, 10]}},
        {"name": "stage", "shape": {"type": "box", "min": [-20, 30, 0], "max": [20, 42, 10]}},
    ],
    "point": [{"name": "centre", "body": "stage", "at": [0, 36, 5]}],
    "flexure": [
        {**BLADE, "name": name, "from": [x, 0, 5], "to": [x, 30, 5], "fillet": 0}
        for name, x in (("left", -15), ("right", 15))
    ],
}
TETRAHEDRA = [(3, 8), (3, 4), (4, 8), (4, 4), (4, 2.5), (5, 4)]  # order, and the largest element in mm
SWEPT = [
    (0, 20),
    (0, 8),
    (0, 4),
    (0, 3),
    (0, 2),
    (0, 1),
    (1, 1),
]  # refinement, and how much coarser than verify's own mesh

evaluation = Evaluation(load(STAGE))
mechanism, solids = evaluation.mechanism, fuse_parts(evaluation.mechanism)
(point,) = mechanism.points


def engine():
    beam_model.cache_clear()
    rest = solve(Structure(evaluation.masses.bodies, mechanism.fixed, mechanism.flexures), mechanism.rest).held
    return np.append(rest.compliance(point).diagonal(), rest.frequencies(6))


def swept(refinement, coarser):
    def sizes(strip):
        return [(place, min(size * coarser, 10)) for place, size in strip_sizes(strip)]

    with patch("flexcad.fem.swept.strip_sizes", sizes):
        model = SolidModel(mechanism, solids)
    solver = model.solver(refinement)
    solver.factorise()
    loads = model.loads(solver, point)
    return np.append((loads * solver.respond(loads)).sum(axis=0), solver.modes(6)[0])


def tetrahedra(shape, order, largest):
    mesh = ng.Mesh(OCCGeometry(shape).GenerateMesh(maxh=largest, grading=0.7, segmentsperedge=0.3, closeedgefac=None))
    space, material = ng.VectorH1(mesh, order=order, dirichlet="held"), mechanism.flexures[0].material
    (u, v), nu = space.TnT(), material.poisson
    strains = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) + nu / (1 - 2 * nu) * ng.div(u) * ng.div(v)
    stiffness = ng.BilinearForm(2 * material.shear * strains * ng.dx, symmetric=True).Assemble().mat
    mass = ng.BilinearForm(material.density * 1e-12 * u * v * ng.dx, symmetric=True).Assemble().mat
    inverse, scratch = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky"), mass.CreateColVector()

    def times(matrix, vector):
        scratch.FV().NumPy()[:] = vector
        return (matrix * scratch).Evaluate().FV().NumPy().copy()

    # The point is the table's centre of mass and the axes are its principal ones, so each direction stands alone.
    arm, table, compliances = ng.CF((ng.x, ng.y, ng.z)) - ng.CF(point.at), ng.IfPos(ng.y - 30, 1, 0), []
    axes = [ng.CF(tuple(axis)) for axis in np.eye(3)]
    for motion in (*axes, *(ng.Cross(axis, arm) for axis in axes)):
        force = ng.LinearForm(table * motion * v * ng.dx).Assemble().vec.FV().NumPy().copy()
        force /= ng.Integrate(table * motion * motion, mesh, order=2)
        compliances.append(force @ times(inverse, force))
    mass, inverse = (LinearOperator((space.ndof,) * 2, partial(times, m), dtype=float) for m in (mass, inverse))
    squares = eigsh(
        mass, 6, mass, sigma=0, OPinv=inverse, v0=inverse @ force + inverse @ np.ones(space.ndof), tol=1e-4
    )[0]
    return np.append(compliances, np.sqrt(np.sort(squares)) / (2 * np.pi))


def netgen_shape():
    with tempfile.TemporaryDirectory() as folder:
        solids["base"].exportBrep(path := str(Path(folder, "stage.brep")))
        shape = OCCGeometry(path).shape
    shape.faces.Min(Y).name = "held"
    return shape


def cpu_time(job, repeats):
    """The least of several. By the clock, a busy machine would slow the long job and not the short one."""
    return min(timeit.repeat(job, timer=time.process_time, number=1, repeat=repeats))


if __name__ == "__main__":
    converged = swept(1, 0.7)
    print(f"The engine is within {np.abs(engine() / converged - 1).max():.1%} of the converged model.")
    peers = {"swept prisms": (swept, SWEPT), "tetrahedra": (partial(tetrahedra, netgen_shape()), TETRAHEDRA)}
    for name, (peer, settings) in peers.items():
        for setting in settings:
            error = np.abs(peer(*setting) / converged - 1).max()
            print(f"  {name} at {setting}: within {error:.2%}", flush=True)
            if error <= 0.01:
                break
        theirs, ours = cpu_time(partial(peer, *setting), 2), cpu_time(engine, 300)
        detail = f"{ours * 1e3:.2f} ms against {theirs:.2f} s at {setting}, which is within {error:.2%}"
        show(f"engine against {name}, times faster", theirs / ours, at_least=1000, detail=detail)

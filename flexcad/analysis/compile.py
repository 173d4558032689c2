"""`python -m flexcad.analysis.compile` compiles the engine now, so that the first build does not have to."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from flexcad.analysis import element
from flexcad.analysis.statics import solve
from flexcad.analysis.structure import Structure
from flexcad.model import MATERIALS, ORIGIN, Case, Flexure, MassProperties, Move, Point, X, Z


def is_compiled() -> bool:
    """Whether Numba's cache holds the kernels. It may be wrong after an upgrade, so use it for messages only."""
    return any(Path(element.condense.stats.cache_path).glob("element.linearise-*.nbi"))


def compile_engine() -> None:
    rod = Flexure.rod("rod", ("base", "tip"), ORIGIN, X, MATERIALS["ti-6al-4v"], size=0.1)
    structure = Structure({"tip": MassProperties(1.0, np.array(X), np.eye(3))}, ["base"], [rod])
    solve(structure, Case("bent", Z, moves=(Move(Point("tip", "tip", X), y=0.01),))).held.modes()


if __name__ == "__main__":
    compile_engine()

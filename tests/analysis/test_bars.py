import numpy as np
import pytest
from pytest import approx

from flexcad.analysis.analysis import Analysis
from flexcad.analysis.bars import Bar, bar_compliance
from flexcad.model import MATERIALS, Flexure, MassProperties, Mechanism, Part, Piece, Point, X, Y, Z

STEEL = MATERIALS["stainless-steel"]
E, G = STEEL.young, STEEL.shear
BAR = Bar("bar", (5, 0, 0), (105, 0, 0), Y, 10, (5, 5), STEEL)


@pytest.fixture(scope="module")
def cantilever():
    root = Flexure.blade(
        "root", ("wall", "bar"), (0, 0, 0), (5, 0, 0), STEEL, thickness=1, width=10, width_along=Y, fillet=0.2
    )
    bodies = {name: MassProperties(1, np.array([x, 0.0, 0.0]), np.eye(3)) for name, x in (("wall", 0), ("bar", 55))}
    part = Part("all", STEEL, tuple(Piece(name, None) for name in bodies), (root,))
    return Analysis(Mechanism((part,), fixed=("wall",)), bodies)


@pytest.mark.parametrize(
    ("offset", "direction", "expected"),
    [
        (0, X, 100 / (E * 50)),
        (0, Y, 100**3 / (3 * E * 5 * 10**3 / 12) + 1.2 * 100 / (G * 50)),
        (0, Z, 100**3 / (3 * E * 10 * 5**3 / 12) + 1.2 * 100 / (G * 50)),
        (80, Z, 100**3 / (3 * E * 10 * 5**3 / 12) + 1.2 * 100 / (G * 50) + 80**2 * 100 / (G * 0.229 * 10 * 5**3)),
    ],
)
def test_a_bar_on_a_flexure_gives_as_timoshenkos_cantilever(cantilever, offset, direction, expected):
    """Saint-Venant's torsion constant is 0.229·b·h³ for sides of 2 to 1, which has three digits."""
    tip = Point("tip", "bar", (105, offset, 0))
    assert bar_compliance(cantilever, cantilever.rest, [BAR], tip, direction) == approx(expected, rel=2e-3)

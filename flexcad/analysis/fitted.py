"""The constants of the section model that elasticity gives no closed form for.

tools/fit_sections.py fits them to solid finite elements of blades with l/h from 30 to 300 and b/l from 0.1 to 4, and of
notches with e/r from 0.01 to 0.2 and b/r from 0.5 to 8. Each multiplies a term whose form is physics.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

FILE = Path(__file__).with_name("fitted.json")


@dataclass
class Fitted:
    # A rigid body's compliance under a root, beyond the half-plane's logarithm, in units of 1/(modulus × width).
    pull_sharp: float
    pull_flared: float
    slide: float  # through the thickness
    across_sharp: float
    across_flared: float
    rock_deep: float  # the rocking that lies deep in the body, where a shear across the width has a longer arm
    twist: float
    # On an elastic body, what a flare adds beyond beam theory, in the same units.
    flare_pull: float
    flare_slide: float
    flare_across: float
    flare_twist: float
    flare_rock: float  # where it is far wider than thick
    flare_rock_narrow: float
    # How far into the body, in thicknesses, the section is still free to curl or contract.
    free_depth: float
    warping_taper: float  # how far a section's way of warping follows its thickness in a flare
    # The stress on each line across the width, against that of a section whose curl is a parabola.
    uneven_middle: float
    uneven_edge: float
    # How much a free edge is relieved by having no stress across the width.
    edge_bent: float
    edge_pulled: float
    wedge: float
    # The span, in thicknesses, beyond which a blade's corners draw stress; and the share of its width that is the span
    # under a moment in its plane.
    corner_pulled: float
    corner_sheared: float
    corner_bent: float


FITTED = Fitted(**json.loads(FILE.read_text(encoding="utf-8")))

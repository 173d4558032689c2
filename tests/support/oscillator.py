"""A heavy block that slides along y on one guided blade: one mass on one spring, up to the blade's own modes."""

import math

from sketches import DENSITY, cantilever, evaluated, stiffness

PAYLOAD = 200  # g
MASS = 1e-3 * (PAYLOAD + DENSITY * (10 * 4 * 4 + 13 / 35 * 30 * 4 * 0.2))  # kg, with Rayleigh's share of the blade
DAMPING = 0.05


def oscillator(**tables):
    own = {
        "point": [
            {"name": "tip", "body": "block", "at": [35, 0, 0]},
            {"name": "foot", "body": "base", "at": [35, -20, 0]},
        ],
        "joint": [{"name": "rail", "type": "slider", "bodies": ["base", "block"], "at": [35, 0, 0], "axis": [0, 1, 0]}],
        "mass": [{"name": "payload", "point": "tip", "mass": PAYLOAD}],
        "damping": {"ratio": DAMPING},
    }
    return cantilever(**own | tables)


def constants():
    """The stiffness in N/m, from the statics, and the natural frequency in Hz that it gives with the mass."""
    rate = 1e3 * stiffness(evaluated(oscillator()), "tip", 1)
    return rate, math.sqrt(rate / MASS) / (2 * math.pi)

"""Small designs with shaped flexures, and ones that buckle."""

from sketches import blade, body, cantilever, custom


def between(to, heading="+x", **keys):
    """A flexure from the origin, where it leaves `base` along x, to a block that lies beyond `to`."""
    (x, y), half = to, keys.pop("half", 2)
    low, high = {
        "+x": ((x, y - 2), (x + 4, y + 2)),
        "+y": ((x - 2, y), (x + 2, y + 4)),
        "-x": ((x - 4, y - 2), (x, y + 2)),
    }[heading]
    flexure = blade("leaf", ["base", "block"], [0, 0, 0], to=[x, y, 0]) | keys
    return custom(
        body=[body("base", [-6, -3, -half], [0, 3, half], fixed=True), body("block", [*low, -half], [*high, half])],
        flexure=[{key: value for key, value in flexure.items() if value is not None}],
        point=[{"name": "tip", "body": "block", "at": [x, y, 0]}],
    )


def followed(source, **case):
    return source | {"case": [{"name": "c", "buckling": "follow", **case}]}


def column(force, **keys):
    leaf = blade("leaf", ["base", "block"], {"face": "+x"}, fillet=0, width=0.6) | keys
    return followed(cantilever(flexure=[leaf]), load=[{"point": "tip", "force": [-force, 0, 0]}])


def cosine_beam(rise=1.5, thickness=0.1, guided=True, **case):
    """One of 60 mm between walls, so narrow that it is no plate. A slider keeps its middle from rocking."""
    keys = {"to": [-1, rise, 0], "cosine": [1, 0, 0], "thickness": thickness, "width": 0.6, "fillet": 0}
    wall = {
        "type": "box",
        "min": [-36, -5, -0.3],
        "max": [-31, 5, 0.3],
        "repeat": {"type": "mirror", "normal": [1, 0, 0]},
    }
    file = custom(
        body=[
            {
                "name": "walls",
                "fixed": True,
                "shape": [{"type": "box", "min": [-36, -9, -0.3], "max": [36, -5, 0.3]}, wall],
            },
            body("shuttle", [-1, rise - 0.5, -0.3], [1, rise + 0.5, 0.3]),
        ],
        flexure=[
            blade("beam", ["walls", "shuttle"], [-31, 0, 0], **keys, repeat={"type": "mirror", "normal": [1, 0, 0]})
        ],
        joint=[
            {"name": "guide", "type": "slider", "bodies": ["walls", "shuttle"], "at": [0, rise, 0], "axis": [0, 1, 0]}
        ][:guided],
        point=[{"name": "middle", "body": "shuttle", "at": [0, rise, 0]}],
    )
    return followed(file, **case)

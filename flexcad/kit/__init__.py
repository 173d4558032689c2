"""The public kit, for mechanisms and kinds of your own. docs/kit.md is its manual."""

from flexcad.assembling.component import Component
from flexcad.assembling.patterns import Circular, Linear, Mirror
from flexcad.assembling.records import OnFace
from flexcad.errors import InputError, NoEquilibrium
from flexcad.kind import Adjustment, Kind, Trimming
from flexcad.kit import library
from flexcad.model import (
    MATERIALS,
    ORIGIN,
    Array,
    Check,
    Curve,
    Figure,
    Findings,
    Material,
    Mechanism,
    Placement,
    Reading,
    Value,
    Vec,
    VecLike,
    X,
    Y,
    Z,
    unit,
    vec,
)
from flexcad.user_kinds import register

__all__ = [
    "Adjustment", "Array", "Check", "Circular", "Component", "Curve", "Figure", "Findings", "InputError", "Kind",
    "Linear", "MATERIALS", "Material", "Mechanism", "Mirror", "NoEquilibrium", "ORIGIN", "OnFace", "Placement",
    "Reading", "Trimming", "Value", "Vec", "VecLike", "X", "Y", "Z", "library", "register", "unit", "vec",
]  # fmt: skip

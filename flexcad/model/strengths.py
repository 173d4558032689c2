"""Where each strength of the material library comes from, and what state of the material it is for."""

from __future__ import annotations

from typing import Literal, NamedTuple

from flexcad.model.material import MATERIALS, Material

Strength = Literal["yield_strength", "fatigue_strength"]


class Source(NamedTuple):
    name: str
    condition: str
    lowest: float | None = None  # MPa, where another source gives far less
    lowest_by: str = ""


_FORMULARY = "S. Henein's flexure formulary (EPFL)"
_CYCLES = "10⁷ cycles, a supplier's value"
_CDA = "Copper Development Association, publication 120"


def _of_the_formulary(state: str) -> dict[Strength, Source]:
    """The formulary names the alloy alone. The state is the usual one that has its yield strength."""
    return {
        "yield_strength": Source(_FORMULARY, f"taken to be {state}"),
        "fatigue_strength": Source(_FORMULARY, f"taken to be {state}; {_CYCLES}"),
    }


SOURCES: dict[str, dict[Strength, Source]] = {
    "ti-6al-4v": _of_the_formulary("annealed"),
    "ti-6al-4v-eli": {
        "yield_strength": Source("MatWeb, Ti-6Al-4V ELI (grade 23)", "annealed"),
        "fatigue_strength": Source(
            _FORMULARY, f"state not given; {_CYCLES}", 300, "MatWeb, for annealed stock without a notch"
        ),
    },
    "steel-k190": _of_the_formulary("hardened and tempered"),
    "maraging-w720": _of_the_formulary("aged"),
    "al-7075": _of_the_formulary("T6"),
    "al-7010": _of_the_formulary("at peak age"),
    "al-6061-t6": {
        "yield_strength": Source(
            "W. D. Callister, Fundamentals of Materials Science and Engineering, table B.4", "T6, typical"
        ),
        "fatigue_strength": Source(f"{_FORMULARY}, whose AlMgSi1 is the nearest alloy", f"T6; {_CYCLES}"),
    },
    "almgsi1": _of_the_formulary("T6"),
    "alcusimn": _of_the_formulary("T6"),
    "cuni15sn8": _of_the_formulary("cold-worked and spinodally hardened"),
    "stainless-steel": {
        "yield_strength": Source("Suppliers' data sheets for AISI type 304", "taken to be annealed; at 0.2 % offset")
    },
    "brass": {
        "yield_strength": Source(
            f"{_CDA}, within its 150 to 420 MPa for CuZn39Pb3", "lightly drawn rod", 150, f"{_CDA}, for soft stock"
        )
    },
    "17-4ph": {
        "yield_strength": Source("ASTM A564, type 630", "H900, the least allowed"),
        "fatigue_strength": Source("AK Steel, 17-4 PH product data bulletin", "H900; 10⁸ cycles"),
    },
    "301-spring-steel": {
        "yield_strength": Source(
            "ASTM A666, type 301; the modulus is from EN 10151",
            "full hard, the least allowed",
            793,
            "AZoM's data sheet, in compression along the rolling",
        ),
        "fatigue_strength": Source("AZoM's data sheet for 301 full hard", "an endurance limit; the test is not stated"),
    },
    "beryllium-copper": {
        "yield_strength": Source("ASTM B194, alloy C17200", "aged (TF00), the least allowed"),
        "fatigue_strength": Source("Copper Development Association, alloy C17200", "aged (TF00); 10⁸ cycles"),
    },
    "invar": {
        "yield_strength": Source("Suppliers' data sheets for Invar 36 (UNS K93603)", "annealed, the least given")
    },
    "silicon": {
        "yield_strength": Source(
            "A tenth of the 7 GPa in K. E. Petersen, Silicon as a mechanical material (1982); the modulus is from"
            " Hopcroft, Nix and Kenny (2010)",
            "it breaks without yielding, at a stress that the flaws of its etched faces decide",
        )
    },
    "pa12": {"yield_strength": Source("EOS, PA 2200 data sheet", "laser-sintered; tensile strength across the layers")},
    "petg": {
        "yield_strength": Source(
            "additive.tools' survey of fused-filament PETG",
            "the least tensile strength along the layers",
            25,
            "The same survey, across the layers",
        )
    },
}

# Where one modulus for all directions, which the analysis takes, is a poor model.
NOT_ISOTROPIC = {
    "301-spring-steel": "rolled strip is up to a tenth stiffer across the rolling than along it",
    "silicon": "169 GPa holds along ⟨110⟩, and 130 GPa along ⟨100⟩; torsion and curved blades may be a quarter off",
    "pa12": "thin sintered walls are softer and weaker than the test bars, and it creeps and takes up water",
    "petg": "it is softer and far weaker across the layers, so print its flexures in their plane; it also creeps",
}


def source_of(material: Material, strength: Strength) -> Source | None:
    """None if the file has given the value itself."""
    known = MATERIALS.get(material.name)
    is_the_librarys = known is not None and getattr(known, strength) == getattr(material, strength)
    return SOURCES.get(material.name, {}).get(strength) if is_the_librarys else None

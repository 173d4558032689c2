"""What to order, for each material of the library: the grade and the state that its strengths are for."""

from __future__ import annotations

from flexcad.model.material import Material

GRADES = {
    "ti-6al-4v": "Ti-6Al-4V, grade 5, annealed",
    "ti-6al-4v-eli": "Ti-6Al-4V ELI, grade 23, annealed",
    "steel-k190": "Böhler K190, hardened and tempered",
    "maraging-w720": "Böhler W720 (1.6358), aged",
    "al-7075": "EN AW-7075, T651",
    "al-7010": "EN AW-7010, T651",
    "al-6061-t6": "EN AW-6061, T651",
    "almgsi1": "EN AW-6082, T651",
    "alcusimn": "EN AW-2014, T651",
    "cuni15sn8": "C72900, spinodally hardened",
    "stainless-steel": "1.4301 (AISI 304), annealed",
    "brass": "CW614N, half hard",
    "lead": "Lead, 99.9 %",
    "tungsten": "Tungsten, 99.95 %, sintered",
    "glass": "N-BK7, or an equal",
    "17-4ph": "17-4 PH (1.4542), H900",
    "301-spring-steel": "AISI 301 (1.4310), full hard",
    "beryllium-copper": "C17200, aged (TF00)",
    "invar": "Invar 36 (1.3912), annealed",
    "silicon": "Single-crystal silicon",
    "pa12": "PA12, laser-sintered",
    "petg": "PETG",
}


def grade_of(material: Material) -> str:
    """A material of the user's own is ordered by its name, and by the strength that the design counts on."""
    if material.name in GRADES:
        return GRADES[material.name]
    return material.name + (f", yield at least {material.yield_strength:g} MPa" if material.yield_strength else "")

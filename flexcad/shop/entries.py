"""What the shop's checks add to report.json."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from flexcad.parameters.common import Parameters
from flexcad.report.document import plain
from flexcad.shop.assembly import Assembly
from flexcad.shop.bill import bill_of
from flexcad.shop.collisions import ON_THE_WAY, Clearances
from flexcad.shop.holes import MadeHole
from flexcad.shop.plan import CuttingPlan
from flexcad.shop.posing import SAG
from flexcad.shop.steps import assembly_steps, cutting_steps


def add_entries(
    report: dict[str, Any],
    plans: Mapping[str, Sequence[CuttingPlan]],
    assembly: Assembly,
    gaps: Clearances,
    file: Parameters,
) -> None:
    edm = file.edm
    for name, own in plans.items():
        part, entry = assembly.mechanism.copies[name][0], report["parts"][name]
        steps = (list(cutting_steps(part, plan, edm, number, len(own))) for number, plan in enumerate(own))
        entry["setups"] = plain([_setup(plan) | {"steps": each} for plan, each in zip(own, steps, strict=True)])
        entry["holes"] = plain([_hole(made) for made in assembly.holes[name]])
    report["bill"] = bill_of(assembly.mechanism, assembly.joints)
    report["assembly"] = {"steps": assembly_steps(assembly, plans, report["bill"])}
    pairs = [asdict(approach) for approach in gaps.nearest]
    report["clearance"] = plain(pairs[0] | {"pairs": pairs, "contacts": gaps.contacts}) if pairs else None
    report["assumptions"].append(
        f"Clearances are measured to ±{2 * SAG:g} mm, and to a hundredth of a body's bending, at rest and along each"
        f" stable case. One that is least on the way may be {ON_THE_WAY:.0%} too large."
    )
    if any(plan.cutting_time for own in plans.values() for plan in own):
        report["assumptions"].append(
            f"Cutting times take {edm.cutting_rate:g} mm² of finished wall a minute, and leave out setting up."
        )


def _setup(plan: CuttingPlan) -> dict[str, Any]:
    return {
        "along": plan.profile.frame.rotation[:, 2],
        "depth": plan.profile.depth,
        "stock": plan.stock_size,
        "cut_length": plan.cut_length,
        "cutting_time": plan.cutting_time,
        "start_holes": len(plan.start_holes),
        "bridges": len(plan.bridges),
        "tabs": {role: len(plan.ties_of(role)) for role in ("frame", "stock", "slug")},
        "slugs": plan.slugs,
    }


def _hole(made: MadeHole) -> dict[str, Any]:
    sizes = {key: value for key, value in asdict(made.hole).items() if value != ""}
    return sizes | {"at": np.round(made.hole.at, 9) + 0.0, "through": made.through, "drilled": made.is_drilled}

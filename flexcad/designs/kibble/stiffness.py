"""The stiffness across the travel. The arms and bars are long, so their own give is added to the flexures'."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from flexcad.analysis.bars import Bar, bar_compliance
from flexcad.cad.outline import Point2
from flexcad.designs.kibble.layout import INTERMEDIATE, LEVER, OUTPUT, UPRIGHT, Layout
from flexcad.designs.kibble.stage import ARMS, LINKS
from flexcad.model import Mechanism, X, Y

if TYPE_CHECKING:
    from flexcad.analysis.analysis import Analysis
    from flexcad.analysis.state import State


def bars_of(layout: Layout, mechanism: Mechanism) -> list[Bar]:
    file, (pivot, level) = layout.file, layout.centre

    def bar(body: str, start: Point2, end: Point2, *depths: float) -> Bar:
        first, second = (UPRIGHT.point((*at, 0)) for at in (start, end))
        return Bar(body, first, second, Y, file.hinge.width, (depths[0], depths[-1]), file.material.value)

    middle, lever = layout.compensation_pin[0], level + (file.hinge.length + file.lever.depth) / 2
    bars = [
        bar(OUTPUT, (0, -layout.block_end), (0, layout.output_top), file.blocks.output_width),
        bar(INTERMEDIATE, (middle, -layout.block_end), (middle, layout.head_top), file.blocks.intermediate_width),
        bar(LEVER, (0, lever), (pivot, lever), file.lever.tip_depth or file.lever.depth, file.lever.depth),
    ]
    for body in (*ARMS, *LINKS):
        first, second = (flexure for flexure in mechanism.flexures if body in flexure.bodies)
        depth = file.arm.depth if body in ARMS else file.link.depth
        bars.append(Bar(body, first.end, second.start, Y, file.hinge.width, (depth, depth), file.material.value))
    return bars


def transverse_figures(layout: Layout, analysis: Analysis, states: Sequence[State]) -> dict[str, float]:
    """Each is the least over the states."""
    output, bars = analysis.mechanism.point("output"), bars_of(layout, analysis.mechanism)
    flexures = np.array([np.diag(state.held.compliance(output))[:2] for state in states])
    bodies = np.array([[bar_compliance(analysis, state, bars, output, axis) for axis in (X, Y)] for state in states])
    along, across = (1 / (flexures + bodies).max(axis=0)).tolist()
    payload = analysis.mechanism.point("payload")
    hanging = max(
        state.held.compliance(payload)[1, 1] + bar_compliance(analysis, state, bars, payload, Y) for state in states
    )
    return {
        "transverse_stiffness": min(along, across),
        "transverse_stiffness_x": along,
        "transverse_stiffness_y": across,
        "transverse_stiffness_rigid": float(1 / flexures.max()),
        "payload_stiffness": float(1 / hanging),
    }

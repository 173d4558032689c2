"""What a kind of mechanism supplies. See docs/kit.md for how to write one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flexcad.model import Curve, Figure, Findings, Mechanism
from flexcad.parameters.common import Parameters

if TYPE_CHECKING:
    from flexcad.analysis.analysis import Analysis


@dataclass(frozen=True)
class Kind:
    """A kind of mechanism: its keys, how its solids follow from them, and the figures of its trade."""

    summary: str
    """One line, for `flexcad list`."""
    parameters: type[Parameters]
    """A subclass of `Parameters` with the kind's own keys."""
    generate: Callable[[Any], Mechanism]
    """Takes those parameters, and returns the mechanism with its cases."""
    figures: Mapping[str, Figure] = field(default_factory=dict)
    """The unit and the meaning of every result of its own, by name."""
    assess: Callable[[Any, Analysis], Findings] = lambda parameters, analysis: Findings()
    """Takes the parameters and the analysis, and returns those results. It may solve further cases."""
    plot: Callable[[Any, Analysis], Sequence[Curve]] = lambda parameters, analysis: ()
    """Takes the same, and returns curves for the HTML report."""
    adjust: Callable[[Any, Analysis], Mechanism] | None = None
    """Solves anew, once the bodies are elastic, those cases that `generate` found with rigid ones."""
    limits_suffice: bool = True
    """Whether dimensions that just keep to the limits in the parameters' `problems` always fit."""
    key_of_part: Callable[[Any, str], str] | None = None
    """Takes the parameters and a part's name, and returns the key to blame if that part does not fit."""
    response: tuple[str, str] | None = None
    """The input and the output of the report's Bode plot, where the file names no response."""


# The results of every kind.
COMMON_FIGURES = {
    "mass": Figure("g", "Mass of the whole mechanism, with its fixed bodies"),
    "first_frequency": Figure("Hz", "Lowest natural frequency at rest"),
    "max_stress": Figure("MPa", "Highest von Mises stress in a flexure, along all cases but overloads"),
    "body_stress": Figure("MPa", "Highest von Mises stress in an elastic body, along all cases but overloads"),
    "fatigue_margin": Figure(
        "", "Fatigue strength times the surface factor, over the stress; the least of any flexure or body"
    ),
    "yield_margin": Figure(
        "", "Yield strength over the highest stress, overloads included; the least of any flexure or body"
    ),
    "buckling_factor": Figure("", "Factor by which the loads may grow before something buckles; the least of any case"),
}

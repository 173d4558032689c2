"""What an analysis finds, and how it compares with what is required."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from flexcad.model.space import Array, Vec


@dataclass(frozen=True)
class Figure:
    """The declaration of a result. Its unit is made of mm, g, N, MPa, Hz, s and rad, or is empty for a ratio."""

    unit: str
    meaning: str


class Remedy(NamedTuple):
    """Changing a key by a share of its value changes a missed check's value by about the share `effect`."""

    key: str
    change: float
    effect: float


@dataclass(frozen=True)
class Check:
    """A value against its limits. A value of None could not be had, and fails."""

    name: str
    value: float | None
    unit: str = ""
    min: float | None = None
    max: float | None = None
    note: str = ""  # why it fails, or what it concerns
    at: Vec | None = None  # where, in the assembly's frame
    case: str = ""  # when: the name of a case, and how far along its way
    fraction: float = 1.0
    remedies: tuple[Remedy, ...] = ()  # of a miss, the best first

    @property
    def margin(self) -> float | None:
        """The distance to the nearer limit as a fraction of it (absolute if the limit is 0); negative when missed."""
        if self.value is None:
            return None
        gaps = [] if self.min is None else [(self.value - self.min) / (abs(self.min) or 1.0)]
        gaps += [] if self.max is None else [(self.max - self.value) / (abs(self.max) or 1.0)]
        return min(gaps, default=0.0)

    @property
    def passed(self) -> bool:
        """Whether the value is within its limits."""
        # A dimension typed as its own limit must pass, whatever the last digit of the arithmetic.
        return self.margin is not None and self.margin >= -1e-9


@dataclass(frozen=True)
class Unjudged:
    """Something that could fail and that no check could judge. A file waives it by its `name`."""

    name: str
    cause: str
    fix: str


@dataclass(frozen=True)
class Curve:
    """Lines over one abscissa, for the report's plots. `lines` holds the ordinates by their labels."""

    title: str
    x_label: str
    x_unit: str
    x: Sequence[float] | Array
    y_label: str
    y_unit: str
    lines: Mapping[str, Sequence[float | None] | Array]
    marks: Sequence[tuple[float, float, str]] = ()  # places on the plot, each with its label


@dataclass(frozen=True, order=True)
class Reading:
    """A stiffness or a frequency. Readings compare by their values, so the least over some states keeps its shares."""

    value: float
    body_shares: Mapping[str, float] = field(compare=False)  # of the compliance, or of 1/frequency², by elastic body

    def __float__(self) -> float:
        return float(self.value)


Value: TypeAlias = float | Reading | None


@dataclass(frozen=True)
class Findings:
    """What a kind adds to the general analysis.

    `figures` are its results by name, each None where its state is unstable. `checks` are those that physics
    imposes, whatever the file requires. `notes` say, by figure, why one fails. `assumptions`, `tables` and
    `warnings` go into the report.
    """

    figures: Mapping[str, Value] = field(default_factory=dict)
    checks: Sequence[Check] = ()  # those that physics imposes, whatever the file requires
    notes: Mapping[str, str] = field(default_factory=dict)  # by figure: why it is what it is, shown if it fails
    assumptions: Sequence[str] = ()
    tables: Mapping[str, Any] = field(default_factory=dict)  # matrices and lists, for `tables` in the report
    warnings: Sequence[str] = ()  # what the user should look at, though it fails no check

"""An equilibrium, and what can be read from it."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np

from flexcad.analysis.chain import Configuration
from flexcad.analysis.linearised import Linearised
from flexcad.analysis.links import spring_length
from flexcad.analysis.loading import Loading
from flexcad.analysis.pose import Pose
from flexcad.analysis.stress import Peak, body_peaks, peak_stress
from flexcad.analysis.tangent import Tangent
from flexcad.errors import NoEquilibrium
from flexcad.model import Array, Flexure, Load, Placement, Point, Spring, vec
from flexcad.model.space import rotation_vector

Status = Literal["stable", "unstable", "unconverged"]


class State:
    """The outcome of a load case. Unless it is stable, asking for a figure raises NoEquilibrium."""

    def __init__(
        self,
        loading: Loading,
        configuration: Configuration,
        multipliers: Array,
        status: Status,
        reached: float = 1.0,
        in_equilibrium: bool = False,
    ) -> None:
        self.structure, self.case, self.status = loading.structure, loading.case, status
        self.reached = reached  # the fraction of the case up to which the path was stable
        self._loading, self._configuration, self._multipliers = loading, configuration, multipliers
        self._in_equilibrium = in_equilibrium

    @property
    def stable(self) -> bool:
        return self.status == "stable"

    @property
    def trouble(self) -> str:
        if self.stable:
            return ""
        if self.status == "unstable":
            return f"unstable: it buckles or tips over at {self.reached:.0%} of the case"
        return f"unconverged: no equilibrium found beyond {self.reached:.0%} of the case, where it may snap through"

    @property
    def configuration(self) -> Configuration:
        if not self.stable:
            raise NoEquilibrium(f"case '{self.case.name}' is {self.trouble}")
        return self._configuration

    def _placement(self, frame: int) -> Placement:
        rotation, drawn = self.configuration.rotations[frame], self.structure.coordinates.places[frame]
        return Placement(rotation, self.configuration.centres[frame] - rotation @ drawn)

    def placement(self, of: str | Point) -> Placement:
        """Takes a body as a whole, or the material at a point, from where it was drawn to where it is."""
        coordinates = self.structure.coordinates
        return self._placement(coordinates.of_body[of] if isinstance(of, str) else coordinates.of_point(of))

    def displacement(self, point: Point) -> Array:
        return self.structure.position(point, self.configuration) - point.at

    def rotation(self, point: Point) -> Array:
        return rotation_vector(self.configuration.rotations[self.structure.coordinates.of_point(point)])

    def reaction(self, point: Point) -> Array:
        """The force and the moment that hold this point's move; zero if it has none."""
        total = np.zeros(6)
        for imposed, own in zip(self._loading.moves, self._loading.slices, strict=True):
            if imposed.move.point == point:
                total += imposed.reaction(self.configuration, self._multipliers[own])
        return total

    def holding_loads(self) -> list[Load]:
        """The reactions, as loads that would do the moves' job."""
        reactions = {move.point: self.reaction(move.point) for move in self.case.moves}
        return [Load(point, vec(wrench[:3]), vec(wrench[3:])) for point, wrench in reactions.items()]

    def spring_force(self, spring: Spring) -> float:
        """Positive in tension."""
        return spring.rate * (spring_length(self.structure, spring, self.configuration) - spring.free_length)

    def deflection(self, flexure: Flexure) -> tuple[Array, Array]:
        """The translation and the rotation of a flexure's end against its start, on the flexure's own axes."""
        first, second = (self._placement(self.structure.coordinates.of_root(flexure, end)) for end in (0, 1))
        relative, axes = first.inverse() @ second, flexure.frame.rotation
        return np.subtract(relative.point(flexure.end), flexure.end) @ axes, rotation_vector(relative.rotation) @ axes

    def end_wrench(self, flexure: Flexure) -> Array:
        """The force and the moment that its second body puts on a flexure's end, on the global axes."""
        return self.configuration.wrenches[self.structure.flexures.index(flexure)]

    @cached_property
    def stresses(self) -> dict[str, Peak]:
        """Each flexure's highest von Mises stress."""
        rows = zip(self.structure.flexures, self.structure.beams, self.configuration.strains, strict=True)
        return {flexure.name: peak_stress(flexure, beam, strain) for flexure, beam, strain in rows}

    @cached_property
    def body_stresses(self) -> dict[tuple[str, str], Peak]:
        """The highest von Mises stress in each material of each elastic body, by their names."""
        deformations, elastic = self.configuration.deformations, self.structure.coordinates.elastic
        return {
            (name, material): peak
            for name, body in elastic.items()
            for material, peak in body_peaks(body.reduced, deformations[body.own]).items()
        }

    @property
    def max_stress(self) -> float:
        return max(peak.stress for peak in self.stresses.values())

    @cached_property
    def _linearised(self) -> Linearised:
        return Linearised(self._loading, self._configuration, self._multipliers)

    @property
    def linearised(self) -> Linearised:
        _ = self.configuration
        return self._linearised

    @property
    def energy(self) -> float:
        """Stored in flexures, bodies and springs, in N·mm. The work of gravity and of loads is not in it."""
        springs = sum(self.spring_force(spring) ** 2 / (2 * spring.rate) for spring in self.structure.springs)
        return self.linearised.strain_energy + springs

    @cached_property
    def held(self) -> Tangent:
        """Small motions about this state, with its moves held where they are."""
        return Tangent(self.linearised, self._loading.moves)

    @cached_property
    def released(self) -> Tangent:
        """Small motions about this state, with its moves replaced by their reactions. This may be unstable."""
        return Tangent(self.linearised) if self.case.moves else self.held

    @cached_property
    def buckling_factor(self) -> float | None:
        """By how much every load in the flexures, bodies and springs may grow; None if by any amount.

        An unstable equilibrium has one too, below 1.
        """
        if self.stable:
            return self.held.buckling_factor
        if not self._in_equilibrium:
            return None
        return Tangent(self._linearised, self._loading.moves).buckling_factor

    def pose(self) -> Pose:
        return self.linearised.pose()

"""The `[edm]` table."""

from __future__ import annotations

from flexcad.parameters.quantities import Gap, Length, Table


class Edm(Table):
    """The wire-EDM machine."""

    wire_diameter: Length = 0.25
    """The wire's diameter."""
    spark_gap: Gap = 0.01
    """Between the wire and the finished wall."""

    @property
    def inner_radius(self) -> float:
        """The smallest that the wire leaves."""
        return self.wire_diameter / 2 + self.spark_gap

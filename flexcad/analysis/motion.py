"""Motion laws."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from flexcad.model import Array


@dataclass(frozen=True)
class Cycloid:
    """To and fro between ±`amplitude`. Each way, the acceleration is one whole sine wave, so it has no jump."""

    amplitude: float
    acceleration: float  # its peak

    @property
    def frequency(self) -> float:
        return math.sqrt(self.acceleration / (4 * math.pi * self.amplitude)) / 2

    @property
    def jerk(self) -> float:
        return 4 * math.pi * self.frequency * self.acceleration

    def sample(self, count: int = 201) -> tuple[Array, Array, Array]:
        """Time, position and acceleration over one period."""
        halves = np.linspace(0, 2, count)
        way = 1 - np.abs(1 - halves)
        wave = np.sin(2 * np.pi * way)
        return halves / (2 * self.frequency), self.amplitude * (2 * way - wave / np.pi - 1), self.acceleration * wave

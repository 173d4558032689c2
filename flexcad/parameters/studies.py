"""The tables that set up design studies."""

from __future__ import annotations

from flexcad.parameters.quantities import Table


class StudyTables(Table):
    """What `optimize` and `tolerance` read from a parameter file."""

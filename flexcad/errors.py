"""The errors that users are meant to read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One mistake: the key that holds it, what is wrong, and what to do about it."""

    key: str
    cause: str
    fix: str = ""

    def __str__(self) -> str:
        text = f"{self.key}: {self.cause}" if self.key else self.cause
        return f"{text}. {self.fix}" if self.fix else text


class InputError(ValueError):
    """A file, an option or a geometry that cannot be used. The command line prints it and exits 2."""

    def __init__(self, *problems: Problem, file: str = "") -> None:
        super().__init__(*problems)
        self.problems = problems
        self.file = file

    def __str__(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        return "\n".join(f"{prefix}{problem}" for problem in self.problems)


def refusal(key: str, cause: str, fix: str = "") -> InputError:
    """The error for a single mistake. The caller that knows the file adds its name."""
    return InputError(Problem(key, cause, fix))


class NoEquilibrium(ArithmeticError):
    """A figure was asked of a state that is unstable or that the solver did not reach."""


def too_small(least: Mapping[str, tuple[float, float, str]]) -> Iterator[Problem]:
    """For keys that each come with their value, the least that fits, and what needs the room."""
    for key, (value, limit, what) in least.items():
        if value < limit:
            yield Problem(key, f"{value:g} leaves no room for {what}", f"Make it at least {limit + 0.005:.2f}.")

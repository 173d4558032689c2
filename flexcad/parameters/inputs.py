"""Which files a design is made from, and whether any has been saved since it was read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

Stamp = tuple[int, ...]


class Inputs:
    def __init__(self) -> None:
        self._stamps: dict[Path, Stamp] = {}

    @contextmanager
    def recording(self) -> Iterator[None]:
        token = _recording.set(self)
        try:
            yield
        finally:
            _recording.reset(token)

    def add(self, path: Path) -> None:
        self._stamps.setdefault(path, _stamp(path))

    def now(self) -> dict[Path, Stamp]:
        return {path: _stamp(path) for path in self._stamps}

    def have_changed(self) -> bool:
        return self.now() != self._stamps


_recording: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


def note_input(path: Path) -> None:
    """Call it before the file is read, and also for a file that is missing, which may yet be made."""
    if inputs := _recording.get():
        inputs.add(path)


def _stamp(path: Path) -> Stamp:
    """Editors write in place, or put a new file in the old one's place."""
    try:
        found = path.stat()
    except (OSError, ValueError):
        return ()
    return found.st_mtime_ns, found.st_size, found.st_ino

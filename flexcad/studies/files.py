"""A study's files. It writes new ones, and never over a file that it did not make."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from flexcad.errors import refusal


def unused(path: Path) -> Path:
    """`path`, or the first free name that has a number after its stem."""
    names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def require_new(path: Path) -> None:
    """Refuses before the study has spent any time."""
    if os.path.lexists(path):
        raise refusal("output", f"{path} exists already", "Name another file, or remove that one.")
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise refusal("output", f"{folder} is not a folder that can be written to", "Name another place.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise refusal("output", f"{path} cannot be written ({error.strerror})", "Name another place.") from None


def write_new(path: Path, content: bytes) -> Path:
    """Returns where it went, which is beside `path` if that has appeared during the study."""
    path = unused(path)
    with writing(path):
        file = path.open("xb")
        try:
            with file:
                file.write(content)
        except BaseException:
            path.unlink()
            raise
    return path

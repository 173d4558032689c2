"""Replaces a build's files all at once, and leaves alone whatever a build did not write."""

from __future__ import annotations

import hashlib
import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from flexcad.errors import InputError, Problem

MANIFEST = ".flexcad-files.json"  # what the last build wrote, with checksums


@contextmanager
def staged(folder: Path, tell: Callable[[str], None] = lambda message: None) -> Iterator[Path]:
    """Yields an empty folder to write into. Its files move into `folder` only if the block ends well."""
    made = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".flexcad-", dir=folder))  # on the same disk, so that moves are renames
        try:
            (work / "new").mkdir()
            yield work / "new"
            with _signals_deferred():
                _commit(work / "new", folder, work / "old", tell)
        finally:
            shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        cause = f"the output cannot be written ({error.strerror or error})"
        raise InputError(Problem("", cause, "Choose another folder with -o, or free it."), file=str(folder)) from None
    finally:
        for parent in made:
            with suppress(OSError):
                parent.rmdir()  # succeeds only if a failed build left it empty


def _commit(new: Path, folder: Path, old: Path, tell: Callable[[str], None]) -> None:
    written = {path.relative_to(new).as_posix(): _checksum(path) for path in sorted(new.rglob("*")) if path.is_file()}
    (new / MANIFEST).write_text(json.dumps(written, indent=1) + "\n", encoding="utf-8")
    before, moves, kept = _manifest(folder), [], []
    for name in [*sorted(before.keys() | written.keys()), MANIFEST]:
        target = folder / name
        if target.exists() or target.is_symlink():
            plain_file = target.is_file() and not target.is_symlink()
            if name == MANIFEST or (plain_file and _checksum(target) in (before.get(name), written.get(name))):
                moves.append((target, old / name))
            elif name in written:  # the user's own file, or one of ours that they have edited
                aside = next(p for n in count(1) if not (p := target.with_stem(f"{target.stem}.kept-{n}")).exists())
                moves.append((target, aside))
                kept.append(f"{name} was not as a build left it, and is kept as {aside.name}")
        if name in written or name == MANIFEST:
            moves.append((new / name, target))
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
    for message in kept:
        tell(message)


def _manifest(folder: Path) -> dict[str, str]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
    return {name: value for name, value in listed.items() if (folder / name).resolve().is_relative_to(folder.resolve())}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Ctrl-C and a polite kill wait for the few renames, so that they cannot leave two builds mixed."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda arrived, _: caught.append(arrived)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for arrived in caught:
            signal.raise_signal(arrived)

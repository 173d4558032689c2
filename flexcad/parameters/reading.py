"""Reads a parameter file into plain data."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from flexcad.errors import refusal


def read_data(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise refusal(
            "", f"it cannot be read ({error.strerror})", "Check the path; `flexcad new KIND` writes a file."
        ) from None
    except UnicodeDecodeError:
        raise refusal("", "it is not UTF-8 text", "Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise refusal(
            "", f"it is not valid TOML: {error}", 'Text and quantities need quotes, as in "150 um".'
        ) from None

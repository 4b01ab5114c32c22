"""Helpers that several groups of tests share."""

from collections.abc import Mapping
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SHARED = REPOSITORY.parent / "shared"


def shared(*parts: str) -> Path:
    """A path in the reference material beside the repository. Skips the test without it."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference material in ../shared, which is absent", allow_module_level=True)
    return SHARED.joinpath(*parts)


def write_files(folder: Path, files: Mapping[str, str]) -> Path:
    """Write each text, exactly as given, under its name in `folder`, and return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="")
    return folder

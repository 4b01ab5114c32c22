"""NEWAVE's codes for a case's areas and thermal plants. An import keeps them, as NEWAVE's results have no names."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, ValidationError

from hydrogas_pipeline.case.findings import refusal

CODES_FILE = "newave-codes.json"


class Codes(BaseModel):
    areas: dict[int, str]
    classes: dict[str, int]
    """Each thermal plant's cost class."""


def write_codes(folder: Path, areas: Mapping[int, str], classes: Mapping[str, int]) -> None:
    text = Codes(areas=dict(areas), classes=dict(classes)).model_dump_json(indent=1)
    (folder / CODES_FILE).write_text(text + "\n", encoding="utf-8", newline="\n")


def read_codes(folder: Path) -> Codes:
    try:
        return Codes.model_validate_json((folder / CODES_FILE).read_bytes())
    except (OSError, ValidationError) as error:
        message = (
            "is missing or damaged, and NWLISTOP's files name things by code: give the deck as CASE, or import it again"
        )
        raise refusal(CODES_FILE, message) from error

"""From what a user points at (a case folder, a workbook or an official input) to a valid request for a run."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.jade import import_jade, is_jade
from hydrogas_pipeline.newave import import_deck, is_deck
from hydrogas_pipeline.study import check_case
from hydrogas_pipeline.warehouse.inputs import Request
from hydrogas_pipeline.warehouse.storage.versions import file_sha256

_LONGEST_STUDY_NAME = 200


def is_official(path: Path) -> bool:
    return is_deck(path) or is_jade(path)


def read_request(
    path: Path, study: str | None = None, overrides: Sequence[str] = (), gas: str | None = None
) -> Request:
    """Raises InputError with every problem found."""
    path = path.expanduser()
    if is_official(path):
        case, imported = _imported(path, overrides, gas)
    elif gas is not None:
        message = "is not a NEWAVE deck or a JADE input, so it takes no --gas: a case has its own gas tables"
        raise InputError([Problem(str(path), message)])
    else:
        case, imported = load_case(path, overrides), []
    check_case(case)
    notes = [str(note) for note in (*case.warnings, *imported)]
    tables = {case.place(table)[0]: table for table in case.tables}
    return Request(case, study_name(study, case.settings.name), str(path.resolve()), tables, notes, list(overrides))


def varied(request: Request, study: str | None, overrides: Sequence[str]) -> Request:
    """The same inputs with other settings, or under another name."""
    case, notes = request.case, request.notes
    if overrides:
        case = case.changed(overrides)
        check_case(case)
        notes = list(dict.fromkeys([*notes, *map(str, case.warnings)]))
    name = study_name(study, request.study)
    return replace(request, case=case, study=name, notes=notes, overrides=[*request.overrides, *overrides])


def study_name(given: str | None, default: str) -> str:
    name = unicodedata.normalize("NFC", default if given is None else given).strip()
    if not name or len(name) > _LONGEST_STUDY_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        message = f"{name[:50]!r} cannot name a study: give one line of text, of 1 to {_LONGEST_STUDY_NAME} characters"
        raise InputError([Problem("--study", message)])
    return name


def _imported(source: Path, overrides: Sequence[str], gas: str | None) -> tuple[Case, list[Problem]]:
    """Lineage leads to the input's own files, as well as to the tables made from them."""
    with TemporaryDirectory(prefix="hydrogas-deck-") as folder:
        notes = (import_jade if is_jade(source) else import_deck)(source, Path(folder), gas=gas)
        case = load_case(Path(folder), overrides)
    root = source if source.is_dir() else source.parent
    originals = root.rglob("*.[cC][sS][vV]") if is_jade(source) else source.iterdir() if source.is_dir() else [source]
    files = {
        f"deck/{path.relative_to(root).as_posix()}": file_sha256(path) for path in sorted(originals) if path.is_file()
    }
    return replace(case, files=case.files | files), notes

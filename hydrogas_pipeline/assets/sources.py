"""From what a user points at (a case folder, a workbook or an official input) to a valid request for a run."""

import unicodedata
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hydrogas_pipeline.assets.given import read_results
from hydrogas_pipeline.case import Case, load_case
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import listed
from hydrogas_pipeline.errors import InputError, Problem
from hydrogas_pipeline.jade import import_jade, is_jade
from hydrogas_pipeline.newave import import_deck, is_deck
from hydrogas_pipeline.study import check_case
from hydrogas_pipeline.warehouse.inputs import Request
from hydrogas_pipeline.warehouse.storage.versions import file_sha256

_LONGEST_STUDY_NAME = 200
_OF_THE_GAS_CHECK = (
    "scale.gas_demand",
    "scale.gas_supply",
    "simulation.shortfall_threshold",
    "simulation.seed",
    "training.seed",
)


def is_official(path: Path) -> bool:
    return is_deck(path) or is_jade(path)


def read_request(
    path: Path,
    study: str | None = None,
    overrides: Sequence[str] = (),
    gas: str | None = None,
    results: Path | None = None,
    say: Callable[[str], None] = lambda _text: None,
) -> Request:
    """Raises InputError with every problem found. `say` is told how far a large set of `results` has been read."""
    path, given = path.expanduser(), None
    if gas is not None and not is_official(path):
        raise refusal(
            str(path), "is not a NEWAVE deck or a JADE input, so it takes no --gas: a case has its own gas tables"
        )
    with TemporaryDirectory(prefix="hydrogas-deck-") if is_official(path) else nullcontext(path) as folder:
        case, imported = (
            _imported(path, Path(folder), overrides, gas) if is_official(path) else (load_case(path, overrides), [])
        )
        if results is not None:
            case, given, of_results = read_results(results.expanduser(), case, Path(folder), say)
            imported = [*of_results, *imported]
    check_case(case)
    notes = [str(note) for note in (*case.warnings, *imported)]
    tables = {case.place(table)[0]: table for table in case.tables}
    name = study_name(study, case.settings.name)
    return Request(case, name, str(path.resolve()), tables, notes, list(overrides), results=given)


def varied(request: Request, study: str | None, overrides: Sequence[str]) -> Request:
    """The same inputs with other settings, or under another name."""
    case, notes = request.case, request.notes
    if overrides:
        case = case.changed(overrides)
        before, after = request.case.settings.flat(), case.settings.flat()
        if request.results and (
            moved := [key for key in after if after[key] != before[key] and key not in _OF_THE_GAS_CHECK]
        ):
            message = f"{listed(moved)} cannot change another model's results. Only these may be set: "
            raise refusal("--set", message + ", ".join(_OF_THE_GAS_CHECK))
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


def _imported(source: Path, folder: Path, overrides: Sequence[str], gas: str | None) -> tuple[Case, list[Problem]]:
    """Lineage leads to the input's own files, as well as to the tables made from them."""
    notes = (import_jade if is_jade(source) else import_deck)(source, folder, gas=gas)
    case = load_case(folder, overrides)
    root = source if source.is_dir() else source.parent
    originals = root.rglob("*.[cC][sS][vV]") if is_jade(source) else source.iterdir() if source.is_dir() else [source]
    files = {
        f"deck/{path.relative_to(root).as_posix()}": file_sha256(path) for path in sorted(originals) if path.is_file()
    }
    return replace(case, files=case.files | files), notes

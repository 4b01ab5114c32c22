"""From the folder that `--results` names to another model's results of a case."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.names import identifier, listed
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.importing.dispatch import DISPATCH, read_dispatch
from hydrogas_pipeline.newave.results.codes import read_codes
from hydrogas_pipeline.newave.results.means import MEANS_FILE, read_means
from hydrogas_pipeline.newave.results.nwlistop import NAMES, Nwlistop
from hydrogas_pipeline.study.given import Given, Grid
from hydrogas_pipeline.time_steps import MONTH
from hydrogas_pipeline.warehouse.storage.versions import file_sha256

_ROUNDING_MW, _ROUNDING_SHARE = 1, 0.01


def read_results(path: Path, case: Case, folder: Path, say: Callable[[str], None]) -> tuple[Case, Given, list[Problem]]:
    """The case comes back as the run uses it: with the results' files in its lineage, and their number of scenarios.

    `folder` is the case's own.
    """
    try:
        entries = [path] if path.is_file() else sorted(entry for entry in path.iterdir() if entry.is_file())
    except OSError as error:
        raise refusal(str(path), f"cannot be read as a folder of results: {error.strerror or error}") from error
    files = {entry.name.lower(): entry for entry in entries}
    listings = {name: entry for name, entry in files.items() if NAMES.fullmatch(name)}
    plain = next((entry for name, entry in files.items() if identifier(name) == f"{DISPATCH.name}.csv"), None)
    if plain and listings:
        raise refusal(str(path), f"has both {plain.name} and NWLISTOP's files: keep one model's results in a folder")
    if plain:
        (given, notes), used = read_dispatch(plain, case, say), [plain]
    elif (listings or MEANS_FILE in files) and case.step is not MONTH:
        raise refusal(str(path), "holds NEWAVE's monthly results, and the case's steps are weeks")
    elif listings:
        reader = Nwlistop(listings, case, read_codes(folder), say)
        (given, notes), used = reader.read(), reader.used
    elif MEANS_FILE in files:
        (given, notes), used = read_means(files[MEANS_FILE], case, read_codes(folder)), [files[MEANS_FILE]]
    else:
        kinds = f"{DISPATCH.name}.csv, NWLISTOP's files such as gtert001.out and cmarg001.out, or {MEANS_FILE.upper()}"
        raise refusal(str(path), f"holds no results: it needs {kinds}")
    if unread := [entry.name for name, entry in files.items() if name.endswith(".out") and entry not in used]:
        notes.append(Problem(path.name, f"these results are not read: {listed(unread)}"))
    simulation = case.settings.simulation.model_copy(update={"source": "synthetic", "scenarios": len(given.scenarios)})
    settings = case.settings.model_copy(update={"simulation": simulation})
    hashes = {f"results/{entry.name}": file_sha256(entry) for entry in used}
    return (
        replace(case, settings=settings, files=case.files | hashes),
        given,
        [*_past_capacity(path, case, given), *notes],
    )


def _past_capacity(path: Path, case: Case, given: Given) -> list[Problem]:
    if not given.by_plant:
        return []
    grid = Grid(case)
    most_mw = grid.max_mw * (1 + _ROUNDING_SHARE) + _ROUNDING_MW
    over = np.array(grid.plants)[(given.by_plant["generation_mw"].max(axis=0) > most_mw).any(axis=(0, 1))]
    message = f"are the results of this case? These plants make more than it allows: {listed(over, 12)}"
    return [Problem(path.name, message)] * bool(len(over))

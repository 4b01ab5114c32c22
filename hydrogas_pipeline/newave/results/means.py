"""MEDIAS-MERC.CSV: each area's means over NEWAVE's series, which stand as a single scenario."""

from pathlib import Path

import numpy as np

from hydrogas_pipeline.case import Case
from hydrogas_pipeline.case.findings import refusal
from hydrogas_pipeline.case.reading.text import decode, read_bytes
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.newave.results.codes import Codes
from hydrogas_pipeline.study.given import Given, Grid

MEANS_FILE = "medias-merc.csv"
_BY_BLOCK = {"CMO": "srmc", "GHTOT": "hydro_mw", "GTERM": "thermal_mw"}
_BY_MONTH = {"EARMFP": "stored_share", "ENA": "inflow_mw"}


def read_means(path: Path, case: Case, codes: Codes) -> tuple[Given, list[Problem]]:
    """Months are numbered from the first year's January. The mean deficit is left out: it is no chance of one."""
    file, grid = path.name, Grid(case)
    if case.has_gas:
        raise refusal(file, "holds means, which hide the droughts that the gas check is about: add gtertNNN.out")
    header, *rows = (
        [cell.strip() for cell in line.split(",")] for line in decode(file, read_bytes(path), "cp1252").split("\n")
    )
    months = [str(grid.months[0].month + t) for t in range(len(grid.months))]
    if header[2 : 2 + len(months)] != months:
        message = f"should have the months {months[0]} to {months[-1]}, for a plan of {case.settings.start}"
        raise refusal(file, f"{message}: it is of another plan", 1)
    found = {tuple(cells[:2]): (line, cells) for line, cells in enumerate(rows, 2)}
    served = set(case.monthly("demand")["area"]) & set(codes.areas.values())
    values = {name: np.full((1, len(months), len(case.areas) + 1), np.nan) for name in _BY_BLOCK | _BY_MONTH}
    for code, area in ((code, area) for code, area in codes.areas.items() if area in served):
        for name, its in values.items():
            if (str(code), name) not in found:
                raise refusal(file, f"has no row {name} for {area}, which is {code}: is it cut short?")
            line, cells = found[str(code), name]
            try:
                its[0, :, case.areas.index(area)] = np.array(cells[2:], str)[np.arange(len(months))].astype(float)
            except (ValueError, IndexError) as error:
                raise refusal(file, "is cut short, or has a figure that is not a number", line) from error
    values["EARMFP"] /= 100
    for name in ("GHTOT", "GTERM"):  # a fictitious area has no plants
        np.nan_to_num(values[name], copy=False)
    values["ENA"][..., -1] = np.nansum(values["ENA"], axis=-1)
    by_block = {column: values[name][:, :, None, :-1].repeat(len(case.blocks), 2) for name, column in _BY_BLOCK.items()}
    by_month = {column: values[name] for name, column in _BY_MONTH.items()}
    note = Problem(file, "holds means over all series and blocks. They stand as one scenario, so ranges have no width")
    return Given(["mean"], {}, by_block, by_month), [note]

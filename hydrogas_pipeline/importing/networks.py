"""A gas network to add to an import: a case's gas tables."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from hydrogas_pipeline.bundled import GAS_NETWORKS
from hydrogas_pipeline.case import TABLES
from hydrogas_pipeline.case.findings import Findings, refusal
from hydrogas_pipeline.case.reading.drafts import read_tables
from hydrogas_pipeline.case.reading.linking import defined_names, link
from hydrogas_pipeline.case.reading.sources import Folder, open_source
from hydrogas_pipeline.case.reading.text import read_bytes
from hydrogas_pipeline.case.schema.registry import Table
from hydrogas_pipeline.case.schema.settings import Files
from hydrogas_pipeline.errors import Problem
from hydrogas_pipeline.time_steps import TimeStep

_GAS_TABLES = [name for name, table in TABLES.items() if table.need in ("with gas", "gas option")]


@dataclass(frozen=True)
class Network:
    files: dict[str, bytes]  # the other tables, as the user wrote them, under the case's names for them
    plants: pl.DataFrame
    notes: tuple[Problem, ...]


def read_network(gas: str, plants_table: Table, step: TimeStep) -> Network:
    """`gas` is a folder, or the name of a bundled network. Each import has its own form of `gas_plants`."""
    path = Path(gas)
    if not path.is_dir():
        if gas not in GAS_NETWORKS:
            raise refusal(gas, f"is neither a folder nor a bundled gas network ({', '.join(GAS_NETWORKS)})")
        path = GAS_NETWORKS[gas]
    source, findings = open_source(path), Findings()
    if not isinstance(source, Folder):
        raise refusal(gas, "holds a workbook; a gas network for an import is a folder of CSV tables")
    drafts = read_tables(source, TABLES | {"gas_plants": plants_table}, Files(), 2030, step, findings)
    for name in _GAS_TABLES:
        if name not in drafts and TABLES[name].need == "with gas" and findings.is_sound(name):
            findings.error(f"{name}.csv", f"is missing from the gas network {gas}")
    for name, draft in drafts.items():
        if name not in _GAS_TABLES:
            findings.warn(draft.file, "is no gas table, and is left out")
    if plants := drafts.get("gas_plants"):
        link(plants_table, plants, defined_names({name: draft.frame for name, draft in drafts.items()}), findings)
    notes = findings.close()
    copied = [name for name in _GAS_TABLES if name in drafts and name != "gas_plants"]
    files = {f"{name}.csv": read_bytes(path / drafts[name].file) for name in copied}
    return Network(files, drafts["gas_plants"].frame, notes)

"""Time and memory of reading a case, at one and ten times national size, and of refusing an absurd one.

    python bench/ingest.py          # the whole table
    python bench/ingest.py PATH     # one case, or one NEWAVE deck

Each row is measured in a new process. Seconds are processor time, without imports; memory is the process's peak.
"""

import importlib
import random
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import psutil

from hydrogas_pipeline.case import TABLES, load_case, write_case
from hydrogas_pipeline.case.schema import limits
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.newave import import_deck, is_deck

MONTHS = [f"{year}-{month:02}" for year in range(2024, 2029) for month in range(1, 13)]
BLOCKS = {"heavy": 0.1, "medium": 0.5, "light": 0.4}


def write_national(folder: Path, times: int) -> Path:
    """Each time has 5 areas, 160 hydro and 130 thermal plants; 93 years of record and 120 months."""
    rng = random.Random(0)
    areas, hydro, thermal = ([f"{kind}{i}" for i in range(n * times)] for kind, n in (("A", 5), ("H", 160), ("T", 130)))
    tables = {
        "areas": ["area", *areas],
        "blocks": ["block,share", *(f"{block},{share}" for block, share in BLOCKS.items())],
        "demand": ["area,block,since,mw"]
        + [f"{a},{b},{m},{rng.uniform(5e3, 4e4):.1f}" for a in areas for b in BLOCKS for m in MONTHS],
        "deficit": ["segment,depth,cost_per_mwh", "1,1,7000"],
        "lines": ["line,block,since,from_area,to_area,max_mw"]
        + [
            f"L{i},{b},{m},{area},{areas[i - 1]},{rng.randrange(9000)}"
            for i, area in enumerate(areas)
            for b in BLOCKS
            for m in MONTHS[::3]
        ],
        "thermal": ["plant,since,area,max_mw,cost_per_mwh"]
        + [
            f"{p},{m},{rng.choice(areas)},{rng.randrange(900)},{rng.uniform(20, 900):.2f}"
            for p in thermal
            for m in MONTHS[::10]
        ],
        "hydro": ["plant,since,area,downstream,max_storage_hm3,max_turbined_m3s,productivity_mw_per_m3s"]
        + [
            f"{p},{m},{areas[i // 32]},{hydro[i - 1] if i % 8 else ''},{rng.randrange(9000)},{rng.randrange(3000)},0.6"
            for i, p in enumerate(hydro)
            for m in MONTHS[::10]
        ],
        "inflow_history": [",".join(["month", *hydro])]
        + [
            ",".join([f"{year}-{month:02}", *(f"{rng.lognormvariate(5, 1.2):.1f}" for _ in hydro)])
            for year in range(1931, 2024)
            for month in range(1, 13)
        ],
    }
    folder.mkdir()
    (folder / "case.toml").write_text('name = "national"\nstart = "2024-01"\nmonths = 60\nbuffer_months = 60\n')
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def write_absurd(national: Path, scratch: Path) -> dict[str, Path]:
    files = {
        "A table of 100 MB": ("demand.csv", "A0,heavy,2024-01,100\n" * 5_000_000),
        "A million rows": ("demand.csv", "area,mw\n" + "A0,1\n" * 1_000_000),
        "Ten million cells": ("inflow_history.csv", ("1," * 1000 + "\n") * 10_000),
        "50,000 plants": (
            "thermal.csv",
            "plant,area,max_mw,cost_per_mwh\n" + "".join(f"T{i},A0,1,1\n" for i in range(50_000)),
        ),
        "100,000 bad rows": ("demand.csv", "area,mw\n" + "".join(f"X{i},y{i}\n" for i in range(100_000))),
        "A million months": ("case.toml", 'name = "long"\nstart = "2024-01"\nmonths = 1000000\n'),
    }
    cases = {}
    for label, (name, text) in files.items():
        cases[label] = Path(shutil.copytree(national, scratch / f"absurd-{len(cases)}"))
        (cases[label] / name).write_text(text)
    cases["A tree of 10^120 paths"] = tree = Path(shutil.copytree(national, scratch / "tree"))
    header, row = (tree / "inflow_history.csv").read_text().splitlines()[:2]
    (tree / "inflow_history.csv").unlink()
    openings = (f"{k},{2024 + t // 12}-{t % 12 + 1:02}{row[7:]}\n" for t in range(120) for k in range(10))
    (tree / "inflow_openings.csv").write_text(f"opening,{header}\n" + "".join(openings))
    (tree / "case.toml").write_text((tree / "case.toml").read_text() + '[simulation]\nsource = "all"\n')
    cases["A deck whose first file unzips to 500 MB"] = deck = scratch / "deck.zip"
    write_spaces(deck, "caso.dat", 500)
    cases["A workbook that unzips past the limit"] = bomb = scratch / "bomb.xlsx"
    write_spaces(bomb, "xl/sharedStrings.xml", limits.WORKBOOK_BYTES // 10**6 + 1)
    return cases


def write_spaces(path: Path, entry: str, size_mb: int) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open(entry, "w") as part:
        for _ in range(size_mb):
            part.write(b" " * 10**6)


def peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    memory = psutil.Process().memory_info()
    return getattr(memory, "peak_wset", memory.rss) / 1e6


def measure(path: str) -> None:
    if from_deck := is_deck(Path(path)):
        importlib.import_module("hydrogas_pipeline.newave.importer")
    began = time.process_time()
    try:
        with tempfile.TemporaryDirectory() as out:
            if from_deck:
                import_deck(Path(path), Path(out), "brazil-gas")
            case = load_case(out if from_deck else path)
    except InputError as error:
        print(f"{time.process_time() - began:.2f} | | {peak_mb():.0f} | {str(error.problems[0])[:70]} |")
        return
    loaded = time.process_time()
    rows = sum(len(case.monthly(name)) for name in TABLES)
    print(f"{loaded - began:.2f} | {time.process_time() - loaded:.2f} | {peak_mb():.0f} | {rows:,} monthly rows |")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        cases = {"National": write_national(scratch / "1", 1), "Ten times national": write_national(scratch / "10", 10)}
        cases["National, as a workbook"] = scratch / "1.xlsx"
        write_case(load_case(scratch / "1"), scratch / "1.xlsx")
        print("| Case | Load, s | Monthly tables, s | Peak MB | Outcome |\n|---|---|---|---|---|")
        for label, path in (cases | write_absurd(scratch / "1", scratch)).items():
            print(f"| {label} | ", end="", flush=True)
            subprocess.run([sys.executable, __file__, str(path)], check=True)


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()

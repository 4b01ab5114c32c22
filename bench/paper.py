"""The bundled study beside the paper's: where its proportions come from, and what its result rests on.

python -m bench.paper proportions DECK     # of the NEWAVE deck of January 2018
python -m bench.paper record CSV FOLDER    # the study on a real record: month,SE,S,NE,N in average MW
python -m bench.paper sensitivity FOLDER   # the chance of a shortfall against load and gas supply
"""

import runpy
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import hydrogas_pipeline as hydrogas
from hydrogas_pipeline.bundled import BUNDLED_CASE
from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.inflows.levels import mean_m3s
from hydrogas_pipeline.inflows.record import Record
from hydrogas_pipeline.model.system import HM3_PER_M3S_HOUR, System
from hydrogas_pipeline.newave import import_deck
from hydrogas_pipeline.study.inflow_steps import rivers_of

NOT_ON_THE_GRID_IN_2006 = (
    "BATALHA;SERRA FACAO;CAPIM BRANC2;BAGUARI;RETIRO BAIXO;CORUMBA III;SINOP;COLIDER;TELES PIRES;SAO MANOEL;"
    "SLT VERDINHO;SAO SALVADOR;SALTO;RONDON II;JIRAU;STO ANTONIO;DARDANELOS;CACU;B. COQUEIROS;FOZ R. CLARO;SIMPLICIO;"
    "SAMUEL;STA BRANCA T;MAUA;BAIXO IGUACU;GARIBALDI;CAMPOS NOVOS;MONJOLINHO;SAO JOSE;PASSO S JOAO;FOZ CHAPECO;"
    "CASTRO ALVES;14 DE JULHO;SALTO PILAO;CACH.CALDEIR;ESTREITO TOC;BALBINA;COARACY NUNE;FERREIRA GOM;STO ANT JARI;"
    "PIMENTAL;BELO MONTE"
)
QUICK = {"training.replicas": 0, "training.max_iterations": 4, "training.evaluation_paths": 200}
SHORTFALL = """PIVOT (SELECT study, year, probability FROM gas_deficit_probability WHERE year > 2005)
ON year USING first(probability) ORDER BY study"""
TRAINING = "SELECT study, training FROM runs ORDER BY study"


def proportions(deck: str) -> None:
    """For each area, over the deck's first year. Flows are counted as energy, and given as shares of mean inflow."""
    with tempfile.TemporaryDirectory() as folder:
        import_deck(Path(deck), Path(folder) / "case")
        system = System(load_case(Path(folder) / "case"))
    plants, reaches, year = system.hydro[0], system.reaches(0), range(12)
    old = plants["exists"] & ~np.isin(plants["plant"], NOT_ON_THE_GRID_IN_2006.split(";"))
    stores, rivers = system.reservoirs & old, rivers_of(system)
    history = Record.read(system.case.tables["inflow_history"], system.plants, system.case.step)
    natural_m3s = mean_m3s(history, rivers).mean(axis=0)
    lateral_m3s, regulated = rivers.to_lateral @ natural_m3s, reaches[:, stores] @ reaches[stores] > 0
    evaporation = [np.array(system.evaporation(t)) / (system.hours(t) * HM3_PER_M3S_HOUR) for t in year]
    constant_m3s, m3s_per_hm3 = np.mean(evaporation, axis=0) * old
    withdrawn_m3s = np.mean([system.hydro[t]["withdrawal_m3s"] for t in year], axis=0)
    least_m3s = np.minimum(system.hydro[-1]["min_outflow_m3s"], natural_m3s)
    for area, name in enumerate(system.case.areas):
        mw_per_m3s = plants["productivity_mw_per_m3s"] * old * (plants["area"] == area)
        if not (inflow_mw := mw_per_m3s @ natural_m3s):
            continue
        storable_mw, below = mw_per_m3s * (regulated @ lateral_m3s), mw_per_m3s @ reaches
        capacity_mw = mw_per_m3s * np.nan_to_num(plants["max_turbined_m3s"], posinf=0)
        useful_hm3 = (plants["max_storage_hm3"] - plants["min_storage_hm3"]) * stores
        head_mw = plants["head_mw_per_hm3"] * useful_hm3 * (mw_per_m3s > 0)
        shares = {
            "run_of_river": 1 - storable_mw.sum() / inflow_mw,
            "made_at_dams": storable_mw[stores].sum() / storable_mw.sum(),
            "capacity_at_dams": capacity_mw[stores].sum() / capacity_mw.sum(),
            "evaporated_empty": below @ (constant_m3s + m3s_per_hm3 * plants["min_storage_hm3"]) / inflow_mw,
            "evaporated_full": below @ (constant_m3s + m3s_per_hm3 * plants["max_storage_hm3"]) / inflow_mw,
            "withdrawn": below @ withdrawn_m3s / inflow_mw,
            "least_outflow": mw_per_m3s @ least_m3s / inflow_mw,
            "head": head_mw.sum() / inflow_mw,
        }
        print(name, ", ".join(f"{share} {value:.3f}" for share, value in shares.items()))


def record(csv: str, folder: str) -> None:
    case = shutil.copytree(BUNDLED_CASE, Path(folder) / "real-record", dirs_exist_ok=True)
    real = pl.read_csv(csv).filter(pl.col("month") < "2005-12").select("SE", "S", "NE", "N").to_numpy()
    runpy.run_path(str(case / "make_inflows.py"))["write"](case, real)
    hydrogas.run(case, warehouse=Path(folder) / "warehouse", study="real-record", workers=2)
    _show(folder, "PIVOT (SELECT study, year, srmc FROM srmc_annual WHERE area = 'SE' AND operation = 'integrated')"
          " ON year USING first(srmc)")  # fmt: skip


def sensitivity(folder: str) -> None:
    changes = [("demand", 0.97), ("demand", 1.03), ("gas_supply", 0.9), ("gas_supply", 1.1)]
    for scaled, factor in [("demand", 1.0), *changes]:
        settings = QUICK | {f"scale.{scaled}": factor}
        study = f"{scaled}-{factor:.0%}".replace("_", "-").rstrip("%")
        hydrogas.run(BUNDLED_CASE, warehouse=Path(folder) / "warehouse", study=study, settings=settings, workers=2)
    _show(folder)


def _show(folder: str, *more: str) -> None:
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, fmt_str_lengths=180, float_precision=3):
        for sql in (SHORTFALL, TRAINING, *more):
            print(hydrogas.query(sql, warehouse=Path(folder) / "warehouse"))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (proportions, record, sensitivity)}
    if len(sys.argv) < 3 or sys.argv[1] not in jobs:
        sys.exit(__doc__)
    jobs[sys.argv[1]](*sys.argv[2:])

"""The official decks, and what NEWAVE itself printed for that of October 2023."""

import re
import warnings
from datetime import date

import numpy as np
import polars as pl
import pytest
from inewave.newave import Confhd, Conft, Hidr, Pmo
from pytest import approx

from hydrogas_pipeline.model.system import System
from hydrogas_pipeline.study import check_case, run_study
from tests.support import shared

DECK = shared("decks", "pmo-2023-10")
RESULTS = DECK / "newave-results"
HM3_PER_M3S_MONTH = 2.63  # NEWAVE's


@pytest.fixture(scope="module")
def october(official):
    return official("pmo-2023-10")


@pytest.fixture(scope="module")
def pmo():
    with warnings.catch_warnings(action="ignore"):  # of pandas, about inewave
        return Pmo.read(str(RESULTS / "pmo.dat"))


@pytest.fixture(scope="module")
def hydro(october):
    """The first month's plants, with the productivity summed down each one's river."""
    rows = (
        october.case.monthly("hydro")
        .sort("t")
        .unique("plant", keep="first")
        .rows_by_key("plant", named=True, unique=True)
    )

    def down_from(plant):
        row = rows[plant]
        return row["productivity_mw_per_m3s"] * (row["t"] == 0) + (
            down_from(row["downstream"]) if row["downstream"] else 0
        )

    return {plant: row | {"cascade": down_from(plant)} for plant, row in rows.items() if row["t"] == 0}


@pytest.mark.parametrize(("name", "months"), [("pmo-2018-01", 60), ("pmo-2023-10", 51), ("pmo-2024-08", 53)])
def test_it_imports_and_passes_the_check(official, name, months):
    result = official(name)
    check_case(result.case)
    assert not [note for note in result.notes if "complete" in note.message]
    assert (result.case.settings.start, result.case.settings.months) == (name.removeprefix("pmo-"), months)
    assert ("unlimited fuel" in result.noted("conft.dat")) == (name == "pmo-2018-01")  # plants since dropped


def test_two_months_of_august_2024_run_with_no_firm_gas_rationed(official):
    short = ["months=2", "buffer_months=0", "inflows.openings=2", "simulation.scenarios=2"]
    case = official("pmo-2024-08").case.changed([*short, "training.max_iterations=1", "training.evaluation_paths=2"])
    rationing = run_study(case)["gas_rationing"].filter(sector="non-power")
    assert set(rationing["operation"]) == {"unconstrained", "uncoordinated", "integrated"}
    assert rationing["rationed_mcmd"].max() == approx(0, abs=1e-6)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_net_load(october, number):
    printed = (RESULTS / f"mercl00{number}.out").read_text(encoding="latin-1")
    area = re.search(r"SUBMERCADO:(\w+)", printed)[1]
    theirs = [float(mw) for mw in re.findall(r"(-?\d+)\.(?!\d)", printed)][9:60]

    def mean_mw(table):
        rows = october.case.monthly(table).filter(area=area).join(october.case.monthly("blocks"), on=["t", "block"])
        return rows.group_by("t").agg((pl.col("mw") * pl.col("share")).sum()).sort("t")["mw"].to_numpy()[:51]

    assert list(mean_mw("demand") - mean_mw("fixed_generation")) == approx(theirs, abs=2)


@pytest.mark.parametrize(("column", "table"), [("max_mw", "geracao_maxima"), ("min_mw", "geracao_minima")])
def test_thermal_limits(october, pmo, column, table):
    names = dict(Conft.read(str(DECK / "conft.dat")).usinas[["codigo_usina", "nome_usina"]].to_numpy())
    printed = getattr(pmo, f"{table}_usinas_termicas")[["codigo_usina", "data", "valor_MWmed"]].to_numpy()
    theirs = {(names[code], day.date()): mw for code, day, mw in printed if day.date() >= date(2023, 10, 1)}
    rows = october.case.monthly("thermal").filter(pl.col("t") < 51).select("plant", "month", column)
    assert len(theirs) == 126 * 51
    for plant in ("LINHARES", "ST.CRUZ NOVA", "P. SERGIPE I"):  # adterm.dat orders 0 MW for two months
        theirs |= {(plant, date(2023, month, 1)): 0 for month in (10, 11)}
    assert {(plant, month): mw for plant, month, mw in rows.iter_rows()} == approx(theirs, abs=0.05)


@pytest.mark.parametrize("column", ["max_storage_hm3", "initial_storage_hm3"])
def test_stored_energy(hydro, pmo, column):
    most = pmo.energia_armazenada_maxima
    theirs = most[most["configuracao"] == 1] if column == "max_storage_hm3" else pmo.energia_armazenada_inicial
    ours_mw_month = sum(row[column] * row["cascade"] for row in hydro.values()) / HM3_PER_M3S_MONTH
    assert ours_mw_month == approx(theirs["valor_MWmes"].sum(), rel=0.02)


def test_each_plants_productivity_and_initial_storage(hydro, pmo):
    rates = pmo.produtibilidades_equivalentes
    rates = rates[rates["configuracao"] == 1].set_index("nome_usina")["produtibilidade_equivalente_volmin_volmax"]
    volumes = pmo.volume_armazenado_inicial.set_index("nome_usina")["valor_hm3"].fillna(0)
    assert len(hydro) > 150
    for column, theirs, within in (("productivity_mw_per_m3s", rates, 2e-4), ("initial_storage_hm3", volumes, 0.1)):
        assert {plant: row[column] for plant, row in hydro.items()} == approx(dict(theirs[list(hydro)]), abs=within)


def test_cascade_links(october):
    printed = (RESULTS / "pmo.dat").read_text(encoding="latin-1").split("CASCATA DAS USINAS")[1].split("X----X")[1:]
    lines = "".join(printed[:4]).split("\n", 1)[1].split(" X--")[0].splitlines()
    theirs = {line[7:20].strip(): line[26:39].strip(" -") or None for line in lines if line[:6].strip().isdigit()}
    assert dict(october.case.monthly("hydro").filter(t=50).select("plant", "downstream").rows()) == theirs


def printed_years(title, after):
    """The months from October 2023 to the first post-study year, of the table in pmo.dat that follows these texts."""
    text = (RESULTS / "pmo.dat").read_text(encoding="latin-1").partition(title)[2]
    text = re.split(after, text, maxsplit=1)[1]
    years = re.findall(r"^ *(?:202[3-7]|POS) +(-?\d.*)$", text, re.MULTILINE)[:6]
    return [float(figure) for year in years for figure in year.split()[:12]][9:]


def limit(october, start, column, block="heavy"):
    rows = october.case.monthly("limits").filter(pl.col("limit").str.starts_with(start), pl.col("t") < 63, block=block)
    return rows[column].to_list()


@pytest.mark.parametrize("group", [1, 2, 4, 13, 14])
@pytest.mark.parametrize(("number", "block"), [(1, "heavy"), (2, "medium"), (3, "light")])
def test_limits_on_groups_of_lines(october, group, number, block):
    theirs = printed_years("LIMITES DOS AGRUPAMENTOS", rf"GRUPO: *{group}, +PATAMAR: *{number}")
    ours = limit(october, f"Interchange {group} ", "max", block)
    assert ours == [mw if mw >= 0 else np.inf for mw in theirs]


@pytest.mark.parametrize("plant", ["ITAIPU", "TUCURUI"])
def test_least_hydro_output(october, plant):
    theirs = printed_years("GERACAO HIDRAULICA MINIMA POR USINA", plant)
    assert limit(october, f"Least output {plant}", "min") == theirs


def test_the_security_curve_is_its_share_of_newaves_own_most_stored_energy(october, pmo):
    most = pmo.energia_armazenada_maxima
    most = most[most["configuracao"] == 1].set_index("nome_ree")["valor_MWmes"]
    shares = {
        "SUDESTE": 0.2,
        "PARANA": 0.2,
        "PRNPANEMA": 0.2,
        "SUL": 0.3,
        "IGUACU": 0.3,
        "NORDESTE": 0.233,
        "NORTE": 0.191,
    }
    for group, share in shares.items():
        assert limit(october, f"Security curve {group}", "min")[0] == approx(share * most[group], rel=2e-3)


def test_flow_penalties_are_newaves(october):
    """pmo.dat prints 918.55 R$/hm³ for each of a month's 730 hours."""
    assert october.case.monthly("hydro").filter(t=0)["min_outflow_cost_per_hm3"].max() == approx(918.55 * 730, rel=0.01)
    assert limit(october, "Least turbined PIRAJU", "violation_cost")[0] == approx(918.55 * 730 * 2.628, rel=0.01)


def test_output_at_the_usual_flow_is_within_a_per_cent_of_the_decks_polynomials(october):
    register = Hidr.read(str(DECK / "hidr.dat")).cadastro
    codes = dict(Confhd.read(str(DECK / "confhd.dat")).usinas[["nome_usina", "codigo_usina"]].to_numpy())
    plants = System(october.case).hydro[0]
    m3s = np.fmin(plants["usual_turbined_m3s"], plants["max_turbined_m3s"])
    for share in (0.2, 0.6, 1.0):
        rates = plants["productivity_mw_per_m3s"].copy()
        for k in np.flatnonzero(plants["max_storage_hm3"] > 0):
            dam = register.loc[codes[plants["plant"][k]]]
            curve = np.polynomial.Polynomial([dam[f"a{power}_volume_cota"] for power in range(5)])
            hm3 = dam["volume_minimo"] + plants["max_storage_hm3"][k] * np.linspace(0, 1, 101)
            rates[k] += dam["produtibilidade_especifica"] * (curve(hm3[round(100 * share)]) - curve(hm3).mean())
        gain_mw = np.minimum(
            plants["head_mw_per_m3s"] * m3s, plants["head_mw_per_hm3"] * share * plants["max_storage_hm3"]
        )
        assert plants["base_mw_per_m3s"] @ m3s + gain_mw.sum() == approx(rates @ m3s, rel=0.01)


def test_every_withdrawal_by_plant_costs_what_newave_charges(october, pmo):
    per_hm3 = 730 * np.nanmax(pmo.penalidade_violacao_outros_usos["valor"])
    costs = october.case.monthly("hydro").filter(t=0)["withdrawal_cost_per_hm3"]
    assert [costs.min(), costs.max()] == approx([per_hm3] * 2, rel=0.03)

"""NWLISTOP's files as a run of the tiny deck, whose blocks are a quarter and three quarters of each month."""

import re
import shutil

import duckdb
import numpy as np
import pytest

from hydrogas_pipeline.assets.given import read_results
from hydrogas_pipeline.assets.sources import read_request
from hydrogas_pipeline.cli.app import execute
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.report import headlines
from tests.support import shared
from tests.support.nwlistop import write_listing
from tests.warehouse.tiny import publish, rows

START, MONTHS, SHARES = (2024, 11), 14, np.array([0.25, 0.75])
AREAS = {1: "SUDESTE", 2: "SUL"}


def by_series(*values):
    """Each series' figure, or its blocks' figures, in every month."""
    return np.array(values, float)[:, None].repeat(MONTHS, axis=1)


def write_results(folder, start=START, series=slice(None)):
    """A wet series and a dry one. GAS RIO is class 2 and retires after June 2025, GNL MAR is 30, and CARVAO is 1."""
    folder.mkdir(exist_ok=True)
    rio = by_series([0, 0], [80, 80]) * (np.arange(MONTHS) < 4)[:, None]
    files = {
        "gtert001": ("SUDESTE", {2: rio * SHARES, 30: by_series([40, 20], [40, 40]) * SHARES}),
        "gtert002": ("SUL", {1: by_series([20, 20], [32, 24]) * SHARES}),
        "cmarg001": ("SUDESTE", by_series([100, 60], [500, 300])),
        "cmarg002": ("SUL", by_series([10, 10], [30, 30])),
        "ghtotm001": ("SUDESTE", by_series([120, 80], [40, 40]) * SHARES),
        "ghtotm002": ("SUL", by_series([20, 20], [20, 20]) * SHARES),
        "def001p001": ("SUDESTE", by_series([0, 0], [8, 0]) * SHARES),
        "def001p002": ("SUDESTE", by_series([0, 0], [4, 0]) * SHARES),
        "def002p001": ("SUL", by_series([0, 0], [0, 0])),
        "def002p002": ("SUL", by_series([0, 0], [0, 0])),
        "earmfpm001": ("SUDESTE", by_series(80, 30)),
        "earmfpm002": ("SUL", by_series(60, 50)),
        "earmfpsin": (None, by_series(70, 40)),
        "eafbm001": ("SUDESTE", by_series(90, 30)),
        "eafbm002": ("SUL", by_series(50, 20)),
    }
    for name, (area, values) in files.items():
        values = {key: its[series] for key, its in values.items()} if isinstance(values, dict) else values[series]
        write_listing(folder / f"{name}.out", area, start, values, "%11.2f" if "cmarg" in name else "%9.1f")
    return folder


def read(imported, results, *overrides):
    return read_request(imported.folder, None, overrides, results=results)


@pytest.fixture
def results(tmp_path):
    return write_results(tmp_path / "results")


@pytest.fixture(scope="module")
def ask(tiny_with_gas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("given")
    publish(folder / "warehouse", read(tiny_with_gas, write_results(folder / "results"))).require_passed()
    return lambda sql: [pytest.approx(row) for row in rows(folder / "warehouse", sql)]


def test_a_blocks_figure_is_its_mw_times_its_share(ask):
    assert ask(
        "SELECT plant, list(generation_mw ORDER BY scenario, block)::VARCHAR FROM thermal_dispatch "
        "WHERE month = '2025-01-01' GROUP BY ALL ORDER BY ALL"
    ) == [
        ("CARVAO", "[20.0, 20.0, 32.0, 24.0]"),
        ("GAS RIO", "[0.0, 0.0, 80.0, 80.0]"),
        ("GNL MAR", "[40.0, 20.0, 40.0, 40.0]"),
    ]
    # Hydro is (90 + 40) / 2 + 20, gas (25 + 120) / 2, coal (20 + 26) / 2, and the deficit 12 / 4 / 2.
    sql = "SELECT hydro_mw, gas_mw, other_thermal_mw, deficit_mw FROM generation_mix WHERE year = 2024"
    assert ask(sql) == [(85, 72.5, 23, 1.5)]


def test_prices_storage_and_inflow_fill_their_views_from_the_plan_month(ask):
    assert ask("SELECT area, srmc FROM srmc_annual WHERE year = 2025 ORDER BY ALL") == [("SUDESTE", 210), ("SUL", 20)]
    assert ask("SELECT min(month) = '2024-11-01', count(DISTINCT month) FROM srmc_fan") == [(True, MONTHS)]
    assert ask("SELECT area, mean_share, p10_share FROM stored_share_fan WHERE month = plan_month ORDER BY ALL") == [
        ("SUDESTE", 0.55, 0.3),
        ("SUL", 0.55, 0.5),
        (None, 0.55, 0.4),
    ]
    assert ask("SELECT energy_mw FROM plan_month_inflows WHERE area IS NULL ORDER BY scenario") == [(140,), (50,)]
    assert ask("SELECT count(*) FROM policies") == [(0,)]
    assert ask("SELECT operation, cost FROM operation_costs") == [("unconstrained", None)]


def test_the_dispatch_goes_through_the_gas_check(ask):
    """The dry series burns 80 x 24 x 250 + 40 x 24 x 200 m³ a day, and the town leaves 0.5 mcmd."""
    sql = "SELECT scenario, demand_mcmd, shortfall_mcmd FROM gas_deficit_duration WHERE year = 2024 ORDER BY ALL"
    assert ask(sql) == [(1, 0.12, 0), (2, 0.672, 0.172)]
    assert ask("SELECT probability FROM gas_deficit_probability WHERE year = 2024") == [(0.5,)]


def test_any_kind_of_file_will_do_alone_in_any_width_and_letter_case(tiny, tmp_path):
    (folder := tmp_path / "results").mkdir()
    for code, area in AREAS.items():
        write_listing(path := folder / f"CMARG{code:03}-MED.OUT", area, START, by_series(12345.67, 999999.99), "%9.2f")
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n") + b"\x1a")
        write_listing(folder / f"earmfpm{code:03}.out", area, START, by_series(80, 30))
    publish(tmp_path / "warehouse", read(tiny, folder))
    ((low, high),) = rows(tmp_path / "warehouse", "SELECT min(srmc), max(srmc) FROM area_dispatch")
    ((stored,),) = rows(tmp_path / "warehouse", "SELECT avg(mean_share) FROM stored_share_fan WHERE area IS NULL")
    assert (low, high, stored) == pytest.approx((12345.67, 999999.99, 0.55))


def change(name, old, new):
    def edit(folder):
        text, count = re.subn(old, new, (folder / name).read_text(), count=1, flags=re.DOTALL)
        assert count
        (folder / name).write_text(text)

    return edit


def from_another_run(name, **differences):
    return lambda folder: shutil.copy(write_results(folder.with_name("other"), **differences) / name, folder)


FAULTS = {
    "gtert002.out: is missing": lambda folder: (folder / "gtert002.out").unlink(),
    "gtert001.out: is missing: the gas check": lambda folder: [path.unlink() for path in folder.glob("gtert*")],
    "holds no results": lambda folder: [path.unlink() for path in folder.iterdir()],
    "cannot be read as a folder": shutil.rmtree,
    "has both thermal_dispatch.csv": lambda folder: (folder / "thermal_dispatch.csv").touch(),
    "cmarg002.out: is empty": change("cmarg002.out", ".*", ""),
    "gtert001.out, line 43: is cut short": change("gtert001.out", r"(ANO: 2025(?:[^\n]*\n){8}.{50}).*", r"\1"),
    "gtert001.out: has no table for 2025": change("gtert001.out", r"\n +ANO: 2025.*", ""),
    "gtert001.out: has no class for GNL MAR": change("gtert001.out", r"(ANO: 2025.*?\n)   30 .*?(?=  TOTAL)", r"\1"),
    "cmarg001.out: is cut short or damaged: 2024 does not have one row for series 1, block 2": change(
        "cmarg001.out", r"\n {15}2 [^\n]*", ""
    ),
    "cmarg001.out, line 8: month 11 is not a number": change("cmarg001.out", "     500.00", "*" * 11),
    "gtert002.out: has 1 series in 2024, and cmarg001.out has 2": from_another_run("gtert002.out", series=slice(1)),
    "gtert002.out: starts in 2024-10": from_another_run("gtert002.out", start=(2024, 10)),
    "earmfpsin.out: starts in 2024-12": from_another_run("earmfpsin.out", start=(2024, 12)),
    "cmarg002.out: starts in 2025": from_another_run("cmarg002.out", start=(2025, 1)),
    "cmarg002.out: starts in 2023": from_another_run("cmarg002.out", start=(2023, 12)),
    "eafbm002.out: is of the run 'Second run'": change("eafbm002.out", "Made-up", "Second"),
    "gtert002.out: is of 'SUDESTE'": lambda folder: shutil.copy(folder / "gtert001.out", folder / "gtert002.out"),
    "cmarg002.out: has 3 load blocks": lambda folder: write_listing(
        folder / "cmarg002.out", "SUL", START, by_series([1, 2, 3], [1, 2, 3])
    ),
    "gtert002.out: class 9 generates": lambda folder: write_listing(
        folder / "gtert002.out", "SUL", START, dict.fromkeys((1, 9), by_series([5, 15], [5, 15]))
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_missing_cut_or_mismatched_file_is_named_and_nothing_is_written(
    tiny_with_gas, results, tmp_path, capsys, message
):
    FAULTS[message](results)
    command = ["run", tiny_with_gas.folder, "--results", results, "--warehouse", tmp_path / "warehouse"]
    assert execute(list(map(str, command))) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "warehouse").exists()


def test_every_file_at_fault_is_named(tiny, results):
    for name in ("cmarg001.out", "earmfpm002.out", "gtert001.out"):
        (results / name).write_bytes((results / name).read_bytes()[:900])
    with pytest.raises(InputError) as refusal:
        read(tiny, results)
    assert {problem.file for problem in refusal.value.problems} == {"cmarg001.out", "earmfpm002.out", "gtert001.out"}


def test_a_file_cut_anywhere_is_refused(tiny, results):
    for path in results.iterdir():
        if not path.name.startswith("gtert"):
            path.unlink()
    whole = (results / "gtert001.out").read_bytes()
    last_datum = whole.rindex(b"  MEDIA", 0, whole.rindex(b"TOTAL")) - 20
    for size in range(0, last_datum, 131):
        (results / "gtert001.out").write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"gtert001\.out"):
            read_results(results, tiny.case, tiny.folder, print)


def test_what_is_left_unread_or_past_a_plants_capacity_is_noted(tiny, results):
    (results / "vertuh001.out").touch()
    write_listing(results / "gtert002.out", "SUL", START, {1: by_series([200, 200], [20, 20]) * SHARES})
    notes = " ".join(read(tiny, results).notes)
    assert "not read: vertuh001.out" in notes
    assert re.search("more than it allows: [^.]*CARVAO", notes)


def test_real_files_give_nwlistops_own_means(official, tmp_path):
    """The figures are the rows MEDIA of gttotsin.out, earmfpsin.out and eafbsin.out, for October to December 2023."""
    request = read(official("pmo-2023-10"), shared("decks", "pmo-2023-10", "newave-results"), "months=3")
    publish(tmp_path, request).require_passed()

    def by_month(value, view):
        return [mean for _, mean in rows(tmp_path, f"SELECT month, {value} FROM {view} GROUP BY ALL ORDER BY ALL")]

    assert by_month("sum(mean_avg_mw)", "generation_by_fuel") == pytest.approx([3181.8, 4023.2, 5287.4], rel=1e-3)
    assert by_month("avg(mean_share)", "stored_share_fan WHERE area IS NULL") == pytest.approx(
        [0.621, 0.557, 0.549], abs=1e-3
    )
    assert by_month("avg(energy_mw)", "energy_inflows WHERE area IS NULL") == pytest.approx(
        [42905, 46094, 78580], abs=1
    )
    angra = "SELECT avg(generation_mw) FROM thermal_dispatch WHERE plant = 'ANGRA 1' AND month = plan_month"
    assert rows(tmp_path, angra) == [(pytest.approx(557.4, abs=0.2),)]


def write_means(folder, months=range(11, 25)):
    figures = {"CMO": 150, "GHTOT": 90, "GTERM": 30, "EARMFP": 45, "ENA": 70}
    lines = [["SBM_ext", "VAR", *months]]
    lines += [[code, name, *[code * figure] * len(months)] for code in AREAS for name, figure in figures.items()]
    (folder / "MEDIAS-MERC.CSV").write_text("".join("".join(f"{cell:>9}," for cell in line) + "\n" for line in lines))
    return folder


def test_means_stand_as_one_scenario_and_never_go_through_the_gas_check(tiny, tiny_with_gas, tmp_path):
    run = publish(tmp_path / "warehouse", read(tiny, write_means(tmp_path)))
    with duckdb.connect(tmp_path / "warehouse" / "hydrogas.duckdb", read_only=True) as con:
        opening = " ".join(headlines(con, run.run_id).findings)
    assert "150 BRL/MWh" in opening
    assert "in ten" not in opening
    assert rows(tmp_path / "warehouse", "SELECT max(other_thermal_mw) FROM generation_mix") == [(pytest.approx(90),)]
    sql = "SELECT DISTINCT area, scenario, srmc, thermal_mw FROM area_dispatch WHERE srmc > 0 ORDER BY ALL"
    assert rows(tmp_path / "warehouse", sql) == [("SUDESTE", 1, 150, 30), ("SUL", 1, 300, 60)]
    with pytest.raises(InputError, match="hide the droughts"):
        read(tiny_with_gas, tmp_path)
    with pytest.raises(InputError, match="of another plan"):
        read(tiny, write_means(tmp_path, range(10, 25)))

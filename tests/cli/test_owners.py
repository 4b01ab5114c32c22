"""What a what-if does to an owner's margin, and how the workbook shows it."""

import openpyxl
import pytest

from tests.cli.test_what_if import effects, file_of
from tests.sql.every_feature import GAS, MARKET, OWNER, POWER, write_case
from tests.support import write_files
from tests.warehouse.test_market import MARKET as TINY_MARKET
from tests.warehouse.tiny import publish, rows, write_tiny


def test_a_what_if_moves_the_margin_as_derived_by_hand(hydrogas, tmp_path):
    """The owner makes 30 MW and has sold 10 at 200. The price is at its cap of 300."""
    publish(tmp_path / "warehouse", write_files(write_tiny(tmp_path / "case"), TINY_MARKET))
    file = file_of("Lower cap,price_limits,,cap,250,,2030-02,", "Cheap oil,thermal,Oil,cost_per_mwh,200,,,")
    found = effects(hydrogas("what-if", "tiny", file, "--format", "csv", "--workers", 1).out)
    for (name, period), change in {
        ("Lower cap", "plan month"): 0,
        ("Lower cap", "2030"): -50 * 20 * 720,
        ("Cheap oil", "plan month"): -100 * 20 * 720,
        ("Cheap oil", "all"): -100 * 20 * 1440,
    }.items():
        assert float(found[name, "margin:Us", period]["change"]) == pytest.approx(change, rel=1e-6, abs=1e-2)
    hydrogas("export", "pack.xlsx", "--run", "tiny")
    book = openpyxl.load_workbook("pack.xlsx")
    place = next(row.index("Change") for row in book["owner Us"].values if "Change" in row)
    shown = {row[0]: row[place] for row in book["owner Us"].values}
    assert (shown["Cheap oil"], shown["Lower cap"]) == pytest.approx((-2.88, -0.72))
    assert len(book["owner Us"]._charts) == 3 and book["what-ifs"]._charts


def test_a_sampled_mixed_run_gives_the_views_margin_with_its_errors(hydrogas, tmp_path):
    case, root = write_case(tmp_path / "case", POWER | GAS | MARKET), tmp_path / "warehouse"
    publish(root, case, "horizon.plant_months=1", "training.max_iterations=2", "training.replicas=2", study="base")
    file = file_of("Lower cap,price_limits,,cap,100,,,")
    found = effects(hydrogas("what-if", "base", file, "--format", "csv", "--workers", 1).out)
    sql = "SELECT mean_margin FROM portfolio_annual WHERE operation = 'integrated' AND year = 2031 AND owner <> 'Other'"
    (base,), (capped,) = rows(root, f"{sql} ORDER BY study")
    row = found["Lower cap", f"margin:{OWNER}", "2031"]
    assert (float(row["base"]), float(row["value"])) == pytest.approx((base, capped))
    assert float(row["margin"]) > 0

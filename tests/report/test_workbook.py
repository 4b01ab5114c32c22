"""The meeting's workbook: what its charts point at, and that LibreOffice opens it and the CSV files."""

import csv
import re
import zipfile

import duckdb
import openpyxl
import pytest

from hydrogas_pipeline.errors import InputError
from tests.sql.every_feature import AREA, OWNER

OWNERS_PAGE = "owner =Sum A1 <b>it s"


@pytest.fixture(scope="module")
def file(export):
    return export("pack.xlsx", "xlsx", against="averse")


@pytest.fixture(scope="module")
def book(file):
    return openpyxl.load_workbook(file)


def charts(book):
    """{title: {series: its values}}, read from the cells that each chart refers to."""

    def values(reference):
        sheet, _, cells = reference.replace("$", "").rpartition("!")
        found = book[sheet.strip("'")][cells]
        return [cell.value for (cell,) in found] if isinstance(found, tuple) else [found.value]

    return {
        values(chart.title.tx.strRef.f)[0]: {
            values(its.tx.strRef.f)[0]: values(its.val.numRef.f) for its in chart.series
        }
        for sheet in book
        for chart in sheet._charts
    }


def test_its_charts_show_the_views(book, con, runs):
    def view(name, column, where, order="month", run="gas"):
        sql = f"SELECT {column} FROM history.{name} WHERE run_id = ? AND {where} ORDER BY {order}"
        rows = con.execute(sql, [runs[run]]).fetchall()
        assert rows
        return pytest.approx([value for (value,) in rows])

    drawn, best = charts(book), "operation = 'integrated'"
    assert drawn["Spot price in Hills"]["P90"] == view("spot_price_fan", "p90_price", f"{best} AND area = 'Hills'")
    stored = view("stored_share_fan", "p10_share", f"{best} AND area IS NULL")
    assert drawn["Stored energy in the whole system"]["P10"] == stored
    assert drawn["Inflow in Hills"]["Mean"] == view("inflow_share_fan", "mean_share", "area = 'Hills'")
    assert drawn["Thermal output by fuel"]["gas"] == view(
        "generation_by_fuel", "mean_avg_mw", f"{best} AND fuel = 'gas'"
    )
    millions = view("portfolio_annual", "tail_margin / 1e6", f"{best} AND owner <> 'Other'", "year")
    assert drawn[f"Margin of {OWNER}"]["Mean of the worst 5%"] == millions
    (title,) = [title for title in drawn if title.startswith("What plants would also lack")]
    failures = f"year = {re.search(r'[0-9]{4}', title)[0]} AND probability > 0"
    assert drawn[title]["Added"] == view("gas_contingencies", "added_shortfall_avg_mw", failures, "rank, kind, name")
    earlier = view("stored_share_fan", "mean_share", f"{best} AND area IS NULL", run="averse")
    assert drawn["Mean stored energy in the whole system"]["Earlier plan"] == earlier


def test_data_sheets_start_with_their_headings_and_text_stays_text(book, file, con):
    assert book.sheetnames[:6] == ["summary", "outlook", "gas", OWNERS_PAGE, "owner Other", "change"]
    for name in set(book.sheetnames[6:]) - {"change_by_month", "chart_labels"}:
        assert list(next(book[name].values)) == con.sql(f"FROM history.{name}").columns[3:]
    assert book[OWNERS_PAGE]["A1"].value == OWNER
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    with zipfile.ZipFile(file) as parts:
        xml = "".join(parts.read(name).decode() for name in parts.namelist() if name.startswith("xl/charts/"))
    assert {reference.rpartition("!")[0].strip("'") for reference in re.findall("<c:f>(.*?)</c:f>", xml)} <= {
        name.replace("<", "&lt;").replace(">", "&gt;") for name in book.sheetnames
    }


def test_a_run_without_gas_or_owners_has_no_such_pages(export):
    names = openpyxl.load_workbook(export("power.xlsx", "xlsx", "power")).sheetnames
    assert names[:3] == ["summary", "outlook", "spot_price_fan"]


def test_views_can_be_chosen_in_every_form(export):
    views = ["spot_prices", "Portfolio_Annual"]
    book = openpyxl.load_workbook(export("some.xlsx", "xlsx", views=views))
    assert book.sheetnames == ["summary", "spot_prices", "portfolio_annual"]
    assert book["spot_prices"].max_row == 1 + 3 * 12 * 4 * 3
    for form in ("csv", "parquet"):
        assert {path.stem for path in export("some", form, views=views).iterdir()} == {view.lower() for view in views}
    with duckdb.connect(export("some.duckdb", "duckdb", views=["cut_slopes"]), read_only=True) as con:
        assert con.sql("SHOW TABLES").fetchall() == [("cut_slopes",)]
    with pytest.raises(InputError, match="'spot_price' is not a view; did you mean 'spot_price"):
        export("none", "csv", views=["spot_price"])


def test_libreoffice_opens_the_workbook_with_its_charts_and_a_csv_file(export, file, book, in_libreoffice):
    table = export("tables", "csv", views=["portfolio_annual"]) / "portfolio_annual.csv"
    again = in_libreoffice(file)
    assert [len(sheet._charts) for sheet in again] == [len(sheet._charts) for sheet in book]
    assert AREA in {row[1] for row in again["spot_price_fan"].values}
    sheet = in_libreoffice(table, "44,34,76").active  # commas, double quotes and UTF-8
    headings, *rows = csv.reader(table.read_text(encoding="utf-8-sig").splitlines())
    assert list(next(sheet.values)) == headings
    margins = [row[headings.index("mean_margin")] for row in (*sheet.values, *rows)]
    assert margins[1 : 1 + len(rows)] == pytest.approx(list(map(float, margins[1 + len(rows) :])))
    assert not [cell for row in sheet for cell in row if cell.data_type == "f"]

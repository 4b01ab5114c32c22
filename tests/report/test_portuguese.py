"""The report, the workbook and the CSV files as a Brazilian reader gets them."""

import json
import re

import openpyxl
import pytest

from hydrogas_pipeline.report import build_report
from tests.report.messages import foreign_words
from tests.sql.every_feature import AREA, GAS, MARKET, OWNER, POWER

NAMES = " ".join(
    [
        *(rows.partition(" | ")[2] for name, rows in (POWER | GAS | MARKET).items() if name != "inflow_openings"),
        "gas averse power",
    ]
)
AS_IN_BRAZIL = "59,34,76,1,,1046"  # semicolons, double quotes, UTF-8, and the numbers of pt-BR
EVERYTHING_READ = """() => {
    const body = document.body.cloneNode(true);
    const names = "script, noscript, style, pre, .code, .source table, #changed-inputs td, [lang=en]";
    for (const part of body.querySelectorAll(names)) part.remove();
    const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT);
    const texts = [document.title];
    while (walker.nextNode()) texts.push(walker.currentNode.data);
    for (const part of body.querySelectorAll("*")) texts.push(part.ariaLabel, part.title, part.placeholder);
    const hovers = [...document.querySelectorAll(".plot")].flatMap(plot => plot.data.flatMap(trace => trace.hovertext));
    return [...texts, ...hovers.map(text => text?.replace(/<[^>]*>|&[a-z]+;/g, " "))].join(" ");
}"""


@pytest.fixture(scope="module")
def page(open_report):
    return open_report("gas", lang="pt")


def test_no_english_is_left_on_the_page(page):
    page.click("#srmc-distribution summary")
    page.wait_for_selector("#srmc-distribution .download")
    assert page.get_attribute("html", "lang") == "pt-BR"
    assert len(text := page.evaluate(EVERYTHING_READ)) > 30_000
    assert foreign_words(text, NAMES) == set()


def test_nor_on_a_comparison_which_fits_a_phone(open_report):
    page = open_report("power", against="averse", width=375, lang="pt")
    assert foreign_words(page.evaluate(EVERYTHING_READ), NAMES) == set()
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_it_has_the_markets_terms_and_brazilian_numbers_and_dates(page):
    titles = [page.inner_text(f"#{chart} h3") for chart in ("spot-price", "stored-share", "inflow-share")]
    assert titles == [f"PLD em {AREA}", "EAR em todo o sistema", "ENA em todo o sistema"]
    assert page.text_content("#inflow-share .ytitle") == "% da MLT"
    assert page.text_content("#generation-by-fuel .ytitle") == "MWmed"
    assert page.locator("#spot-price g.xtick").all_text_contents() == ["nov 2030", "dez 2030", "jan 2031", "fev 2031"]
    assert page.inner_text("header .scope").startswith("Novembro de 2030 a fevereiro de 2031")
    assert OWNER in page.inner_text("#owners tbody") and "R$/MWh" in page.inner_text(".figures")
    text = page.evaluate(EVERYTHING_READ)
    assert re.search(r"\d,\d", page.text_content("#gas-supply-demand .yaxislayer-above"))
    assert re.findall(r"\S*(?:\d\.\d\d?\b|\b0\.\d)", text) == []


def test_its_queries_and_their_rows_are_those_of_the_english_page(page, con, runs):
    english = re.search(r'id="report-data">(.*?)</script>', build_report(con, runs["gas"]))[1]
    ours, theirs = (
        {
            name: (chart["sql"], chart["columns"], len(chart["rows"]))
            for name, (chart,) in json.loads(data)["charts"].items()
        }
        for data in (page.text_content("#report-data"), english)
    )
    assert ours == theirs


def test_the_pack_prints_on_a_few_pages_and_no_table_is_cut_off(page):
    widths = "[...document.querySelectorAll('table')].map(table => [table.closest('.card').id, table.offsetWidth])"
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {widths})")
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7
    page.wait_for_selector("body[data-drawn]:not(.printing)")
    page.check("#with-appendix")
    page.pdf(format="A4")
    assert [name for name, width in page.evaluate("window.printed") if width > 700] == []
    page.wait_for_selector("body[data-drawn]:not(.printing)")


def test_downloaded_and_exported_rows_open_in_a_brazilian_spreadsheet(
    page, export, in_libreoffice, con, runs, tmp_path
):
    with page.expect_download() as download:
        page.click("#owners .download")
    download.value.save_as(downloaded := tmp_path / "owners.csv")
    exported = export("tables", "csv", views=["portfolio_annual"], lang="pt") / "portfolio_annual.csv"
    sql = "SELECT output_avg_mw FROM history.portfolio_annual WHERE run_id = ? AND operation = 'integrated' ORDER BY 1"
    expected = [mw for (mw,) in con.execute(sql, [runs["gas"]]).fetchall()]
    assert any(mw != round(mw) for mw in expected)
    for file in (downloaded, exported):
        assert file.read_bytes().startswith(b"\xef\xbb\xbf")
        headings, *values = in_libreoffice(file, AS_IN_BRAZIL).active.values
        rows = [dict(zip(headings, row, strict=True)) for row in values]
        assert sorted(row["output_avg_mw"] for row in rows if row["operation"] == "integrated") == pytest.approx(
            expected
        )
        assert {row["owner"] for row in rows} == {f"'{OWNER}", "Other"}


def test_the_workbooks_pages_are_in_portuguese_and_its_data_sheets_are_not(export, in_libreoffice, con):
    file = export("pack.xlsx", "xlsx", against="averse", lang="pt")
    book = openpyxl.load_workbook(file)
    pages = ["resumo", "perspectiva", "gás", "agente =Sum A1 <b>it s", "agente Other", "variação"]
    assert book.sheetnames[:6] == pages
    cells = [cell for name in (*pages, "chart_labels") for row in book[name].values for cell in row]
    assert foreign_words(" ".join(cell for cell in cells if isinstance(cell, str)), f"{NAMES} label") == set()
    assert {"PLD em Hills", f"Margem de {OWNER}", "% da MLT"} <= set(cells)
    assert list(next(book["inflow_share_fan"].values)) == con.sql("FROM inflow_share_fan").columns[3:]
    assert book["inflow_share_fan"]["B2"].number_format == "mm/yyyy"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [len(sheet._charts) for sheet in in_libreoffice(file)] == [len(sheet._charts) for sheet in book]

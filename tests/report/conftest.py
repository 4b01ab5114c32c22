"""Three small runs in one warehouse, and their reports in a browser."""

import math
import os
import random
import shutil
import subprocess

import openpyxl
import pytest
from playwright.sync_api import Error, sync_playwright

from hydrogas_pipeline.report import build_report
from hydrogas_pipeline.report.language import speaking
from hydrogas_pipeline.warehouse.layout import Warehouse
from hydrogas_pipeline.warehouse.results.export import export_run
from hydrogas_pipeline.warehouse.results.reading import connect
from tests.sql.every_feature import GAS, MARKET, POWER, write_case
from tests.warehouse.tiny import run_quickly

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


def recorded_inflows():
    noise = random.Random(0)
    rows = [
        f"{year}-{month:02},{(m3s := (80 + 50 * math.cos(month / 2)) * noise.uniform(0.4, 1.6)):.1f},{m3s / 5:.1f},2"
        for year in range(2000, 2031)
        for month in range(1, 11 if year == 2030 else 13)
    ]
    return " | ".join(["month,Up,New,Low", *rows])


@pytest.fixture(scope="session")
def warehouse(tmp_path_factory):
    return tmp_path_factory.mktemp("report-warehouse")


@pytest.fixture(scope="session")
def runs(warehouse, tmp_path_factory):
    """The run ids of a case with every gas feature, the same under CVaR, and a case without gas."""
    power = {name: text for name, text in POWER.items() if name != "inflow_openings"}
    with_gas = write_case(tmp_path_factory.mktemp("gas"), POWER | GAS | MARKET)
    without = write_case(tmp_path_factory.mktemp("power"), power | {"inflow_history": recorded_inflows()})
    averse = {"risk.cvar_weight": 0.5, "simulation.shortfall_threshold": 0.1}
    cases = {"gas": (with_gas, {}), "averse": (with_gas, averse), "power": (without, {})}
    return {
        study: run_quickly(case, warehouse=warehouse, study=study, settings=settings)
        for study, (case, settings) in cases.items()
    }


@pytest.fixture(scope="session")
def con(warehouse, runs):
    with connect(Warehouse(warehouse, print)) as connection:
        yield connection


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium or Chrome, else Playwright's own."""
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, BROWSERS)), None))
        except Error as error:
            give_up = pytest.fail if os.environ.get("HYDROGAS_REQUIRE_BROWSER") == "1" else pytest.skip
            give_up(f"needs Chromium or Chrome on the PATH: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def faults():
    """Every console error and every request that the open pages have made."""
    return []


@pytest.fixture(autouse=True)
def no_faults(faults):
    yield
    found, faults[:] = faults[:], []
    assert found == []


@pytest.fixture(scope="module")
def open_report(browser, con, runs, faults, tmp_path_factory):
    def opened(study, against=None, width=1280, lang="en"):
        file = tmp_path_factory.mktemp("page") / "report.html"
        file.write_text(build_report(con, runs[study], against and runs[against], lang=lang), encoding="utf-8")
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        page.set_default_timeout(120_000)
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url != file.as_uri() and faults.append(request.url))
        page.goto(file.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    return opened


@pytest.fixture(scope="module")
def gas_page(open_report):
    return open_report("gas")


@pytest.fixture(scope="session")
def export(warehouse, runs, tmp_path_factory):
    def exported(name, form, study="gas", views=(), against=None, lang="en"):
        store, out = Warehouse(warehouse, print), tmp_path_factory.mktemp("export") / name
        with speaking(lang):
            export_run(store, store.find_run(runs[study]), out, form, views, against and store.find_run(runs[against]))
        return out

    return exported


@pytest.fixture(scope="session")
def in_libreoffice(tmp_path_factory):
    """Opens a file in Calc, with any options of its CSV filter, and returns the workbook that Calc saves."""
    if not shutil.which("soffice"):
        (pytest.fail if os.environ.get("HYDROGAS_REQUIRE_BROWSER") == "1" else pytest.skip)("needs LibreOffice Calc")
    folder = tmp_path_factory.mktemp("libreoffice")

    def opened(file, csv_options=None):
        command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
        command += [f"--infilter=CSV:{csv_options}"] if csv_options else []
        subprocess.run([*command, "--convert-to", "xlsx", "--outdir", folder, file], check=True, timeout=600)
        return openpyxl.load_workbook(folder / f"{file.stem}.xlsx")

    return opened

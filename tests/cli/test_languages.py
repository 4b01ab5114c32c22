"""`--lang pt` on the tiny case, whose answers are derived by hand in `write_tiny`."""

import csv
import re
from pathlib import Path

import pytest

import hydrogas_pipeline
from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.report.messages import foreign_words
from tests.support import write_files
from tests.warehouse.tiny import computed, publish, write_tiny

NAMES = "tiny other Dam Gas Oil City Field Load"


def text_of(page):
    html = page.read_text(encoding="utf-8")
    assert '<html lang="pt-BR">' in html
    return re.sub(r'(?s)<style>.*?</style>|lang="en">[^<]*|<[^>]*?(>|(?=lang="en"))', " ", html)


def test_a_run_in_portuguese_retrains_nothing(hydrogas, root):
    said = hydrogas("run", "case", "--lang", "pt", "--workers", 1)
    assert "tiny, plano de 01/2030" in said.out
    assert "O custo marginal de operação (CMO) esperado em A é de 400 USD/MWh em janeiro de 2030." in said.words
    assert foreign_words(said.out, NAMES) == set()
    store = Warehouse(root)
    assert computed(run := store.runs()[-1]) == set()
    assert '<html lang="pt-BR">' in store.report(run.run_id).read_text(encoding="utf-8")
    for lang, tag in (("en", "en"), ("pt", "pt-BR")):
        report = store.report(hydrogas_pipeline.run("case", lang=lang))
        assert f'<html lang="{tag}">' in report.read_text(encoding="utf-8")
    assert "'fr' is not one of" in hydrogas("report", "--out", "r.html", "--lang", "fr", code=2).err


def test_what_ifs_in_portuguese(hydrogas, root):
    """Ten more MW for 1,440 hours are oil's, at 400."""
    Path("changes.csv").write_text("what_if,table,name,column,value\n=Load {name} 10%,settings,,scale.demand,1.1\n")
    command = "what-if", "tiny", "changes.csv", "--lang", "pt", "--workers", 1
    said = hydrogas(*command)
    assert "+5,76" in said.out and "USD milhões" in said.out and "=Load {name} 10%" in said.out
    page = text_of(Warehouse(root).what_if_page(Warehouse(root).runs()[0].run_id))
    assert "=Load {name} 10%" in page and foreign_words(f"{said.out} {page}", f"{NAMES} name") == set()
    out = hydrogas(*command, "--format", "csv").out
    assert out.startswith("\ufeffwhat_if;measure;period;")
    (cost,) = [row for row in csv.reader(out.splitlines(), delimiter=";") if row[1:3] == ["cost", "all"]]
    assert cost[0] == "'=Load {name} 10%" and "." not in cost[5]
    assert float(cost[5].replace(",", ".")) == pytest.approx(5_760_000)


def test_two_runs_compared_in_portuguese(hydrogas, root, tmp_path):
    publish(root, write_tiny(tmp_path / "more", demand_mw=110), study="other")
    said = hydrogas("explain", "tiny", "other", "--lang", "pt", "--workers", 1)
    assert "Custo esperado, USD: de 18,7 milhões para 24,5 milhões" in said.out and "Carga +5,76 milhões" in said.words
    assert foreign_words(said.out, NAMES) == set()
    assert "B menos A" in hydrogas("diff", "tiny", "other", "--lang", "pt").out
    hydrogas("report", "--run", "other", "--against", "tiny", "--lang", "pt", "--out", "both.html")
    assert "Por que a resposta mudou?" in Path("both.html").read_text(encoding="utf-8")


def test_another_models_results_in_portuguese(hydrogas, root):
    """Its gas plant makes more than the case's 100 MW."""
    lines = [f"1,2030-0{month},{plant}" for month in (1, 2) for plant in ("Gas,130", "Oil,0")]
    write_files(Path("other"), {"thermal_dispatch.csv": "\n".join(["scenario,month,plant,generation_mw", *lines])})
    said = hydrogas("run", "case", "--results", "other", "--study", "other", "--lang", "pt")
    assert "other: os resultados são deste caso? Estas usinas geram mais do que ele permite: Gas." in said.words
    assert foreign_words(said.out, NAMES) == set()

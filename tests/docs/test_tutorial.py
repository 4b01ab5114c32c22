"""The tutorial's commands are taken from its page and given in order, and what it says of their results holds."""

import re
import shlex
from pathlib import Path

import pytest

import hydrogas_pipeline
from hydrogas_pipeline.cli.app import execute
from tests.support import REPOSITORY

PAGE = (REPOSITORY / "docs" / "tutorial.md").read_text("utf-8")
AFTER_INSTALLING = PAGE[PAGE.index("\n## 2. ") :]  # .ci/check-install installs the package afresh
BLOCK = re.compile(r"(?:`(?P<file>[\w.-]+)`:\n\n)?```(?P<language>\w+)\n(?P<text>.*?)```", re.DOTALL)


def follow(page, capsys):
    """What each command printed, without the layout."""
    printed = {}
    for block in BLOCK.finditer(page):
        if block["language"] != "sh":
            Path(block["file"]).write_text(block["text"], "utf-8")
            continue
        for program, command, *arguments in map(shlex.split, block["text"].splitlines()):
            assert program == "hydrogas"
            code = execute([command, *arguments])
            out, err = capsys.readouterr()
            assert code == 0, err
            printed[command] = " ".join(out.split())
    return printed


def test_the_tutorial(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hydrogas_pipeline.cli.running.usable_cores", lambda: 1)
    monkeypatch.setattr("hydrogas_pipeline.cli.what_if.usable_cores", lambda: 1)
    printed = follow(AFTER_INSTALLING, capsys)

    def base(view):
        return hydrogas_pipeline.query(f"FROM {view} WHERE study = 'example'")

    gas = base("gas_supply_demand").row(0, named=True)
    assert gas["power_max_mcmd"] == pytest.approx((400 * 180 + 200 * 270) * 24 / 1e6)
    assert f"burn {gas['power_max_mcmd']:.1f} million" in PAGE and f"take {gas['non_power_mcmd']:.1f} first" in PAGE
    assert 0.35 < base("gas_deficit_probability")["probability"].item() < 0.65
    assert base("policies")["net_gap"].max() < 0.1
    assert "net gap" in printed["run"] and "only 50 scenarios" in printed["run"]
    assert re.search("unconstrained .* integrated .* uncoordinated", printed["query"])
    effects = base("what_if_effects").filter(what_if="Repairs", period="all", resolved=True)
    assert {"cost", "srmc:Coast"} <= set(effects.filter(effects["change"] > 0)["measure"])
    assert "Repairs" in printed["what-if"]
    assert all(Path(name).stat().st_size for name in ("plan.html", "plan.xlsx", "my-case/what-ifs.csv"))

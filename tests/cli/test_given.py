"""A plain thermal_dispatch.csv as a run of the tiny case, in which 0.3 mcmd feed 50 MW of the gas plant."""

from contextlib import suppress

import numpy as np
import pytest

from hydrogas_pipeline.assets.sources import read_request
from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.importing import dispatch
from tests.support import write_files
from tests.warehouse.tiny import rows, write_tiny

PLAIN = """scenario,month,plant,generation_mw
wet,2030-01,Gas,40
wet,2030-02,Gas,42.5
dry,2030-01,Gas,80
dry,2030-02,Gas,100
"""
GAS_MW = [[40, 42.5], [80, 100]]


@pytest.fixture(params=["small", "large"])
def read(request, tmp_path, monkeypatch):
    """The gas plant's MW by scenario, month and block, by each of the two readers."""
    if request.param == "large":
        monkeypatch.setattr(dispatch, "_SMALL_BYTES", 0)

    def gas_mw(text, encoding="utf-8", **files):
        case = write_files(write_tiny(tmp_path / "case"), {f"{name}.csv": its for name, its in files.items()})
        (tmp_path / "thermal_dispatch.csv").write_bytes(text.encode(encoding))
        return read_request(case, results=tmp_path).results.by_plant["generation_mw"][..., 0].squeeze().tolist()

    return gas_mw


def test_another_models_dispatch_is_an_ordinary_run(hydrogas, root, tmp_path):
    oil = "".join(f"{scenario},2030-0{month},Oil,10\n" for scenario in ("wet", "dry") for month in (1, 2))
    write_files(tmp_path / "theirs", {"thermal_dispatch.csv": PLAIN + oil})
    assert "results of 2 scenarios" in hydrogas("check", "case", "--results", "theirs").words
    assert "nothing was trained" in hydrogas("run", "case", "--results", "theirs", "--study", "theirs").words

    def shortfalls():
        sql = "SELECT trace, shortfall_mcmd FROM gas_deficit_duration JOIN scenarios USING (run_id, study, scenario)"
        return dict(rows(root, f"{sql} WHERE study = 'theirs'"))

    assert shortfalls() == pytest.approx({"wet": 0, "dry": (90 - 50) * 0.006})
    assert "Thermal output, 2030 (MW) 70.0 75.6 +5.6" in hydrogas("diff", "tiny", "theirs").words
    hydrogas("report", "--run", "tiny", "--against", "theirs", "--out", "both.html")
    assert "Thermal output, 2030" in (tmp_path / "both.html").read_text(encoding="utf-8")
    hydrogas("export", "theirs.xlsx", "--run", "theirs")
    hydrogas("explain", "tiny", "theirs", code=2)

    (tmp_path / "theirs" / "thermal_dispatch.csv").unlink()
    hydrogas("rerun", "theirs", "--set", "scale.demand=2", code=2)
    hydrogas("rerun", "theirs", "--set", "scale.gas_supply=1.6", "--force")
    hydrogas("prune", "--yes")
    assert hydrogas("runs").out.count("another model's results") == 1
    assert shortfalls() == pytest.approx({"wet": 0, "dry": (100 - 80) * 0.006 / 2})


def test_an_export_is_read_back_as_its_unconstrained_operation(hydrogas, root, tmp_path, read):
    hydrogas("export", "out", "--format", "csv", "--view", "thermal_dispatch")
    gas_mw = read((tmp_path / "out" / "thermal_dispatch.csv").read_text(encoding="utf-8"))
    assert sorted(np.round(gas_mw, 6).tolist()) == [[60, 60], [60, 80], [80, 60], [80, 80]]


FORMS = {
    "plain": (PLAIN, "utf-8"),
    "Brazilian Excel": (PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
    "accented names": (PLAIN.replace("wet", "úmido"), "cp1252"),
    "Unicode text": (PLAIN.replace(",", "\t"), "utf-16"),
    "days and letter case": (PLAIN.upper().replace("-01,", "-01-01,").replace("-02,", "-02-01,"), "utf-8"),
    "later months and empty rows": (PLAIN + ",,,\n  \nwet,2030-03,Gas,1\n\n", "utf-8"),
    "a column of one's own, and no last line end": (PLAIN.replace("\n", ",# note\n").rstrip(), "utf-8"),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_is_read_as_programs_and_spreadsheets_save_it(read, form):
    assert read(*FORMS[form]) == GAS_MW


def test_a_thousands_point_is_never_read_as_a_decimal_point(read):
    with suppress(InputError):
        assert read(PLAIN.replace(",", ";").replace(".", ",").replace("100", "1.000"))[1] == [80, 1000]


def test_a_row_with_no_block_holds_in_those_that_have_none(read):
    text = "scenario,month,block,plant,generation_mw\n1,2030-01,peak,Gas,90\n1,2030-01,,Gas,30\n1,2030-02,,Gas,20\n"
    assert read(text, blocks="block,share\npeak,0.25\nnight,0.75\n") == [[90, 30], [20, 20]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dry,2030-02,Gas,100\n", "", "has no row for 'Gas' in scenario dry, 2030-02"),
        ("Gas", "Oil", "has no row for 'Gas'"),
        ("wet,2030-02,Gas", "wet,2030-02,Gaz", "line 3, column plant: 'Gaz' is no plant"),
        ("wet,2030-02", "wet,2030-01", "line 3.* duplicate of line 2"),
        ("wet,2030-01", "wet,2029-12", "line 2, column month: 2029-12 is before the case's start"),
        ("2030", "2031", "has no row for the reported months"),
        ("80", "eighty", "line 4, column generation_mw"),
        ("80", "-80", "line 4, column generation_mw"),
        ("80", "", "line 4, column generation_mw"),
        pytest.param(PLAIN.partition("\n")[2], "\n", "no rows?", id="no rows"),
        ("generation_mw", "mwh", "generation_mw"),
    ],
)
def test_what_cannot_be_used_is_named(read, old, new, message):
    with pytest.raises(InputError, match=rf"thermal_dispatch\.csv.*{message}"):
        read(PLAIN.replace(old, new))

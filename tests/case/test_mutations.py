"""A mutated case gives a result or an InputError, never a traceback."""

import random

import pytest

from hydrogas_pipeline.case import TABLES, load_case, write_case
from hydrogas_pipeline.case.schema.settings import FIELDS
from hydrogas_pipeline.case.writing.roll import roll_case
from hydrogas_pipeline.errors import InputError
from tests.case.sample import FILES, WITH_OPENINGS, contents, load
from tests.support import write_files

CELLS = [
    *("", "0", "1", "-1", "0.5", "12", "1e12", "1e999", "-inf", "inf", "nan", "NA", "1.234", '"1,5"', "50%", "9" * 400),
    *("2024-02", "2023-01", "2030-01", "0001-01", "01/02/2024", "jan/24", "99999", "North", "Weir", "Hub", "Offshore"),
    *(
        "peak",
        "month",
        "plant",
        "since",
        "_line",
        "^.*$",
        "*",
        "=A1",
        "#",
        '"',
        "'",
        ";",
        "\t",
        "\0",
        "\u200b",
        "é",
        "{}",
    ),
]


def mutated(text, rng):
    rows = [line.split(",") for line in text.splitlines()] or [[""]]
    row = rng.choice(rows[:6])
    at, kind = rng.randrange(len(row)), rng.randrange(12)
    if kind == 0:
        return text[: rng.randrange(len(text) + 1)]
    if kind == 1:
        rows.remove(row)
    elif kind == 2:
        rows.append(list(row))
    elif kind == 3:
        rows = [each[:at] + each[at + 1 :] for each in rows]
    elif kind == 4:
        heading = rng.choice(["since", "block", *rng.choice(list(TABLES.values())).columns])
        rows = [[*each, heading if each is rows[0] else rng.choice(["", rng.choice(CELLS)])] for each in rows]
    elif " = " in row[at]:
        row[at] = row[at].partition("=")[0] + "= " + rng.choice(['"{}"', "{}", "[{}]"]).format(rng.choice(CELLS))
    else:
        row[at] = rng.choice(CELLS)
    return "".join(",".join(each) + "\n" for each in rows)


def mutated_case(folder, rng):
    """The case, or None if it was refused with a message."""
    changes = dict(WITH_OPENINGS) if rng.random() < 0.5 else {}
    files = {name: text for name, text in (FILES | changes).items() if text}
    for name in rng.sample(sorted(files), rng.choice([1, 1, 2, 6])):
        changes[name] = mutated(files[name], rng) if rng.random() < 0.95 else None
    overrides = [f"{rng.choice(sorted(FIELDS))}={rng.choice(CELLS)}"] * (rng.random() < 0.2)
    try:
        return load(folder, changes, overrides)
    except InputError as error:
        assert error.problems and all(problem.file and problem.message for problem in error.problems)
        return None


@pytest.mark.parametrize("seed", range(40))
def test_a_mutated_folder(tmp_path, seed):
    if case := mutated_case(tmp_path / "in", random.Random(seed)):
        for name, table in TABLES.items():
            needed = [column.name for column in table.fields if not column.optional]
            assert not any(case.monthly(name).select(needed).null_count().row(0))
        write_case(case, tmp_path / "out")
        assert contents(load_case(tmp_path / "out")) == contents(case)


@pytest.mark.parametrize("seed", range(6))
def test_mutated_observations(tmp_path, seed):
    rng = random.Random(seed)
    seen = {
        "storages.csv": "plant,storage_hm3\nTrês Marias,1200\n",
        "inflows.csv": "plant,inflow_m3s\nTrês Marias,900\nWeir,-4\n",
        "gas_stocks.csv": "storage,stock_mcm\nTank,55\n",
        "take_or_pay_accounts.csv": "supply,makeup_mcm,owed_mcm\nOffshore,9,410\n",
        "lng_cargoes.csv": "supply,month,mcmd\nTerminal,2024-03,1.25\n",
    }
    name = rng.choice(sorted(seen))
    write_files(tmp_path / "seen", seen | {name: mutated(seen[name], rng)})
    try:
        roll_case(load(tmp_path / "in"), tmp_path / "out", tmp_path / "seen")
    except InputError:
        assert not (tmp_path / "out").exists()
    else:
        assert load_case(tmp_path / "out").settings.start == "2024-02"


def test_a_workbook_with_damaged_bytes(tmp_path):
    rng, path, case = random.Random(0), tmp_path / "case.xlsx", load(tmp_path / "in")
    write_case(case, path)
    whole = path.read_bytes()
    for _ in range(8):
        at = rng.randrange(len(whole))
        path.write_bytes(whole[:at] + rng.randbytes(4) + whole[at + 4 :])
        try:
            assert contents(load_case(path)) == contents(case)
        except InputError as error:
            assert error.problems[0].file.startswith("case.xlsx")

"""Missing, cut and damaged files give a message that names them, and nothing is written."""

import random

import pytest

from hydrogas_pipeline.errors import InputError
from hydrogas_pipeline.newave import import_deck
from tests.newave.tiny_deck import TINY_NETWORK, dger, edited, tiny_deck, write

NEEDED = sorted(set(tiny_deck()) - {"agrint.dat", "penalid.dat"})


def refused(tmp_path, files):
    with pytest.raises(InputError) as caught:
        import_deck(write(tmp_path / "deck", files), tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["deck"]
    return caught.value.problems[0]


@pytest.mark.parametrize("name", NEEDED)
def test_a_missing_file_is_named(tmp_path, name):
    problem = refused(tmp_path, {other: content for other, content in tiny_deck().items() if other != name})
    assert str(problem).startswith(f"{name}: is missing from the deck")


@pytest.mark.parametrize("name", NEEDED)
def test_a_file_cut_in_mid_line_is_named(tmp_path, name):
    files = tiny_deck()
    cut = {"caso.dat": 0, "cvar.dat": 40}.get(name, len(files[name]) * 11 // 20 + 1)
    assert name in str(refused(tmp_path, files | {name: files[name][:cut]}))


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "words"),
    [
        ("confhd.dat", " 40.00   EX      1", "140.00   EX      1", 3, "outside 0 to 100"),
        ("confhd.dat", "NOVA          320     0", "NOVA          320     1", 3, "loop"),
        ("conft.dat", "2     EX", "7     EX", 3, "area 7"),
        ("conft.dat", "    2 GAS", "    1 GAS", 4, "listed twice"),
        ("term.dat", "100.  90.", "1O0.  90.", 3, "capacity is missing or unreadable"),
        ("expt.dat", "FCMAX", "FCMIN", 5, "FCMIN"),
        ("expt.dat", " 6 2025", "16 2025", 3, "last month"),
        ("modif.dat", "80.000 '%'", "80.000", 6, "unit"),
        ("modif.dat", "20.00", "vinte", 4, "not a number"),
        ("clast.dat", " 1210.00", "", 4, "2 years"),
        ("manutt.dat", "16112024", "31112024", 3, "first day"),
        ("dsvagua.dat", "  -2.00    1", "  -2,00    1", 3, "not a number"),
        ("adterm.dat", "MAR       2", "MAR       3", 3, "lead"),
        ("cvar.dat", "25.0", " 0.0", 3, "alpha"),
    ],
)
def test_a_wrong_figure_is_placed(tmp_path, name, old, new, line, words):
    problem = refused(tmp_path, edited(name, old, new))
    assert (problem.file, problem.line) == (name, line)
    assert words in problem.message


@pytest.mark.parametrize(
    ("changes", "file"),
    [({"years": 3}, "patamar.dat"), ({"month": 13}, "dger.dat"), ({"record": "2015   1"}, "vazoes.dat")],
)
def test_general_data_that_do_not_fit_the_deck(tmp_path, changes, file):
    assert refused(tmp_path, tiny_deck() | {"dger.dat": dger(**changes)}).file == file


def test_a_list_of_plants_cut_between_lines_is_questioned(imported):
    lines = tiny_deck()["conft.dat"].splitlines(keepends=True)
    assert "not in it: 2 GAS RIO, 3 GNL MAR" in imported(tiny_deck() | {"conft.dat": "".join(lines[:3])}).noted(
        "conft.dat"
    )


@pytest.mark.parametrize(
    ("name", "last_kept", "words"),
    [
        ("clast.dat", "   30    40", "line end"),
        ("penalid.dat", "DESVIO        72", "line end"),
        ("modif.dat", "150.00\n", "no entry: BAIXO"),
        ("patamar.dat", "1.1000\n9999\n", "no block factors"),
    ],
)
def test_a_cut_that_leaves_a_readable_file_is_questioned(imported, tiny, name, last_kept, words):
    kept = "".join(tiny_deck()[name].partition(last_kept)[:2])
    note = imported(tiny_deck() | {name: kept}).noted(name)
    assert note.count(words) > tiny.noted(name).count(words)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("expt.dat", "1 2025  2 2025", "3 2025  2 2025", "ends before it starts"),
        ("exph.dat", "9/2025", "      ", "line 8 has no first month"),
        ("dger.dat", "CURVE                   0", "CURVE                   l", "counts as 0, in lines: 43"),
        ("modif.dat", "USINA    2", "USINA   22", "not in the study are left out: codes: 22"),
        ("term.dat", "h\nh\n", f"h\nh\n{tiny_deck()['term.dat'].splitlines()[2]}\n", "plant 1 is listed twice"),
    ],
)
def test_a_line_that_does_not_count_is_named(imported, name, old, new, words):
    assert words in imported(edited(name, old, new)).noted(name)


def test_padding_and_a_last_line_with_no_end_change_nothing(imported, tiny):
    files = tiny_deck()
    files |= {name: files[name] + bytes(3) for name in ("hidr.dat", "vazoes.dat")}
    files |= {"expt.dat": files["expt.dat"] + "\0\0", "dger.dat": files["dger.dat"][:-1] + "   (=0 NAO, =1 SIM)"}
    result = imported(files | {"ree.dat": files["ree.dat"] + "FICTITIOUS PLANTS    1"})
    assert result.notes == tiny.notes
    assert all(result.case.tables[name].equals(table) for name, table in tiny.case.tables.items())
    assert "is it complete?" in imported(files | {"dger.dat": files["dger.dat"][:-4]}).noted("dger.dat")


def test_a_plant_that_is_to_grow_has_only_the_units_that_modif_gives_it(imported):
    """BAIXO's unit of 60 MW, at 0.5 MW for each m³/s, enters in April. That of hidr.dat does not count."""
    result = imported(edited("modif.dat", " NUMMAQ    1   1\n", ""))
    assert result.series("hydro", "max_turbined_m3s", plant="BAIXO")[:7] == [0] * 5 + [120] * 2


def test_a_folder_in_use_is_left_alone(tmp_path):
    out = write(tmp_path / "out", {"mine.txt": "keep"})
    with pytest.raises(InputError, match="not an empty folder"):
        import_deck(write(tmp_path / "deck", tiny_deck()), out)
    assert [path.name for path in out.iterdir()] == ["mine.txt"]


def mutated(files, rng):
    name = rng.choice(sorted(files))
    content = files[name].encode("latin-1") if isinstance(files[name], str) else files[name]
    lines, at = content.splitlines(keepends=True), rng.randrange(len(content))
    line = rng.randrange(len(lines))
    figure = rng.choice([i for i, byte in enumerate(content[:4000]) if byte not in b" \0"])
    word = rng.choice([b"9", b"0", b"-", b"x", b" ", b",", b".", b"\xff", b"nan", b"inf", b"1e99", b"9999", b"\n"])
    ways = [
        content[:at],
        content[:at] + word + content[at:],
        content[:at] + rng.randbytes(4) + content[at + 4 :],
        *[content[:figure] + word + content[figure + len(word) :]] * 4,
        b"".join(lines[:line] + lines[line + 1 :]),
        b"".join(lines[: line + 1] + lines[line:]),
    ]
    return files | {name: rng.choice(ways)}


@pytest.mark.parametrize("seed", range(48))
def test_a_mutated_deck_or_network_gives_a_case_or_a_message(tmp_path, seed):
    rng, deck, network = random.Random(seed), tiny_deck(), TINY_NETWORK
    deck, network = (mutated(deck, rng), network) if seed % 8 else (deck, mutated(network, rng))
    try:
        import_deck(write(tmp_path / "deck", deck), tmp_path / "out", str(write(tmp_path / "gas", network)))
    except InputError as error:
        assert error.problems
        assert sorted(path.name for path in tmp_path.iterdir()) == ["deck", "gas"]
    else:
        assert (tmp_path / "out" / "case.toml").is_file()

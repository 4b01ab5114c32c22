from functools import cache

import pytest
from inewave.newave import Hidr

from hydrogas_pipeline.case import load_case
from hydrogas_pipeline.newave import import_deck
from tests.newave.tiny_deck import TINY_NETWORK, tiny_deck, write
from tests.support import shared


@pytest.fixture(scope="package", autouse=True)
def each_register_is_parsed_once():
    """Parsing 320 plants' records is most of the time that the tiny deck takes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Hidr, "read", cache(Hidr.read))
        yield


class Imported:
    def __init__(self, folder, notes):
        self.folder, self.notes, self.case = folder, notes, load_case(folder)

    def series(self, table, column, **keys):
        """A column over the reported months."""
        rows = self.case.monthly(table).filter(**keys) if keys else self.case.monthly(table)
        return rows.filter(rows["t"] < self.case.settings.months).sort("t")[column].to_list()

    def noted(self, file):
        return " ".join(note.message for note in self.notes if note.file.lower() == file)


@pytest.fixture(scope="session")
def imported(tmp_path_factory):
    """Imports a deck's files, with a gas network's if given."""

    def run(files, network=None):
        folder = tmp_path_factory.mktemp("deck")
        gas = network and str(write(folder / "gas", network))
        return Imported(folder / "case", import_deck(write(folder / "deck", files), folder / "case", gas))

    return run


@pytest.fixture(scope="session")
def tiny(imported):
    return imported(tiny_deck())


@pytest.fixture(scope="session")
def tiny_with_gas(imported):
    return imported(tiny_deck(), TINY_NETWORK)


@pytest.fixture(scope="session")
def official(tmp_path_factory):
    """Imports an official deck with the bundled gas network, once."""
    done = {}

    def run(name):
        if name not in done:
            out = tmp_path_factory.mktemp(name)
            done[name] = Imported(out, import_deck(shared("decks", name), out, "brazil-gas-2024"))
        return done[name]

    return run

from types import SimpleNamespace

import pytest

from hydrogas_pipeline.cli.app import execute
from tests.warehouse.tiny import copy_first_run


@pytest.fixture
def hydrogas(tmp_path, monkeypatch, capsys):
    """Gives a command in an empty folder, and checks its exit code. `words` is its output without the layout."""
    monkeypatch.chdir(tmp_path)

    def give(*arguments, code=0):
        found = execute(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert found == code, err
        return SimpleNamespace(out=out, err=err, words=" ".join(out.split()))

    return give


@pytest.fixture
def root(tmp_path_factory, tmp_path):
    """Puts the tiny case in `case`, and its first run in the default warehouse."""
    return copy_first_run(tmp_path_factory, tmp_path)[0]

import json
import tarfile
from pathlib import Path

import pytest

from tests.cli.conftest import hydrogas  # noqa: F401

HERE = Path(__file__).parent


@pytest.fixture(scope="session", params=["0.1.0", "6e44610"])
def release(request):
    return request.param


@pytest.fixture(scope="session")
def frozen(release):
    return json.loads((HERE / f"{release}.json").read_text(encoding="utf-8"))


@pytest.fixture
def old(release, tmp_path):
    """The release's warehouse, as if it had been made here: only the upgrade can make its catalog stale."""
    with tarfile.open(HERE / f"{release}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    root = tmp_path.resolve() / "warehouse"
    (state,) = root.glob("catalogs/*/catalog.json")
    state.write_text(json.dumps(json.loads(state.read_text()) | {"root": str(root)}))
    return root

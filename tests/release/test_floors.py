"""`make check-wheel` installs .ci/lowest.lock, so that file must hold the floors that pyproject.toml declares."""

import re
import tomllib

from packaging.version import Version

from tests.support import REPOSITORY


def test_every_floor_is_the_version_that_is_checked():
    declared = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    floors = {name: Version(floor) for name, floor in (re.split(">=|,", dependency)[:2] for dependency in declared)}
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (REPOSITORY / ".ci/lowest.lock").read_text(encoding="utf-8"), re.M))
    assert {name: Version(pins.get(name, "0")) for name in floors} == floors, "run `make lock`, or raise the floor"

"""Compiled code where its cache cannot be written, and under Ctrl-C."""

import errno
import os
import runpy
import signal
import tempfile

import numba
import numpy as np
import pytest
from numba.core import caching

from hydrogas_pipeline.sddp import planes
from tests.support import REPOSITORY

pytestmark = pytest.mark.skipif(os.name == "nt", reason="POSIX signals, owners and home folders")

SOURCE = "from hydrogas_pipeline.sddp.lp.compiled import entry_point\n@entry_point()\ndef twice(x):\n    return 2 * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads a compiled function whose own folder and home cannot hold a cache: files are in the way, even of root."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "installed.py").write_text(SOURCE)
    (tmp_path / "temp").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return lambda: runpy.run_path(str(tmp_path / "installed.py"), run_name="runpy")["twice"]


def test_without_a_writable_install_or_home_the_cache_is_in_the_temporary_folder(load, tmp_path):
    assert load()(4) == 8
    assert len(list(tmp_path.glob("temp/*/*/*.nbc"))) == 1
    assert numba.config.CACHE_DIR == ""


def test_a_temporary_folder_that_others_can_write_to_is_not_used(load, tmp_path):
    (shared := tmp_path / "temp" / f"hydrogas-compiled-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert load()(4) == 8
    assert list(shared.iterdir()) == []


def test_with_nowhere_to_write_it_is_compiled_each_time(load, tmp_path):
    (tmp_path / "temp").rmdir()
    assert load()(4) == 8


@pytest.mark.parametrize("failing", ["load", "save"])
def test_a_cache_that_fails_does_not_stop_the_call(load, monkeypatch, failing):
    def fail(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, failing, fail)
    assert load()(4) == 8


@pytest.mark.parametrize("damage", [b"", b"\x80\x05\x95", b"no pickle"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(load, tmp_path, suffix, damage):
    load()(4)
    (path,) = tmp_path.glob(f"temp/*/*/*.{suffix}")
    path.write_bytes(damage)
    assert load()(4) == 8
    assert len(path.read_bytes()) > 100


def test_only_entry_points_are_cached():
    sources = (REPOSITORY / "hydrogas_pipeline").rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text(encoding="utf-8")] == ["compiled.py"]


def test_ctrl_c_at_any_moment_of_a_compiled_call_is_an_interrupt():
    arguments = np.ones((200, 300), np.float32), np.ones((200, 4), np.float32), np.ones((20, 4, 300), np.float32)
    planes._highest(*arguments)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    before = signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        for step in range(1, 60):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, step * 2e-5)
                for _ in range(10_000):
                    planes._highest(*arguments)
    finally:
        signal.signal(signal.SIGALRM, before)
        signal.signal(signal.SIGINT, usual)


def test_ctrl_c_that_the_compiler_swallows_is_raised_again(load, monkeypatch):
    def swallow(*_arguments):
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", swallow)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            load()(4)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)

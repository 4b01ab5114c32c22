"""Real signals to the real command, with its workers. tests/warehouse/test_failures.py has deaths while publishing."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

from hydrogas_pipeline.warehouse.layout import Warehouse
from tests.warehouse.tiny import analyst, computed, planning, rows, write_long

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")

COMMAND = ["run", "long", "--workers", "2"]
PAUSING = """
import sys
from hydrogas_pipeline.cli import main

name, state = sys.argv.pop(1), "before"

def pause_once_the_file_is_there(event, arguments):
    global state
    if state == "renamed":
        state = "after"
        print("paused", flush=True)
        sys.stdin.readline()
    elif state == "before" and event == "os.rename" and name in str(arguments[1]):
        state = "renamed"

sys.addaudithook(pause_once_the_file_is_there)
main()
"""


@contextmanager
def paused_after(name):
    """The command, held still just after it has written a file, so that a signal meets it at a known point."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", PAUSING, name, *COMMAND]
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "paused\n", process.stderr.read()
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("how", ["kill -9", "Ctrl-C"])
def test_a_run_stopped_in_training_leaves_no_worker_and_resumes_to_the_same_cuts(hydrogas, root, tmp_path, how):
    case = write_long(tmp_path / "long")
    with paused_after("checkpoint") as process:
        assert len(psutil.Process(process.pid).children()) >= 1
        if how == "kill -9":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
            process.wait(60)
        said = process.communicate(timeout=60)[1]  # workers share these pipes, which close when the last has ended
    if how == "Ctrl-C":
        assert (process.returncode, "Interrupted" in said, "Traceback" in said) == (1, True, False), said
    assert rows(root, "SELECT study, count(*) FROM history.area_dispatch GROUP BY ALL") == [("tiny", 24)]
    said = hydrogas(*COMMAND[:2], "--workers", 1).err
    assert "resuming from the checkpoint" in said
    assert "iteration 1," not in said
    with planning(tmp_path / "other", case) as undisturbed, planning(root, case) as resumed:
        assert resumed.step("policy_unconstrained").fingerprint == undisturbed.step("policy_unconstrained").fingerprint


def test_a_run_lands_beside_an_analyst_and_another_run_and_a_kill_then_loses_nothing(hydrogas, root, tmp_path):
    write_long(tmp_path / "long")
    hydrogas("runs")
    with analyst(root) as ask, paused_after("assets/dispatch_unconstrained/") as process:
        ask("CREATE TABLE mine AS FROM policies")
        hydrogas("run", "case", "--study", "second")
        process.kill()
        process.communicate(timeout=60)
        assert ask("SELECT count(*) FROM area_dispatch") == "[(24,)]"
    assert [run.study for run in Warehouse(root).runs()] == ["tiny", "second"]
    hydrogas(*COMMAND)
    assert not computed(Warehouse(root).find_run()) & {"policy_unconstrained", "dispatch_unconstrained"}
    assert rows(root, "SELECT count(DISTINCT runs.study), count(*) FROM runs, mine") == [(3, 3 * 2)]

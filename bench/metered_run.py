"""`hydrogas run` on two workers, with the memory of all its processes watched."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

CHECKOUT = Path(__file__).parents[1]


def metered_run(arguments: list[str], settings: list[str], checkout: Path = CHECKOUT) -> float:
    """The peak of the processes' resident memory together, in MB. `checkout` has the code to run."""
    command = [sys.executable, "-P", "-m", "hydrogas_pipeline", "run", "--workers", "2", *arguments]
    command += [f"--set={setting}" for setting in settings]
    peak, environment = 0, os.environ | {"PYTHONPATH": str(checkout.resolve())}
    with tempfile.TemporaryFile("w+") as log:
        run = psutil.Popen(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        while run.poll() is None:
            try:
                peak = max(peak, sum(process.memory_info().rss for process in (run, *run.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
        if run.returncode:
            log.seek(0)
            sys.exit(log.read())
    return peak / 1e6

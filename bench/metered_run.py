"""`hydrogas run` on two workers, with the memory of all its processes watched."""

import subprocess
import sys
import tempfile
import time

import psutil


def metered_run(arguments: list[str], settings: list[str]) -> float:
    """The peak of the processes' resident memory together, in MB."""
    command = [sys.executable, "-m", "hydrogas_pipeline", "run", "--workers", "2", *arguments]
    peak = 0
    with tempfile.TemporaryFile("w+") as log:
        run = psutil.Popen([*command, *(f"--set={s}" for s in settings)], stdout=log, stderr=subprocess.STDOUT)
        while run.poll() is None:
            try:
                peak = max(peak, sum(process.memory_info().rss for process in (run, *run.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.25)
        if run.returncode:
            log.seek(0)
            sys.exit(log.read())
    return peak / 1e6

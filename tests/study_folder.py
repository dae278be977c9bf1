"""The workflow in a folder of its own, run as a user would, with every process accounted for."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import yaml

from csd.study.scaffold import write_workflow

# Only a failing test waits this long.
PATIENCE = 300
_MEASURED = ("runtime", "wall_time", "search_time", "peak_memory_mb")
_MARK = "CSD_TEST_FOLDER"


def wait_for(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return value


class StudyFolder:
    """A job is named by its log without the key, such as `tasks/wine/beam/fold0_k1`."""

    def __init__(self, path):
        self.path = path
        self.results = path / "results" / "small"
        self.output = ""
        # Snakemake calls scontrol, which without a config looks for a cluster on the network.
        self.environment = {**os.environ, "SLURM_CONF": os.devnull, _MARK: str(path)}

    @classmethod
    def create(cls, path, config):
        write_workflow(path)
        shutil.copy(Path(__file__).with_name("faulty.py"), path)
        (path / "small.yaml").write_text(yaml.safe_dump({**config, "study": "small"}))
        return cls(path)

    def copy(self, path):
        return StudyFolder(shutil.copytree(self.path, path))

    def run(self, *arguments, succeeds=True):
        """Run Snakemake to its end, and return the jobs that it started."""
        before = self._logs()
        with self.started(*arguments) as snakemake:
            code = snakemake.wait(PATIENCE)
        assert (code == 0) == succeeds, self.output
        changed = [log for log, time in self._logs().items() if time != before.get(log)]
        return {log.partition(".")[0] for log in changed}

    @contextmanager
    def started(self, *arguments):
        """Snakemake in the background. After the block, none of its processes may be left."""
        command = [sys.executable, "-m", "snakemake", "results", "--configfile", "small.yaml"]
        printed = self.path / "output.txt"
        with printed.open("w") as file:
            snakemake = subprocess.Popen(
                [*command, *(arguments or ["--cores", "1"])],
                cwd=self.path,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
                # A test run in a shell's background would pass on that it ignores Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        try:
            yield snakemake
            snakemake.wait(PATIENCE)
            wait_for(lambda: not self.processes(), "the last process to end")
        finally:
            for process in self.processes():
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            snakemake.wait()
            self.output = printed.read_text()
            print(self.output)

    def wait_until_stuck(self, snakemake, name):
        """Wait for the file by which an injected fault says that it now hangs."""
        sign = self.path / f"stuck-{name}"
        wait_for(lambda: sign.exists() or snakemake.poll() is not None, sign.name)
        assert sign.exists(), "Snakemake ended before the fault"

    def processes(self):
        """Those that a run in this folder started, whoever their parent is by now."""
        return [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get(_MARK) == str(self.path)
        ]

    def files(self, job):
        """A task's result, and its progress if it was interrupted."""
        return sorted(self.results.glob(f"{job}.*"))

    def rows(self):
        """The results, without times and memory."""
        with (self.results / "results.csv").open(newline="", encoding="utf-8") as file:
            return [row | dict.fromkeys(_MEASURED) for row in csv.DictReader(file)]

    def _logs(self):
        logs = self.results / "logs"
        return {str(log.relative_to(logs)): log.stat().st_mtime_ns for log in logs.rglob("*.log")}

"""A tiny study on the test cluster, and what must hold however it was disturbed."""

import shutil
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from pathlib import Path

from study_folder import StudyFolder, wait_for

from csd.study.running.status import report

METHODS = ["gated:search", "beam", "mors"]
# Three jobs: the gated method at each k, and a batch of four.
CONFIG = {
    "datasets": ["sklearn:iris"],
    "methods": METHODS,
    "k": [1, 2],
    "timeouts": {"methods": []},
    "alternatives": {"methods": []},
    "scope": {name: {"folds": [0]} for name in METHODS},
}
PROFILE = ("--profile", "profiles/slurm")
# The profile's own intervals would only make the tests wait.
SUBMIT = (*PROFILE, "--csd-slurm-init-seconds-before-status-checks", "1", "--latency-wait", "3")


def new_study(path, config=CONFIG):
    study = StudyFolder.create(path, config)
    shutil.copy(Path(__file__).with_name("gated.py"), path)
    return study


class ClusterStudy:
    def __init__(self, cluster, study, undisturbed):
        self.cluster = cluster
        self.study = study
        self.path = study.path
        self.profile = study.path / "profiles" / "slurm" / "config.yaml"
        self._undisturbed = undisturbed
        self._versions = defaultdict(set)
        self._snakemake = None
        study.environment |= cluster.environment

    def choose(self, account="our-lab", partition="main"):
        """Edit the profile as its user would."""
        text = self.profile.read_text()
        text = text.replace("# slurm_account: ACCOUNT", f"slurm_account: {account}")
        text = text.replace("# slurm_partition: PARTITION", f"slurm_partition: {partition}")
        self.profile.write_text(text)

    def close_gates(self, *names):
        for name in names:
            (self.path / f"gate-{name}").touch()

    def open_gates(self):
        for gate in self.path.glob("gate-*"):
            gate.unlink()

    @contextmanager
    def started(self, *arguments, submit=SUBMIT, succeeds=True):
        with self.watched(), self.study.started(*submit, *arguments) as self._snakemake:
            yield self._snakemake
        assert (self._snakemake.returncode == 0) == succeeds, self.study.output

    def run(self, *arguments, **options):
        with self.started(*arguments, **options):
            pass

    @contextmanager
    def watched(self):
        """Keep every version of every result. They hold runtimes, so a repeat makes a new one."""
        stop = threading.Event()

        def watch():
            while not stop.wait(0.1):
                with suppress(FileNotFoundError):
                    for file in self.results():
                        self._versions[file].add(file.read_bytes())

        thread = threading.Thread(target=watch)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def wait_for(self, condition, what):
        wait_for(lambda: condition() or self._snakemake.poll() is not None, what)
        assert self._snakemake.poll() is None, f"Snakemake ended before {what}"

    def wait_for_message(self, text):
        self.wait_for(lambda: text in (self.path / "output.txt").read_text(), repr(text))

    def wait_for_start(self, name, number=1):
        """The job id and the node with which the gated task has started for this time."""
        self.wait_for(lambda: len(self.starts(name)) >= number, f"start {number} of {name}")
        return self.starts(name)[number - 1]

    def wait_for_batch(self):
        self.wait_for(lambda: "COMPLETED" in self.states(), "the batch")

    def starts(self, name):
        file = self.path / f"starts-{name}"
        return [line.split() for line in file.read_text().splitlines()] if file.exists() else []

    def results(self):
        return list(self.study.results.glob("tasks/*/*/fold*.csv"))

    def jobs(self):
        return self.cluster.ended(self.path)

    def states(self):
        return sorted(job.state for job in self.jobs())

    def status(self, monkeypatch):
        monkeypatch.chdir(self.path)
        for name, value in self.cluster.environment.items():
            monkeypatch.setenv(name, value)
        return report(self.study.results.relative_to(self.path))

    def assert_queue_is_empty(self):
        assert self.cluster.queue("--states=PENDING,RUNNING,SUSPENDED") == []

    def assert_undisturbed(self):
        self.assert_queue_is_empty()
        assert len(self._versions) == len(self.results()) == len(self._undisturbed.rows()) == 6
        assert {len(versions) for versions in self._versions.values()} == {1}
        assert self.study.rows() == self._undisturbed.rows()
        assert list(self.path.rglob("*.slurm")) == []

"""Stand-ins for SLURM's commands, which print what a test tells them to and note their calls."""

import os
import subprocess

_COMMAND = """\
#!/bin/sh
cd "$(dirname "$0")"
name=${0##*/}
echo "$@" >>$name.calls
. ./$name.does
"""
_SBATCH = """\
id=$(($(wc -l <jobs) + 1))
cat >job$id.sh
for option; do case $option in --comment=*) comment=${option#*=} ;; esac; done
echo "$id|PENDING||None|main|$1|$comment" | tee -a jobs >>queue
"""
_SCANCEL = 'for id; do sed -i "s/^$id|[A-Z_]*|/$id|CANCELLED|/" queue; done'
_USUAL = {"sbatch": _SBATCH + "echo $id", "squeue": "cat queue", "scancel": _SCANCEL}
_USUAL |= {"sacct": "cat history", "scontrol": "exit 1", "sinfo": "echo main 2"}


class MockSlurm:
    """Its sbatch takes the job's name as the first argument."""

    def __init__(self, folder, monkeypatch):
        self.folder = folder
        folder.mkdir()
        for name in _USUAL:
            (folder / name).write_text(_COMMAND)
            (folder / name).chmod(0o755)
            (folder / f"{name}.calls").touch()
            self.mend(name)
        for name in ("jobs", "queue", "history"):
            (folder / name).touch()
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def does(self, name, script):
        (self.folder / f"{name}.does").write_text(script)

    def mend(self, name):
        self.does(name, _USUAL[name])

    def fails(self, name, message):
        self.does(name, f"cat >&2 <<'END'\n{message}\nEND\nexit 1")

    def sbatch_queues_and_then(self, script):
        self.does("sbatch", _SBATCH + script)

    def calls(self, name):
        return (self.folder / f"{name}.calls").read_text().splitlines()

    def queue(self):
        return [line.split("|") for line in (self.folder / "queue").read_text().splitlines()]

    def states(self):
        return [row[1] for row in self.queue()]

    def n_jobs(self):
        return len((self.folder / "jobs").read_text().splitlines())

    def list_as(self, job_id, state, reason="None", partition="main"):
        rows = self.queue()
        for row in rows:
            if row[0] == str(job_id):
                row[1:5] = state, "node1", reason, partition
        self.set_queue(rows)

    def set_queue(self, rows):
        (self.folder / "queue").write_text("".join("|".join(row) + "\n" for row in rows))

    def forget(self, in_sacct_as=None):
        """All jobs leave the queue, as after MinJobAge."""
        if in_sacct_as:
            lines = (f"{row[0]}|{in_sacct_as}|node1|None|main|{row[5]}\n" for row in self.queue())
            (self.folder / "history").write_text("".join(lines))
        self.set_queue([])

    def run(self, job_id, last_words=""):
        """Run the job's script in the working folder, and list how it ended."""
        with open(f"slurm/{job_id}.log", "a") as log:  # noqa: PTH123
            script = self.folder / f"job{job_id}.sh"
            code = subprocess.run(["bash", script], stdout=log, stderr=log, check=False).returncode
            log.write(last_words)
        self.list_as(job_id, "FAILED" if code else "COMPLETED")

"""The script that a node runs, and what its output says about how each step ended."""

import re
import shlex
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

RECORD_SUFFIX = ".slurm"
_MARK = "csd-slurm:"
_TEMPLATE = """\
#!/usr/bin/env bash
status=0

exist() {{
    for file; do [ -e "$file" ] || return 1; done
}}

# A shared file system may show another node's file late.
await() {{
    local deadline=$((SECONDS + {latency}))
    until exist "$@" || [ $SECONDS -ge $deadline ]; do sleep 1; done
}}

# run NAME COMMAND RECORD...
run() {{
    bash -euo pipefail -c "$2"
    local code=$?
    echo "{mark} status $code for $1"
    if [ $code = 0 ]; then rm -f -- "${{@:3}}"; else status=$code; fi
}}

{steps}
exit $status
"""
# slurmstepd's last words, which outlast SLURM's memory of the job.
_LAST_WORDS = {
    r"oom.kill|[Ee]xceeded (job |step )?memory limit": "ran out of memory",
    r"DUE TO TIME LIMIT": "ran out of time",
    r"DUE TO PREEMPTION": "preempted by another job",
    r"DUE TO NODE FAILURE": "its node failed",
    r"\*\*\* JOB \d+ ON \S+ CANCELLED AT \S+ (\*\*\*|DUE (to|TO) SIGNAL)": "cancelled",
}
_TAIL_BYTES = 1_000_000


class Step(NamedTuple):
    """One command of a job. If it is atomic, outputs that exist are whole."""

    command: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    logs: tuple[str, ...]
    is_atomic: bool = True

    @property
    def name(self) -> str:
        return (*self.outputs, *self.logs, "the job")[0]

    @property
    def has_outputs(self) -> bool:
        return bool(self.outputs) and all(Path(output).exists() for output in self.outputs)


def job_script(steps: Sequence[Step], latency: int) -> str:
    """Run the steps in turn, past a failure. If SLURM starts it again, skip those that are done."""
    lines = []
    for step in steps:
        # Where the outputs say that a step is done, its records need not wait for a run to see it.
        records = [log + RECORD_SUFFIX for log in step.logs if step.is_atomic]
        line = shlex.join(["run", step.name, step.command, *records])
        if step.inputs:
            line = f"{shlex.join(['await', *step.inputs])}; {line}"
        if step.is_atomic:
            line = f"{shlex.join(['exist', *step.outputs])} || {{ {line}; }}"
        lines.append(line)
    return _TEMPLATE.format(latency=latency, mark=_MARK, steps="\n".join(lines))


class Transcript:
    """The output of a job's script."""

    def __init__(self, path: str) -> None:
        try:
            with Path(path).open("rb") as file:
                file.seek(max(0, file.seek(0, 2) - _TAIL_BYTES))
                text = file.read().decode(errors="replace")
        except OSError:
            text = ""
        found = re.findall(rf"{_MARK} status (\d+) for (.*)", text)
        self.exit_statuses = {name: int(code) for code, name in found}
        causes = (cause for pattern, cause in _LAST_WORDS.items() if re.search(pattern, text))
        self.last_words = next(causes, "")

    def cause(self, name: str, ending: str) -> str:
        """Why a step has no result, given what SLURM's state says of the whole job."""
        code = self.exit_statuses.get(name)
        # These are the signals by which SLURM ends a job, so it knows better why.
        if code not in (None, 0, 128 + signal.SIGTERM, 128 + signal.SIGKILL):
            return _exit_in_words(code)
        if self.last_words == "ran out of memory":
            return self.last_words
        if ending not in ("", "failed"):
            return ending
        return self.last_words or (_exit_in_words(code) if code else ending)


def _exit_in_words(code: int) -> str:
    if code - 128 in set(signal.Signals):
        return f"killed by {signal.Signals(code - 128).name}"
    return f"exited with status {code}"

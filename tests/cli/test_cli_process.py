"""What needs a real process (terminal, signals, pipes), and the small commands."""

import os
import pty
import select
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from command_line import csd, customers, noise

from csd import __version__
from csd.search.registry import METHODS

COMMAND = [sys.executable, "-m", "csd"]
PATIENCE = 120


@pytest.mark.parametrize(
    ("flags", "progress", "status"),
    [
        ("-k 5 --timeout none", b"bound 0.", "interrupted; no rule exceeds"),
        ("-k 5 --timeout none", b"stops)\r\n  ", "interrupted; no rule exceeds"),
        ("--method beam --permutations 100000", b" of 100000", "Beam"),
    ],
)
def test_progress_on_a_terminal_and_ctrl_c(flags, progress, status):
    noise(0, 1500, 25).to_csv("hard.csv", index=False)
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *f"find hard.csv --target y --save rules.json {flags}".split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(terminal)
    try:
        shown = b""
        while progress not in shown:
            assert select.select([screen], [], [], PATIENCE)[0], shown
            shown += os.read(screen, 4096)
            assert shown.count(b"\r") < 4 * PATIENCE, shown[-200:]
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
        os.close(screen)
    assert process.returncode == 130
    assert f"Search    {status}" in out
    size = (csd("apply rules.json hard.csv").table.subgroup == "1").sum()
    assert f"Size      {size:,} rows" in out


def test_a_closed_pipe_is_no_error():
    csd("find customers.csv --target churned -k 1 --save rules.json")
    pd.concat([customers()] * 50).to_csv("long.csv", index=False)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "apply", "rules.json", "long.csv"], **pipes) as process:
        assert process.stdout.readline().endswith(b",subgroup\n")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_help_loads_no_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "find", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "examples:" in run.stdout
    assert "numpy" not in run.stderr


def test_version_and_no_command():
    assert csd("--version").out == f"csd {__version__}\n"
    assert csd("").status == 2
    assert "csd find FILE --target COLUMN" in csd("").err


def test_methods_lists_the_registry_with_the_default_first():
    out = csd("methods").out
    names = [line.split()[0] for line in out.split("\n\n")[0].splitlines() if line[0] != " "]
    assert (names[0], sorted(names)) == ("exact", sorted(METHODS))
    assert "width=10" in out


def test_init_writes_the_workflow_and_status_knows_that_it_has_not_run():
    profile = csd("init study").out.split("--workflow-profile ")[1].strip()
    assert Path("study/Snakefile").is_file()
    assert Path("study", profile).is_dir()
    run = csd("status study")
    assert run.status == 1
    assert "no study has been started" in run.err

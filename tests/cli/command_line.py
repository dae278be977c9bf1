"""Runs `csd` within the test's process, and makes tables for it."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import numpy as np
import pandas as pd

from csd.cli import main

PLANTED = 'plan in {"basic", "trial"} and age <= 39'


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def first(self):
        return self.json["subgroups"][0]

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), dtype=str, keep_default_na=False)


def csd(command, *more):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", newline=""), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([*shlex.split(command), *more])
    out.flush()
    return Run(status, out.buffer.getvalue().decode(), err.getvalue())


def customers(n_rows=240):
    """`churned` follows PLANTED, except in every 20th row."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "plan": random.choice(["basic", "trial", "plus", "family"], n_rows),
            "age": random.integers(20, 60, n_rows),
            "spend": np.where(random.random(n_rows) < 0.1, np.nan, random.integers(9, 99, n_rows)),
            "joined": pd.Timestamp("2023") + pd.to_timedelta(random.integers(0, 30, n_rows), "D"),
        }
    )
    inside = frame.plan.isin(["basic", "trial"]) & (frame.age <= 39)
    return frame.assign(churned=np.where(inside ^ (frame.index % 20 == 0), "yes", "no"))


def noise(seed, n_rows=120, n_columns=4):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(size=(n_rows, n_columns)).round(2)).add_prefix("x")
    return frame.assign(y=random.integers(0, 2, n_rows))

"""Timing a user's method, and stopping it at its timeout.

With a timeout it runs in a child, which can be killed wherever it is stuck. Either way the clocks
run only during its call: not while it is imported, nor while its arguments are made.
"""

import math
import os
import random
import signal
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from csd._utils.clocks import cpu_seconds
from csd._utils.parameters import seconds, with_grace
from csd._utils.processes import Send, forked
from csd.discovery.own.answers import Reader
from csd.discovery.own.forms import Inputs, prepared_call
from csd.model.box import Box
from csd.model.decoding import box_of
from csd.model.problem import Incumbent, Outcome
from csd.search.registry import Method


class Timed(NamedTuple):
    outcome: Outcome
    bound: float | None  # In the objective's units.
    cpu: float
    wall: float
    uses_codes: bool  # Then encoding the table is part of its runtime, as for a built-in method.


class _Started(NamedTuple):
    pid: int
    cpu: float
    at: float
    knows_timeout: bool
    uses_codes: bool


def run(method: Method, inputs: Inputs, enforces_timeout: bool = True) -> Timed:
    options = dict(inputs.options)
    reader = Reader(
        method.label, inputs._replace(options=options), options.pop("keep_bounds", True)
    )
    limit = seconds("timeout", options.get("timeout"))
    reported: list[Incumbent] = []
    if math.isinf(limit) or not enforces_timeout:
        timed = _call(method, reader, lambda started: None, reported.append)
    else:
        timed = _call_in_child(method, reader, limit, reported)
    outcome = replace(timed.outcome, incumbents=timed.outcome.incumbents or tuple(reported))
    if outcome.search_time is None:
        outcome = replace(outcome, search_time=timed.wall)
    return timed._replace(outcome=outcome)


def _call(method: Method, reader: Reader, on_start: Send, on_incumbent: Send) -> Timed:
    problem, lock, best = reader.inputs.problem, threading.Lock(), -math.inf

    def offer(answer: Any) -> None:
        nonlocal best
        at, rule = time.monotonic() - started, reader.rule(answer)
        box = rule if isinstance(rule, Box) else box_of(problem, rule)
        with lock:
            if (weight := problem.weight(box)) > best and problem.admits(box):
                best = weight
                # The method may go on to change the cuts that it has handed over.
                on_incumbent(Incumbent(at, problem.normalised(box) if rule is box else rule))

    call = prepared_call(method, reader.inputs, offer)
    pid = os.getpid()
    on_start(_Started(pid, cpu_seconds(), time.monotonic(), call.knows_timeout, call.uses_codes))
    started, cpu = time.monotonic(), cpu_seconds()
    returned = call.run()
    cpu, wall = cpu_seconds() - cpu, time.monotonic() - started
    return Timed(*reader.outcome(*call.read(returned)), cpu, wall, call.uses_codes)


def _call_in_child(
    method: Method, reader: Reader, limit: float, reported: list[Incumbent]
) -> Timed:
    state = random.getstate()  # A fork would draw a new seed.

    def work(send: Send) -> None:
        random.setstate(state)
        send(_call(method, reader, send, send))

    started, cpu, wall = None, 0.0, 0.0
    with forked(work, "the method's") as child:
        for message in child.messages():
            match message:
                case _Started():
                    started = message
                    allowed = with_grace(limit) if started.knows_timeout else limit
                    child.stop_in(started.at + allowed - time.monotonic())
                case Incumbent():
                    reported.append(message)
                case Timed():
                    return message
        if started and child.ending == "deadline":
            cpu = wall = time.monotonic() - started.at
            with suppress(ImportError):
                cpu = _end_family(started.pid) - started.cpu
    if child.ending == "interrupted" and not reported:
        raise KeyboardInterrupt
    outcome = Outcome(
        reported[-1].box if reported else None,
        "timeout",
        message=f"{method.label} was stopped at timeout={limit:g}",
        interrupted=child.ending == "interrupted",
    )
    # After a crash, the method's own children may keep its pipe open until the deadline.
    was_stopped = child.ending == "deadline" and child.exit_code in (None, -signal.SIGKILL)
    if not (was_stopped or outcome.interrupted):
        died = f"{method.label} ended without an answer ({child.failure})"
        outcome = replace(outcome, failure="crash", message=died)
    return Timed(outcome, None, max(cpu, 0.0), wall, bool(started and started.uses_codes))


def _end_family(pid: int) -> float:
    """Kill a process and its descendants, also those of other groups. Returns their CPU time."""
    import psutil

    total, family = 0.0, []
    with suppress(psutil.Error):
        family = [process := psutil.Process(pid), *process.children(recursive=True)]
    for member in family:
        with suppress(psutil.Error):
            total += sum(member.cpu_times()[:4])
            member.kill()
    return total

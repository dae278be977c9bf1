import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from csd._utils.processes import forked, launched

PEER = """
import json, os, sys, time
request = json.load(sys.stdin)
print("noise")
with open(int(os.environ["CSD_MESSAGES"]), "w", buffering=1) as pipe:
    print(json.dumps([request, os.environ.get("EXTRA")]), file=pipe)
    time.sleep(request["sleep"])
sys.exit(request["code"])
"""


def send_pid_and_hang(send):
    send(os.getpid())
    time.sleep(600)


def all_messages(work):
    with forked(work, "its") as child:
        messages = list(child.messages())
    return messages, child


def test_a_closure_streams_messages_of_any_size():
    big = os.urandom(3_000_000)
    messages, child = all_messages(lambda send: [send(m) for m in (1, big, "a\nb")])
    assert messages == [1, big, "a\nb"]
    assert child.ending == "finished"


def test_the_deadline_kills_and_reaps():
    with forked(send_pid_and_hang, "its") as child:
        for pid in child.messages():
            assert psutil.pid_exists(pid)
            child.stop_in(0.05)
    assert child.ending == "deadline"
    assert not psutil.pid_exists(pid)


def test_the_deadline_holds_against_a_flood_of_messages():
    def flood(send):
        while True:
            send(0)

    with forked(flood, "its") as child:
        child.stop_in(0.05)
        assert not any(child.messages())
    assert child.ending == "deadline"


def test_ctrl_c_ends_the_child_and_is_swallowed():
    with forked(send_pid_and_hang, "its") as child:
        for pid in child.messages():
            assert psutil.pid_exists(pid)
            signal.raise_signal(signal.SIGINT)
    assert child.ending == "interrupted"
    assert not psutil.pid_exists(pid)


def test_cpu_time_of_a_killed_child_is_counted():
    def burn(send):
        while time.process_time() < 0.2:
            pass
        send_pid_and_hang(send)

    before = sum(os.times()[2:4])
    with forked(burn, "its") as child:
        next(child.messages())
    assert sum(os.times()[2:4]) - before > 0.15


@pytest.mark.parametrize(
    ("work", "failure"),
    [(lambda send: os._exit(1), "exit code 1"), (lambda send: signal.raise_signal(9), "signal 9")],
)
def test_a_failure_is_named(work, failure):
    _, child = all_messages(work)
    assert child.ending == "failed"
    assert failure in child.failure


def test_an_error_is_raised_in_the_parent_with_its_origin():
    with pytest.raises(ZeroDivisionError, match=r"(?s)In its process:.*1 / 0"):
        all_messages(lambda send: 1 / 0)


def test_children_nest_and_start_from_threads():
    def nested(number):
        return all_messages(lambda send: send(all_messages(lambda inner: inner(number))[0]))[0]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(nested, range(8))) == [[[number]] for number in range(8)]


@pytest.mark.parametrize(
    ("sleep", "code", "ending"), [(0, 0, "finished"), (0, 3, "failed"), (600, 0, "deadline")]
)
def test_another_interpreter(sleep, code, ending):
    request = {"sleep": sleep, "code": code}
    with launched([sys.executable, "-Iuc", PEER], request, {"EXTRA": "x"}) as child:
        for message in child.messages():
            child.stop_in(0.05 if sleep else 600)
            received = message
    assert (received, child.ending, child.output) == ([request, "x"], ending, "noise\n")


def test_the_child_dies_with_a_killed_parent():
    script = """
import os, time
from csd._utils.processes import forked
with forked(lambda send: (send(os.getpid()), time.sleep(600)), "its") as child:
    for pid in child.messages():
        print(pid, flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert psutil.pid_exists(int(parent.stdout.readline()))
        parent.kill()
        # The child shares this pipe, so it ends only when the child has.
        assert parent.communicate(timeout=60)[0] == b""

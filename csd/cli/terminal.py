"""What the command shows: results, remarks, and a line of progress."""

import os
import signal
import sys
import threading
import time
import unicodedata
from typing import Any

from csd._utils.words import harmless
from csd.settings.audience import Flags

EXIT_ERROR = 1
EXIT_NO_SUBGROUP = 3
EXIT_INTERRUPTED = 130

_CLEAR_LINE = "\r\x1b[J"  # And the one below it.
_LINE_UP = "\x1b[A"
_TICK_SECONDS = 0.25


def show(text: str) -> None:
    """To standard output, which gets the exact text unless it is a terminal."""
    print(harmless(text) if sys.stdout.isatty() else text, flush=True)


def remark(text: str) -> None:
    start = _CLEAR_LINE if _can_redraw() else ""
    print(f"{start}csd: {harmless(text)}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    remark(f"warning: {text}")


def fail(text: str) -> None:
    remark(f"error: {text}")


class Terminal(Flags):
    """Shows what runs and for how long, above the best rule so far; nothing off a terminal.

    A timer signal redraws that, since a thread would not survive the solvers' forks safely.
    """

    def __init__(self) -> None:
        self.status = 0
        self._is_live = _can_redraw() and threading.current_thread() is threading.main_thread()
        self._previous: Any = None  # The signal's handler, while the line is shown.

    def begin(self, stage: str) -> None:
        self._stage, self._started = stage, time.monotonic()
        self._detail = self._rule = ""
        if self._is_live and self._previous is None:
            self._previous = signal.signal(signal.SIGALRM, self._draw) or signal.SIG_DFL
            signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)

    def end(self) -> None:
        if self._previous is not None:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._previous)
            self._previous = None
            os.write(sys.stderr.fileno(), _CLEAR_LINE.encode())

    def watchers(self) -> dict[str, Any]:
        return {"progress": self._searched, "on_rule": self._found if self._is_live else None}

    def show(self, answer: Any) -> None:
        self.end()
        show(str(answer))

    def fail(self, message: str) -> None:
        self.end()
        fail(message)
        self.status = EXIT_NO_SUBGROUP

    def interrupted(self, more: str) -> None:
        self.end()
        remark(f"interrupted{more}")
        self.status = EXIT_INTERRUPTED

    def _searched(self, quality: float | None, upper_bound: float | None) -> None:
        figures = (("best", quality), ("bound", upper_bound))
        self._detail = "".join(f", {word} {x:.3f}" for word, x in figures if x is not None)

    def _found(self, rule: str) -> None:
        self._rule = "  " + " ".join(harmless(rule).split())

    def _draw(self, *_: Any) -> None:
        elapsed = time.monotonic() - self._started
        line = f"{self._stage}: {elapsed:.0f} s{self._detail} (Ctrl-C stops)"
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        below = f"\n{_fitted(self._rule, width - 1)}{_LINE_UP}" if self._rule else ""
        text = _CLEAR_LINE + _fitted(line, width - 1) + below
        os.write(sys.stderr.fileno(), text.encode(errors="replace"))


def _fitted(line: str, width: int) -> str:
    """A line that wraps could not be redrawn. Some characters take two columns."""
    for index, character in enumerate(line):
        width -= 2 if unicodedata.east_asian_width(character) in "WF" else 1
        if width < 0:
            return line[: max(index - 2, 0)] + "…"
    return line


def _can_redraw() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

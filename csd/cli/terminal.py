"""Writing to a terminal: text that cannot act on it, and a line of progress."""

import os
import re
import signal
import sys
import threading
import time
import unicodedata
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from csd.discovery.search import Progress

EXIT_ERROR = 1
EXIT_NO_SUBGROUP = 3
EXIT_INTERRUPTED = 130

# Control characters but tab and line feed, and the marks that reorder text.
_ACTIVE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# The library's names of constraints, which its messages use, and the flags that set them.
FLAGS = {
    **{f"{end}_size": f"--{end}-size" for end in ("min", "max")},
    **{f"min_{what}": f"--min-{what}" for what in ("precision", "recall", "excluded")},
    **{f"{side}_bounds": f"--{side}-bound" for side in ("lower", "upper")},
    "one_sided": "--one-sided",
    "max_overlap": "--max-overlap",
}
_QUOTED_OR_WORD = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|--\w+ \w+|\w+)""")
_CLEAR_LINE = "\r\x1b[J"  # And the one below it.
_LINE_UP = "\x1b[A"
_TICK_SECONDS = 0.25


def harmless(text: str) -> str:
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], text)


def show(text: str) -> None:
    """To standard output, which gets the exact text unless it is a terminal."""
    print(harmless(text) if sys.stdout.isatty() else text, flush=True)


def remark(text: str) -> None:
    start = _CLEAR_LINE if _can_redraw() else ""
    print(f"{start}csd: {harmless(text)}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    remark(f"warning: {text}")


def fail(text: str) -> None:
    remark(f"error: {with_flags(text)}")


def with_flags(message: str) -> str:
    return _QUOTED_OR_WORD.sub(lambda match: FLAGS.get(match[0], match[0]), message)


class ProgressLine:
    """What runs and for how long, above the best rule so far; nothing off a terminal.

    A timer signal redraws it, since a thread would not survive the solvers' forks safely.
    """

    def __init__(self) -> None:
        self.is_live = _can_redraw() and threading.current_thread() is threading.main_thread()
        self.begin("")

    def __enter__(self) -> Self:
        if self.is_live:
            self._previous = signal.signal(signal.SIGALRM, self._draw)
            signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
        return self

    def __exit__(self, *_: Any) -> None:
        if self.is_live:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, self._previous)
            os.write(sys.stderr.fileno(), _CLEAR_LINE.encode())

    def begin(self, stage: str) -> None:
        self._stage, self._started = stage, time.monotonic()
        self._detail = self._rule = ""

    def searched(self, progress: "Progress") -> None:
        figures = (("best", progress.quality), ("bound", progress.upper_bound))
        self._detail = "".join(f", {word} {x:.3f}" for word, x in figures if x is not None)

    def found(self, rule: str) -> None:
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

"""Snakemake's dozen lines for each job, cut down to a line of progress now and then."""

import logging
import time

from snakemake_interface_logger_plugins.common import LogEvent

_SECONDS_BETWEEN_LINES = 5
_ABOUT_ONE_JOB = (
    LogEvent.JOB_INFO,
    LogEvent.GROUP_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
)


def shorten_terminal_output() -> None:
    """Snakemake's log file and logger plugins still get everything."""
    for handler in logging.getLogger("snakemake.logging").handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(_BriefProgress())


class _BriefProgress(logging.Filter):
    _next_line = 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        if details.get("event") != LogEvent.PROGRESS:
            is_about_one_job = details.get("event") in _ABOUT_ONE_JOB
            return not is_about_one_job and record.msg != "Select jobs to execute..."
        if time.monotonic() < self._next_line and details["done"] < details["total"]:
            return False
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
        return True

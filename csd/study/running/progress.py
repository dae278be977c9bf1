"""Snakemake's five lines for each job, cut down to a line of progress now and then."""

import logging
import time

from snakemake_interface_logger_plugins.common import LogEvent

_SECONDS_BETWEEN_LINES = 5


class BriefProgress(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._next_line = 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        details = vars(record)
        if details.get("event") != LogEvent.PROGRESS:
            is_about_one_job = details.get("event") in (LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED)
            return not is_about_one_job and record.msg != "Select jobs to execute..."
        if time.monotonic() < self._next_line and details["done"] < details["total"]:
            return False
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
        return True

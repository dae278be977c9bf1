"""The `csd` command. A subcommand loads what it needs only as it runs, so `--help` is instant."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from csd._utils.warning import warnings_to
from csd.cli import commands
from csd.cli.parser import build_parser
from csd.cli.terminal import EXIT_ERROR, EXIT_INTERRUPTED, Terminal, fail, remark, warn
from csd.settings.audience import addressing

_EXIT_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    parser = build_parser()
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    terminal, arguments = Terminal(), vars(args)
    command = getattr(commands, arguments.pop("command"))
    try:
        with warnings.catch_warnings(), warnings_to(warn), addressing(terminal):
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            try:
                command(**arguments)
            finally:
                terminal.end()
        sys.stdout.flush()
        return terminal.status
    except BrokenPipeError:
        # The reader, such as `head`, has enough. Python flushes once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _EXIT_BROKEN_PIPE
    except KeyboardInterrupt:
        remark("interrupted")
        return EXIT_INTERRUPTED
    except MemoryError:
        fail("out of memory; use fewer rows, or --ignore some columns")
    except (ValueError, ImportError, OSError, RuntimeError) as error:
        fail(str(error))
    return EXIT_ERROR

"""The `csd` command. A subcommand's module loads only when it runs, so `--help` is instant."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from csd.cli.parser import build_parser
from csd.cli.terminal import EXIT_ERROR, EXIT_INTERRUPTED, fail, remark, warn
from csd.settings.audience import Flags, addressing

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
    module, _, function = args.run.partition(":")
    try:
        with warnings.catch_warnings(), addressing(Flags()):
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            status = getattr(import_module(module), function)(args)
        sys.stdout.flush()
        return status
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

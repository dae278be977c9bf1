"""Run one job of the workflow."""

import sys

from csd.study.launching import confine, run_preloaded


def main(arguments: list[str]) -> int:
    confine()
    if arguments[:1] == ["quick_search"] and (code := run_preloaded(arguments)) is not None:
        return code
    from csd.study.jobs import run

    run(arguments)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

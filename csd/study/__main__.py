"""Run one job of the workflow."""

import sys

from csd.study.jobs import run

if __name__ == "__main__":
    run(sys.argv[1:], watched=True)

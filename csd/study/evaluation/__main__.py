"""Draw a study's figures, tables and report from its merged results."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from csd.study.evaluation.outputs import evaluate


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m csd.study.evaluation", description=__doc__)
    parser.add_argument(
        "folder",
        type=Path,
        metavar="RESULTS_DIR",
        help="has results.parquet or results.csv, datasets.csv and provenance.json",
    )
    parser.add_argument(
        "--partial", action="store_true", help="label everything as drawn from an unfinished study"
    )
    parser.add_argument(
        "--only",
        choices=["figures", "tables", "report", "summary"],
        help="write just this, or print the summary (default: write figures, tables and report)",
    )
    options = parser.parse_args(arguments)
    try:
        text = evaluate(options.folder, options.partial, options.only)
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if options.only == "summary":
        print(text)
    return 0


if __name__ == "__main__":
    sys.exit(main())

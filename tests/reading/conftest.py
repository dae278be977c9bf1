from pathlib import Path

import pandas as pd
import pytest

from csd.reading import read_table


@pytest.fixture
def read(tmp_path):
    """From a file's content, or from a path, to lists of values by column, and the warnings."""

    def read(content, **options):
        path, warnings = tmp_path / "table", []
        if isinstance(content, Path):
            path = content
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        frame = read_table(path, warn=warnings.append, **options)
        return {n: [None if pd.isna(v) else v for v in frame[n]] for n in frame}, warnings

    return read

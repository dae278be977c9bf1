"""Cells of text as a table with aligned columns."""

from collections.abc import Iterable, Sequence


def text_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    right_aligned: Sequence[bool],
    markdown: bool = False,
) -> str:
    """The cells appear as given: the caller formats numbers, and escapes text for Markdown."""
    from tabulate import tabulate

    # As a first row, a plain header gets no extra padding.
    return tabulate(
        list(rows) if markdown else [header, *rows],
        headers=header if markdown else (),
        tablefmt="pipe" if markdown else "plain",
        colalign=["right" if is_right else "left" for is_right in right_aligned],
        disable_numparse=True,
        preserve_whitespace=True,
    )

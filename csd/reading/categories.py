"""Columns of words: booleans, plain categories and ordered ones."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa

from csd._utils.words import excerpt, listing
from csd.data.spellings import BOOLEANS, DECLARED_BOOLEANS, IN_TEXT, boolean_remedy
from csd.reading.cells import Cells
from csd.reading.strays import count_as_missing
from csd.settings import named, typed

_CODE = re.compile("(?!YES|(?i:no)$)([A-Z]{3}|[A-Za-z]{2})|EMEA|APAC|LATAM")
_MOST_COMPARED = 1000


def read_booleans(cells: Cells, insist: bool) -> pd.Series | None:
    if not insist and not 0 < len(cells.values) <= 6:
        return None
    words = DECLARED_BOOLEANS if insist else BOOLEANS
    values = [words.get(text.lower()) for text in cells.texts]
    strays = np.array([value is None for value in values], dtype=bool)
    if strays.any():
        if not insist:
            return None
        if cells.counts[strays].sum() >= cells.counts.sum() / 2:
            raise ValueError(f"{cells.place(values.index(None))} is neither true nor false")
        count_as_missing(cells, strays, "boolean")
    series = cells.spread(pa.array(values, pa.bool_()))
    return series.astype("boolean") if series.hasnans else series


def read_categories(cells: Cells) -> pd.Series:
    options = cells.options
    texts = cells.distinct.to_pylist()
    order = options.orders.get(cells.name)
    kept = {*options.not_missing, *(order or ())} - {""}
    missing = cells.spelt_as(IN_TEXT) & np.array([text not in kept for text in texts])
    found = [text for text, is_missing in zip(texts, missing, strict=True) if not is_missing]
    # Among codes such as EU and US, NA may be North America or Namibia.
    lost = {"NA", "Na", "na"}.intersection(texts).difference(found, options.missing)
    for text in sorted(lost) if lost and any(map(_CODE.fullmatch, found)) else ():
        options.warn(
            f"read {text!r} in column {cells.name!r} as missing; "
            f"{typed(not_missing=[text])} keeps it"
        )
    if order is None:
        _warn_of_twins(cells, found)
    elif unknown := [text for text in found if text not in order]:
        raise ValueError(f"{named('order')} for column {cells.name!r} lacks {listing(unknown)}")
    categories = pd.Index(sorted(found) if order is None else list(order), dtype=object)
    codes = np.where(missing, -1, categories.get_indexer(pd.Index(texts, dtype=object)))
    return pd.Series(pd.Categorical.from_codes(codes[cells.codes], categories, order is not None))


def _warn_of_twins(cells: Cells, texts: list[str]) -> None:
    """Categories that are probably one, typed in two ways. Only the user can know."""
    seen: dict[str, str] = {}
    for text in texts if len(texts) <= _MOST_COMPARED else ():
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())
        key = key.replace("’", "'").replace("–", "-")
        if len(key) > 1 and seen.setdefault(key, text) != text:
            is_declared = cells.declared_type is not None
            remedy = "" if is_declared else boolean_remedy(cells.name, texts)
            cells.options.warn(
                f"column {cells.name!r} has both {excerpt(seen[key])} and {excerpt(text)}, "
                "which count as different categories" + (remedy and f"; {remedy}")
            )
            return

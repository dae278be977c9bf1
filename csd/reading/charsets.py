"""From bytes to text. A code page is never guessed silently."""

import codecs
import re

from csd.reading.options import ReadOptions, excerpt

_MARKS = {  # UTF-32 first, because its mark begins like that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254"),
    *("cp850", "mac_roman", "cp932", "gbk", "cp949"),
)
# What other code pages look like when read as Western: runs of accents, signs within words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\0-\x7f]{4}|[^\W\d][£¥¹¿¼½¾¯¤¦¨¬¸ƒ†‡ˆ‰³][^\W\d]|\ufffd")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_SAMPLE = 4096


def decode(data: bytes, options: ReadOptions) -> tuple[str, bool]:
    """The text, and whether it was UTF-8 without a byte-order mark."""
    encoding = _marked(data) or options.encoding or _unmarked_utf16(data)
    if encoding is None and len(_CONTROL.findall(data[:_SAMPLE])) > len(data[:_SAMPLE]) / 25:
        raise ValueError("the file is not CSV, TSV, Parquet or xlsx: it holds binary data")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try cp1252 or utf-16") from None
    except UnicodeDecodeError as error:
        line = len(re.split(r"\r\n?|\n", data[: error.start].decode(error.encoding, "replace")))
        if encoding is not None:
            raise ValueError(
                f"line {line} is not valid {encoding}; check the encoding, or save the file again"
            ) from None
        text, encoding = _decode_legacy(data, error.start, line, options), "cp1252"
    # NUL pads fixed-width exports, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a"), encoding is None


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return name
    return None


def _decode_legacy(data: bytes, offset: int, line: int, options: ReadOptions) -> str:
    before = re.split(rb"[\r\n,;\t]", data[max(offset - 30, 0) : offset])[-1]
    value = before + re.split(rb"[\r\n,;\t]", data[offset : offset + 30])[0]
    as_utf8 = data.decode("utf-8", "replace")
    n_invalid = as_utf8.count("\ufffd")
    n_valid = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - n_invalid
    if n_valid >= n_invalid:
        raise ValueError(
            f"line {line}: {excerpt(value.decode('utf-8', 'replace'))} is not UTF-8, though other "
            "text in the file is; retype the value, or name the file's code page with --encoding"
        )
    text = data.decode("cp1252", "replace")
    if _NOT_WESTERN.search(text):
        pages: dict[str, str] = {}
        for page in _CODE_PAGES:
            pages.setdefault(value.decode(page, "replace"), page)
        readings = ", ".join(f"{p} gives {t!r}" for t, p in pages.items() if "\ufffd" not in t)
        raise ValueError(
            f"line {line} is not UTF-8; name the file's code page with --encoding ({readings})"
        )
    options.warn(
        f"the file is not UTF-8 and was read as Western (cp1252), so line {line} has "
        f"{value.decode('cp1252')!r}; if that is wrong, name the code page with --encoding"
    )
    return text

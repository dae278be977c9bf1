"""From bytes to text. A code page is never guessed silently."""

import codecs
import re
from contextlib import suppress

from csd._utils.words import excerpt
from csd.reading.options import ReadOptions
from csd.settings import named, typed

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
# Python's cp1252 refuses five bytes. Windows and browsers read them as control characters.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# What other code pages look like when read as Western: runs of accents, signs within words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\0-\x7f]{4}|[^\W\d][£¥¹¿¼½¾¯¤¦¨¬¸ƒ†‡ˆ‰³][^\W\d]")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")
_SAMPLE = 4096


def as_utf8(data: bytes, options: ReadOptions) -> tuple[bytes, bool]:
    """The text in UTF-8, and whether it was that already, without a byte-order mark."""
    marked = _marked(data)
    encoding = marked or options.encoding or _unmarked_utf16(data)
    if encoding is None and len(_CONTROL.findall(data[:_SAMPLE])) > len(data[:_SAMPLE]) / 25:
        raise ValueError("the file is no table in a known format: it holds binary data")
    if encoding is None and data.isascii() and b"\0" not in data:
        return data.removesuffix(b"\x1a"), True
    try:
        text = _decoded(data, encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; give a name such as cp1252") from None
    except UnicodeDecodeError as error:
        line = len(re.split(r"\r\n?|\n", data[: error.start].decode(error.encoding, "replace")))
        value = _value_at(data, error.start)
        if encoding is None or marked == "utf-8":
            text, encoding = _decode_legacy(data, value, line, options), "cp1252"
        else:
            remedy = "save the file again" if marked else _offers(data, value)
            raise ValueError(f"line {line} is not valid {encoding}; {remedy}") from None
    # NUL pads fixed-width exports, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    return text.encode(), encoding is None


def is_unicode(data: bytes) -> bool:
    """Does the content show its encoding, so that no code page is needed?"""
    with suppress(UnicodeDecodeError):
        return bool(_marked(data) or _unmarked_utf16(data) or data.decode())
    return False


def _decoded(data: bytes, encoding: str) -> str:
    if codecs.lookup(encoding).name == "cp1252":
        return codecs.charmap_decode(data, "strict", _WESTERN)[0]  # type: ignore[arg-type]
    return data.decode(encoding)


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return name
    return None


def _value_at(data: bytes, offset: int) -> bytes:
    before = re.split(rb"[\r\n,;\t]", data[max(offset - 30, 0) : offset])[-1]
    return before + re.split(rb"[\r\n,;\t]", data[offset : offset + 30])[0]


def _decode_legacy(data: bytes, value: bytes, line: int, options: ReadOptions) -> str:
    lenient = data.decode("utf-8", "replace")
    n_invalid = lenient.count("\ufffd")
    n_valid = len(lenient) - len(lenient.encode("ascii", "ignore")) - n_invalid
    if n_valid >= n_invalid or _marked(data):
        options.warn(
            f"the file is UTF-8 but for {n_invalid:,} character(s), which were read as Western "
            f"(cp1252), so line {line} has {excerpt(_mended(value))}; if that is wrong, retype them"
        )
        return _mended(data)
    text = _decoded(data, "cp1252")
    n_unassigned = sum(map(text.count, "\x81\x8d\x8f\x90\x9d"))
    if _NOT_WESTERN.search(text) or n_unassigned > max(n_invalid / 5, 1):
        raise ValueError(f"line {line} is not UTF-8; {_offers(data, value)}")
    options.warn(
        f"the file is not UTF-8 and was read as Western (cp1252), so line {line} has "
        f"{_decoded(value, 'cp1252')!r}; if that is wrong, name the code page with "
        + named("encoding")
    )
    return text


def _mended(data: bytes) -> str:
    """As UTF-8, and as Western where it is not."""
    return _ESCAPED_BYTES.sub(
        lambda match: _decoded(match[0].encode(errors="surrogateescape"), "cp1252"),
        data.decode(errors="surrogateescape"),
    )


def _offers(data: bytes, value: bytes) -> str:
    """The encodings that take the whole file, each with what it makes of the value."""
    pages: dict[str, str] = {}
    for page in ("utf-8", *_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            _decoded(data, page)
            shown = _decoded(value, page) if page == "cp1252" else value.decode(page, "ignore")
            pages.setdefault(shown, page)
    offers = (f"{typed(encoding=page)} gives {text!r}" for text, page in pages.items())
    return "name the file's encoding: " + ", ".join(offers)

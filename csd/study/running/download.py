"""Fetching one of PMLB's files, whole or not at all."""

import gzip
import hashlib
import time
import zlib
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests
from urllib3.exceptions import HTTPError as TransferError

from csd._utils.files import atomic_write

_PAUSES = (1.0, 4.0, 16.0)
_WORTH_RETRYING = (408, 429)
# A server that says when to come back is obeyed this often, and for this many seconds in all.
_MOST_ASKED_PAUSES = 10
_MOST_ASKED_SECONDS = 900
_GZIP_START = b"\x1f\x8b"
_FAULTS = (OSError, TransferError, ValueError, EOFError, zlib.error)


def download(url: str, path: Path, sha256: str | None, pauses: tuple[float, ...] = _PAUSES) -> None:
    """Without a known checksum, only gzip's own is checked."""
    patience = _Patience(pauses)
    while True:
        try:
            content = _checked(_fetch(url), sha256)
            break
        except _FAULTS as error:
            pause = patience.pause_after(error)
            if pause is None:
                raise ValueError(
                    f"cannot download {url}: {error}{patience.last_wish}. Without internet, set "
                    "pmlb_dir to a local copy of PMLB"
                ) from None
            print(f"{error}; trying again in {pause:g} s")
            time.sleep(pause)
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)


def _fetch(url: str) -> bytes:
    if url.startswith("file:"):
        return Path(url2pathname(urlsplit(url).path)).read_bytes()
    # Some servers unpack the file for a client that does not accept gzip.
    with requests.get(url, headers={"Accept-Encoding": "gzip"}, stream=True, timeout=60) as answer:
        answer.raise_for_status()
        # `Content-Encoding: gzip` may describe the file itself, so it is no reason to unpack.
        is_gzip = "gzip" in answer.headers.get("Content-Encoding", "").lower()
        return answer.raw.read(decode_content=not is_gzip)


def _checked(content: bytes, sha256: str | None) -> bytes:
    """The file, without any second layer of gzip that the server has added."""
    while (inside := gzip.decompress(content)).startswith(_GZIP_START):
        content = inside
    if not inside:
        raise ValueError("it is empty")
    if sha256 and (found := hashlib.sha256(content).hexdigest()) != sha256:
        raise ValueError(f"it does not match the known hash: expected {sha256}, but got {found}")
    return content


class _Patience:
    def __init__(self, pauses: tuple[float, ...]) -> None:
        self.last_wish = ""
        self._own = iter(pauses)
        self._asked: list[float] = []

    def pause_after(self, error: Exception) -> float | None:
        """The seconds until the next try, or None if there should be none."""
        answer = error.response if isinstance(error, requests.HTTPError) else None
        if answer is None:
            return next(self._own, None)
        if (asked := _retry_after(answer)) is None:
            may_pass = answer.status_code >= 500 or answer.status_code in _WORTH_RETRYING
            return next(self._own, None) if may_pass else None
        self._asked.append(asked)
        if len(self._asked) <= _MOST_ASKED_PAUSES and sum(self._asked) <= _MOST_ASKED_SECONDS:
            return asked
        self.last_wish = f". The server asks to try again in {asked:,.0f} s"
        return None


def _retry_after(answer: requests.Response) -> float | None:
    """The header holds seconds, or a date by the server's own clock."""
    text = answer.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    if (then := _date(text)) is None:
        return None
    now = _date(answer.headers.get("Date", "")) or datetime.now(UTC)
    return max((then - now).total_seconds(), 0)


def _date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)

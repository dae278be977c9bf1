"""Fetching one of PMLB's files, whole or not at all."""

import gzip
import shutil
import time
import zlib
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from csd._utils.files import atomic_write
from csd.study.planning.fingerprint import file_sha256

_PAUSES = (1.0, 4.0, 16.0)
_SILENCE_SECONDS = 60
_WORTH_RETRYING = (408, 429)


def download(url: str, path: Path, sha256: str | None, pauses: tuple[float, ...] = _PAUSES) -> None:
    """Without a known checksum, gzip's own is checked."""
    for pause in (*pauses, None):
        try:
            with atomic_write(path) as temporary:
                _fetch(url, temporary)
                _verify(temporary, sha256)
            return
        except (OSError, HTTPException, ValueError) as error:
            if pause is None or _is_final(error):
                raise ValueError(
                    f"cannot download {url}: {error}. Without internet, set pmlb_dir to a "
                    "local copy of PMLB"
                ) from None
            print(f"{error}; trying again in {pause:g} s")
            time.sleep(pause)


def _fetch(url: str, path: Path) -> None:
    with urlopen(url, timeout=_SILENCE_SECONDS) as response, path.open("wb") as file:
        shutil.copyfileobj(response, file)
        announced = int(response.headers.get("Content-Length", 0))
        if file.tell() < announced:
            raise ValueError(f"it is truncated, at {file.tell()} of {announced} bytes")


def _verify(path: Path, sha256: str | None) -> None:
    try:
        content = gzip.decompress(path.read_bytes())
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"it is truncated or not gzip ({error})") from None
    if not content:
        raise ValueError("it is empty")
    if sha256 and (found := file_sha256(path)) != sha256:
        raise ValueError(f"its checksum is {found}, not {sha256}")


def _is_final(error: Exception) -> bool:
    return isinstance(error, HTTPError) and error.code < 500 and error.code not in _WORTH_RETRYING

"""Fetching one of PMLB's files, whole or not at all."""

import gzip
import shutil
import time
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pooch

from csd._utils.files import atomic_write

_PAUSES = (1.0, 4.0, 16.0)
_WORTH_RETRYING = (408, 429)


def download(url: str, path: Path, sha256: str | None, pauses: tuple[float, ...] = _PAUSES) -> None:
    """Without a known checksum, only gzip's own is checked."""
    downloader = _copy if url.startswith("file:") else pooch.HTTPDownloader(timeout=60)
    for pause in (*pauses, None):
        try:
            with TemporaryDirectory() as folder:
                fetched = pooch.retrieve(url, sha256, path.name, folder, downloader=downloader)
                content = Path(fetched).read_bytes()
            if not gzip.decompress(content):
                raise ValueError("it is empty")
            with atomic_write(path) as temporary:
                temporary.write_bytes(content)
            return
        except (OSError, ValueError, EOFError, zlib.error) as error:
            status = getattr(getattr(error, "response", None), "status_code", 500)
            if pause is None or (status < 500 and status not in _WORTH_RETRYING):
                raise ValueError(
                    f"cannot download {url}: {error}. Without internet, set pmlb_dir to a "
                    "local copy of PMLB"
                ) from None
            print(f"{error}; trying again in {pause:g} s")
            time.sleep(pause)


def _copy(url: str, destination: str, _: object) -> None:
    shutil.copyfile(url2pathname(urlsplit(url).path), destination)

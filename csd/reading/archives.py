"""Unpacking a compressed file, or the one table in an archive."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from csd._utils.words import listing
from csd.reading.limits import check_limit, read_within_limit
from csd.reading.options import ReadOptions
from csd.settings import typed

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd", lambda file: pa.CompressedInputStream(file, "zstd")),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_TABLE = re.compile(
    r"\.(csv|tsv|tab|data?|parquet|xlsx|arff|jsonl|ndjson|arrow|feather|dta)(\.(gz|bz2|xz|zst))?$",
    re.IGNORECASE,
)
_PAPERWORK = re.compile(r"readme|licen[cs]e|\.(md|pdf|html?|json|xml|names)$", re.IGNORECASE)
_PACKAGE = {"[content_types].xml", "xl/workbook.xml"}
_MOST_LAYERS = 3


def unpack(data: bytes, options: ReadOptions) -> bytes:
    """The innermost content. `options.sheet` chooses among several tables in an archive."""
    for _ in range(_MOST_LAYERS + 1):
        packing = _packing(data)
        try:
            if packing is None:
                return data
            if packing == "zip":
                data = _from_zip(data, options)
            elif packing == "tar":
                data = _from_tar(data, options)
            else:
                data = read_within_limit(_COMPRESSIONS[packing][1](io.BytesIO(data)))
        except _DAMAGE as error:
            raise ValueError(f"the {packing} file is damaged or cut short ({error})") from None
    raise ValueError(f"the file is packed more than {_MOST_LAYERS} times over; unpack it first")


def _packing(data: bytes) -> str | None:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        # A workbook is a zip file too.
        return None if _is_workbook(data) else "zip"
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[100:257]:
        return "tar"
    return next((name for name, (mark, _) in _COMPRESSIONS.items() if re.match(mark, data)), None)


def _is_workbook(data: bytes) -> bool:
    try:
        return not _PACKAGE.isdisjoint(map(str.lower, zipfile.ZipFile(io.BytesIO(data)).namelist()))
    except zipfile.BadZipFile:
        return b"xl/worksheets/" in data


def _from_zip(data: bytes, options: ReadOptions) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
    if "mimetype" in members:
        raise ValueError("the file is an office document but no xlsx workbook; save it as xlsx")
    name = _choose(list(members), options)
    check_limit("bytes", members[name].file_size)
    try:
        return read_within_limit(archive.open(name))
    except (RuntimeError, NotImplementedError):
        raise ValueError(
            f"{name!r} in the archive has a password or an unusual compression; unpack it first"
        ) from None


def _from_tar(data: bytes, options: ReadOptions) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        name = _choose([member.name for member in archive if member.isfile()], options)
        return read_within_limit(archive.extractfile(name))


def _choose(names: list[str], options: ReadOptions) -> str:
    if options.sheet in names:
        return options.sheet
    files = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    others = [name for name in files if not _PAPERWORK.search(PurePosixPath(name).name)]
    tables = [name for name in others if _TABLE.search(name)]
    tables = tables or list(filter(_TABLE.search, files)) or others
    tables = tables or [name for name in files if name.lower().endswith(".json")]
    if not tables:
        raise ValueError("the archive holds no table" + f", only {listing(files)}" * bool(files))
    if len(tables) > 1:
        raise ValueError(
            f"the archive holds several tables ({listing(tables, 12)}); choose one, as with "
            + typed(sheet=tables[0])
        )
    return tables[0]

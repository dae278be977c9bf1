"""Writing files so that a reader sees all of one or none of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` once the block ends without an error."""
    final = Path(os.path.realpath(path))
    if Path(path).exists() and not final.is_file():
        # Replacing would destroy a pipe or a device.
        raise ValueError(f"cannot write to {os.fspath(path)!r}: it is not a regular file")
    final.parent.mkdir(parents=True, exist_ok=True)
    # The suffix is kept because writers choose their format by it.
    temporary = final.with_name(f".partial-{os.urandom(6).hex()}{final.suffix}")
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            temporary.chmod(final.stat().st_mode)  # A private file stays private.
        temporary.replace(final)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def parts_of(path: Path) -> list[Path]:
    """A file, or those in a folder. Names such as _SUCCESS and .part-0.crc hold none of its data."""
    if not path.is_dir():
        return [path]
    inner = (x for x in sorted(path.iterdir()) if x.name[0] not in "._" or "=" in x.name)
    return [part for entry in inner for part in parts_of(entry)]

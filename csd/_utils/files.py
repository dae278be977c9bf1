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


def parts_of(folder: Path) -> Iterator[Path]:
    """The files below a folder that hold its data, unlike _SUCCESS, .part-0.crc and empty ones."""
    for path in sorted(folder.iterdir()):
        is_hidden = path.name.startswith((".", "_"))
        if path.is_dir() and ("=" in path.name or not is_hidden):
            yield from parts_of(path)
        elif not is_hidden and path.stat().st_size:
            yield path

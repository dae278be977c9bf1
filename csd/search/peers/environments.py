"""Virtual environments for peers whose dependencies clash with ours or with each other's."""

import fcntl
import hashlib
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

# The pins are for this version. Others may lack wheels for a peer's old numpy.
_PINNED_PYTHON = "python3.11"
_REASON_LINES = 3


class InstallError(Exception):
    """A peer's environment could not be built; the message says why."""


def ensure_environment(requirements: Path, home: Path = Path(".peers")) -> Path:
    """The interpreter of an environment with exactly these pins, built under `home` if need be."""
    digest = hashlib.sha256(requirements.read_bytes()).hexdigest()[:12]
    folder = home.absolute() / f"{requirements.stem}-{digest}"
    python, complete = folder / "bin" / "python", folder / "complete"
    home.mkdir(parents=True, exist_ok=True)
    (home / ".gitignore").write_text("*\n")
    with (home / f"{folder.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (complete.exists() and python.exists()):
            try:
                _run(_base_python(), "-m", "venv", "--clear", "--without-pip", folder)
                _install(python, requirements)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            complete.touch()
    return python


def _install(python: Path, requirements: Path) -> None:
    # Wheels only: compiling an old numpy would fail too, but only after minutes.
    install = ["pip", "install", "--no-deps", "--only-binary", ":all:", "-r", str(requirements)]
    # uv is several times quicker, but only pip knows a site's own index and certificates.
    if find_spec("uv"):
        with suppress(InstallError):
            return _run(sys.executable, "-m", "uv", *install, "--python", python)
    _run(python, "-I", "-m", "ensurepip")
    _run(python, "-I", "-m", *install, "--no-compile", "--no-input")


def _base_python() -> str:
    if f"python{sys.version_info.major}.{sys.version_info.minor}" != _PINNED_PYTHON:
        found = shutil.which(_PINNED_PYTHON)
        # A version manager's shim can be on the path without the version behind it.
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return found
    return sys.executable


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        lines = [line for line in (done.stderr or done.stdout).splitlines() if line.strip()]
        errors = [line for line in lines if line.startswith("ERROR")]
        reason = errors[-1] if errors else " ".join(lines[-_REASON_LINES:])
        raise InstallError(reason or f"exit code {done.returncode}")

"""Optional dependencies."""

from importlib.util import find_spec


def require(module: str, extra: str, purpose: str) -> None:
    """Raise ImportError with the install command if an optional module is absent."""
    if find_spec(module) is None:
        raise ImportError(
            f"{purpose} needs {module}, which comes with the {extra!r} extra. Install it with "
            f'`pip install ".[{extra}]"` in a checkout, or with '
            f'`pip install "constrained-subgroups[{extra}] @ git+URL"`'
        )

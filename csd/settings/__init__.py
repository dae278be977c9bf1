"""Each setting, declared once. Its flag, keyword, config key and line in the manual follow.

`finding`, `constraints` and `reading` hold the declarations. Nothing here imports numpy, so that
`csd --help` is instant.
"""

from csd.settings import constraints, finding, reading  # noqa: F401
from csd.settings.audience import named, typed
from csd.settings.given import Kind, Settings

__all__ = ["Kind", "Settings", "named", "typed"]

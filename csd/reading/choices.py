"""What was settled in reading one column, so that a later file can be read alike."""

from dataclasses import dataclass, field


@dataclass
class Choices:
    decimal: str | None = None
    separator: str | None = None  # Of the file that had this decimal mark.
    date_order: str | None = None
    century: int | None = None
    missing: list[str] = field(default_factory=list)  # Stray values that counted as missing.
    is_declared: bool = False  # The user set the decimal mark or the date order.

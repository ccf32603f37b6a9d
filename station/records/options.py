"""What a user can say to settle a file that could be read in two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None means that the file must show it, or be refused."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_unit: str | None = None  # of times that carry none: s, min, h, d or cycles
    one_means: Literal["pass", "fail"] | None = None
    times: Literal["cumulative", "between"] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our name for a column: the file's

"""What every result can do."""

import math
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """A frozen dataclass whose fields are also the fields of the command's JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an infinite figure becomes None."""
        return _plain(self)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def data_frame(rows: tuple[Any, ...], row_type: type) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(_plain(rows), columns=[field.name for field in fields(row_type)])

"""What every result can do."""

import math
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Estimate:
    """A sampled figure and its confidence interval."""

    value: float
    low: float
    high: float


class Result:
    """A frozen dataclass whose fields are also the fields of the command's JSON."""

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON: an infinite figure becomes None."""
        return _plain(self, {})


def _plain(value: Any, flat: dict[int, dict[str, Any]]) -> Any:
    """`flat` keeps, by id, the records with nothing nested. A curve holds each a thousand times."""
    if is_dataclass(value):
        record = {field.name: _plain(getattr(value, field.name), flat) for field in fields(value)}
        if not any(isinstance(item, list | dict) for item in record.values()):
            flat[id(value)] = record
        return record
    if isinstance(value, tuple | list):
        return [flat[id(item)].copy() if id(item) in flat else _plain(item, flat) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item, flat) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value


def data_frame(rows: tuple[Any, ...], row_type: type) -> "pd.DataFrame":
    import pandas as pd

    if not rows:
        return pd.DataFrame(columns=[field.name for field in fields(row_type)])
    return pd.json_normalize(_plain(rows, {}), sep="_")

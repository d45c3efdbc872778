"""A user's data as the JSON of a data frame."""

from __future__ import annotations

import json
import math
from typing import Any, Iterable, Mapping

import numpy
import pandas
from pandas.api import types

from ._errors import BadInputError

_SECONDS_A_DAY = 24 * 60 * 60


def check_order(settings: Mapping[str, object], columns: list[str]) -> None:
    """Refuse a setting whose labels are the columns in another order, since it is taken in theirs."""
    for name, value in settings.items():
        if isinstance(value, Mapping):
            check_order(value, columns)
        for axis in value.axes if isinstance(value, (pandas.DataFrame, pandas.Series)) else ():
            own = [label(item) for item in axis]
            if sorted(own) == sorted(columns) and own != columns:
                raise BadInputError(f"`{name}` names the columns in another order; put it in that of the data: {', '.join(columns)}")


def conditions_of(where: object) -> list[str]:
    """Return the texts of `where`, which may map each column to the value or values that its rows may have."""
    if where is None:
        return []
    if isinstance(where, Mapping):
        return [f"{label(name)}={label(value)}" for name, values in where.items() for value in _several(values)]
    texts = [item for item in _several(where) if isinstance(item, str)]
    if not texts:
        raise BadInputError('`where` takes a dict such as {"param": "SBP"}; or subset the data')
    return texts


def _several(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def frame_json(data: Any, named: Iterable[str]) -> str:
    """Return the JSON of a data frame or a matrix. Levels of its index become columns if they are among those named."""
    frame = _as_frame(data)
    wanted = [level for level in frame.index.names if str(level) in named and level not in frame.columns and level is not None]
    if wanted:
        frame = frame.reset_index(level=wanted)
    columns = [{"name": label(name), **_typed(frame.iloc[:, j])} for j, name in enumerate(frame.columns)]
    return json.dumps({"name": "the data", "columns": columns}, ensure_ascii=False)


def _as_frame(data: Any) -> pandas.DataFrame:
    if isinstance(data, pandas.DataFrame):
        return data
    if hasattr(data, "ngroups"):
        raise BadInputError("the data are grouped; give the data frame itself, and its column of groups as `group`")
    if hasattr(data, "to_pandas"):  # of polars or Arrow
        return pandas.DataFrame(data.to_pandas())
    try:
        frame = pandas.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise BadInputError(f"the data are no table ({error}); give a data frame, a matrix or the path of a file") from None
    if isinstance(frame.columns, pandas.RangeIndex):
        frame.columns = pandas.Index([f"V{j + 1}" for j in range(frame.shape[1])])
    return frame


def label(value: object) -> str:
    """Return the text by which covlab knows a column or a level. The parts of a name on several levels are joined."""
    if isinstance(value, tuple):
        return " ".join(filter(None, map(label, value)))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def _typed(column: pandas.Series[Any]) -> dict[str, object]:
    column = column.infer_objects()
    missing = column.isna().tolist()
    kind = types.infer_dtype(column, skipna=True)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
        return {"numbers": [None if absent else _number(value) for value, absent in zip(column.tolist(), missing)]}
    typed: dict[str, object] = {"labels": [None if absent else label(value) for value, absent in zip(column.tolist(), missing)]}
    if kind == "categorical":
        typed["levels"] = [label(level) for level in column.cat.categories]
    elif kind.startswith(("date", "time", "period", "boolean")):  # these have an order of their own
        levels = sorted(set(column.dropna().tolist()))
        typed["levels"] = [label(level) for level in levels]
        if kind.startswith(("date", "timedelta")):
            typed["positions"] = [(level - levels[0]).total_seconds() / _SECONDS_A_DAY for level in levels]
    return typed


def _number(value: Any) -> float | str:
    if isinstance(value, (int, numpy.integer)) and abs(int(value)) > 2**53:  # an identifier, which a float may not tell from the next
        return str(value)
    return float(value) if math.isfinite(value) else str(value)

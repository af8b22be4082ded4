"""Between arrays and the text of tables."""
import csv
import io
import re
from collections.abc import Mapping
from importlib import import_module
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._build import core
from ._errors import InputError

Table: TypeAlias = Any  # a pandas DataFrame, or without pandas a dict of arrays

# These stay text even where every cell is empty or a number.
TEXT_COLUMNS = {"flag", "reason", "verdict", "clock", "patient", "phase", "baseline", "label", "channel",
                "recording", "run"}
COUNT_COLUMNS = {"beat", "beats", "first_beat", "last_beat", "af", "pairs"}


def is_table(value: Any) -> bool:
    fields = getattr(getattr(value, "dtype", None), "names", None)
    return isinstance(value, Mapping) or hasattr(value, "columns") or bool(fields)


def columns_of(table: Any) -> dict[str, Any]:
    names = table if isinstance(table, Mapping) else table.columns if hasattr(table, "columns") else None
    return {str(name): table[name] for name in (table.dtype.names if names is None else names)}


def is_missing(cell: Any) -> bool:
    is_nan = isinstance(cell, (float, np.floating)) and cell != cell
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant")


def numbers(value: Any, keyword: str) -> NDArray[np.float64]:
    """Contiguous doubles, with NaN for what is missing. Time spans become ms."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            cells = [np.nan if is_missing(cell) else cell for cell in array.flat]
            array = np.array(cells, np.float64).reshape(array.shape)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{keyword}` must hold real numbers: {error}") from None
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "ms")
    if array.dtype.kind not in "fiub":
        hint = "; subtract the start of the recording" if array.dtype.kind == "M" else ""
        raise TypeError(f"`{keyword}` must hold real numbers, not {array.dtype}{hint}")
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(value), np.nan, array)  # type: ignore[no-untyped-call]
    return np.require(array, np.float64, ["C", "A"])


def series(value: Any, keyword: str) -> NDArray[np.float64]:
    array = numbers(value, keyword)
    if array.ndim == 0 or sum(extent > 1 for extent in array.shape) > 1:
        raise InputError(f"`{keyword}` must be one series of numbers, but has the shape {array.shape}")
    return array.reshape(-1)


def parameter_rows(value: Any, keyword: str) -> NDArray[np.float64]:
    """By name where there are names, as in one row of a DataFrame, and otherwise by place."""
    names = core.parameter_names
    is_named_row = hasattr(value, "keys") and any(name in value.keys() for name in names)
    if is_table(value) or is_named_row:
        columns = columns_of(value if is_table(value) else dict(value))
        if absent := [name for name in names if name not in columns]:
            raise InputError(f"`{keyword}` lacks the columns {', '.join(absent)}")
        value = numbers([numbers(columns[name], keyword) for name in names], keyword).T
    rows = np.atleast_2d(numbers(value, keyword))
    if rows.shape[1:] != (len(names),):
        raise InputError(f"`{keyword}` must have rows of 12 parameters, but has the shape {rows.shape}")
    return rows


def cells_of(column: Any, keyword: str) -> list[str]:
    """Numbers keep every digit."""
    if np.ndim(column) == 1 and np.asarray(column).dtype.kind in "OUT":
        return ["" if is_missing(cell) else str(cell) for cell in column]
    values = series(column, keyword).tolist()
    return ["" if value != value else repr(value).removesuffix(".0") for value in values]


def text_of(columns: Mapping[str, Any], keyword: str) -> str:
    cells = {name: cells_of(column, f"{keyword}[{name!r}]") for name, column in columns.items()}
    if len({len(column) for column in cells.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in cells.items())
        raise InputError(f"the columns of `{keyword}` differ in length: {lengths}")
    if len(cells) == 1:  # where an empty line would be no row at all
        cells = {name: [cell or "NaN" for cell in column] for name, column in cells.items()}
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(chain([tuple(cells)], zip(*cells.values())))
    return text.getvalue()


def column_from(name: str, cells: list[str]) -> NDArray[Any]:
    """Times and estimates are floats even where they are whole; counts without gaps are integers."""
    if name not in TEXT_COLUMNS:
        try:
            if name in COUNT_COLUMNS and all(map(str.isdigit, cells)):
                return np.fromiter(map(int, cells), np.int64)
            return np.fromiter(map(float, [cell or "nan" for cell in cells]), np.float64)
        except ValueError:
            pass
    return np.array([re.sub(r"^'(?=[\s']*[-=+@])", "", cell) if cell else "" for cell in cells], str)


def table_from(text: str) -> Table:
    rows = csv.reader(io.StringIO(text, newline=""))
    names: list[str] = next(rows, [])
    cells: list[str] = []  # in one list, since one kept for each row would keep the garbage collector busy
    for row in filter(None, rows):
        if len(row) != len(names):
            raise InputError(f"line {rows.line_num} of a table has {len(row)} cells, not {len(names)}")
        cells += row
    return as_table({name: column_from(name, cells[i::len(names)]) for i, name in enumerate(names)})


def as_table(columns: dict[str, NDArray[Any]]) -> Table:
    try:
        return import_module("pandas").DataFrame(columns)
    except ImportError:
        return columns

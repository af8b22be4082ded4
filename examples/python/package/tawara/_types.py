"""What the functions take."""
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ._recording import Signal
from ._result import Result

Path: TypeAlias = str | os.PathLike[str]
Rows: TypeAlias = ArrayLike | Mapping[str, Any]
Input: TypeAlias = Path | Rows | Signal  # a file, or its content
Run: TypeAlias = Path | Result

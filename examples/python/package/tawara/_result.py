"""The files of a command, as tables, arrays and a page."""
import html
import io
import json
import mmap
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._build import core
from ._errors import InputError, MissingFileError
from ._jobs import wait
from ._tables import Table, table_from

Content = bytes | mmap.mmap


def snapshot(folder: Path) -> dict[str, Content]:
    """A later run may replace the files, so they are read now. Large ones are mapped instead."""
    files: dict[str, Content] = {}
    for path in sorted(folder.iterdir()):
        is_ours = path.suffix in (".csv", ".json", ".html", ".npy") or path.name.startswith(".tawara")
        if is_ours and path.is_file():
            with path.open("rb") as file:
                is_large = path.stat().st_size > 2**26
                files[path.name] = (mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if is_large
                                    else file.read())
    return files


def array_from(content: Content) -> NDArray[np.float32]:
    npy: Any = np.lib.format
    header = io.BytesIO(content[:4096])
    npy.read_magic(header)
    shape, _, dtype = npy.read_array_header_1_0(header)
    return np.frombuffer(content, dtype, offset=header.tell()).reshape(shape)


class Result:
    """What a command found. Each of its files is an attribute: `trends` for trends.csv, `run` for run.json.

    A table is a pandas DataFrame, or without pandas a dict of arrays. Its times are in ms unless a column's
    name says otherwise. print() gives the program's summary, and a notebook shows the report.
    """

    def __init__(self, files: Mapping[str, Content], text: str = "") -> None:
        self._files = dict(files)
        self._text = text

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name + ".csv" in self._files:
            value = table_from(self._read(name + ".csv"))
        elif name + ".json" in self._files:
            value = json.loads(self._read(name + ".json"))
        else:
            raise AttributeError(f"this result has no `{name}`; its files are {', '.join(self._files)}")
        self.__dict__[name] = value
        return value

    def __dir__(self) -> list[str]:
        stems = [Path(name).stem for name in self._files if name.endswith((".csv", ".json"))]
        return sorted({*super().__dir__(), *stems})

    def _read(self, name: str) -> str:
        return str(self._files[name], "utf-8", "replace")

    @cached_property
    def beats(self) -> Table:
        """A row for each beat: estimates.csv, rhythm.csv or beats.csv."""
        stem = next((each for each in ("estimates", "rhythm") if each + ".csv" in self._files), "beats")
        return self.__getattr__(stem)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The main figures: the `results` of run.json, or else fit.json or summary.json."""
        found: dict[str, Any] = (self.run["results"] if "run.json" in self._files
                                 else self.__getattr__("fit" if "fit.json" in self._files else "summary"))
        return found

    @cached_property
    def samples(self) -> dict[str, NDArray[np.float32]]:
        """The trajectories of a run with `samples=True`, as read-only arrays of beats x trajectories.

        `properties` has a last index along PROPERTY_NAMES, `parameters` along PARAMETER_NAMES, and
        `coupling` none.
        """
        if "run.json" in self._files and not self.run["settings"].get("samples", True):
            return {}
        return {name[:-4]: array_from(each) for name, each in self._files.items() if name.endswith(".npy")}

    @property
    def report(self) -> str | None:
        """The page report.html, if the command writes one."""
        return self._read("report.html") if "report.html" in self._files else None

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the command's files, for `load` or the program. Raises FileExistsError rather than replace
        a file that differs."""
        target = Path(folder)
        absent = [name for name in self._files if not (target / name).exists()]
        for name, content in self._files.items():
            if name not in absent and (target / name).read_bytes() != content[:]:
                raise FileExistsError(f"{target / name} holds something else; choose another folder")
        target.mkdir(parents=True, exist_ok=True)
        for name in sorted(absent, key=lambda each: each == "run.json"):  # which marks a run as whole
            partial = target / f".tawara-{os.getpid()}.part"
            try:
                partial.write_bytes(self._files[name])
                partial.replace(target / name)
            finally:
                partial.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, ({name: content[:] for name, content in self._files.items()}, self._text)

    def __repr__(self) -> str:
        return f"<tawara.Result: {', '.join(name for name in self._files if name[0] != '.')}>"

    def __str__(self) -> str:
        return self._text or repr(self)

    def _repr_html_(self) -> str | None:
        # In a frame, the page's styles and scripts keep apart from the notebook's.
        style = "width: 100%; height: 720px; border: 0"
        return self.report and f'<iframe style="{style}" srcdoc="{html.escape(self.report)}"></iframe>'


def load(folder: str | os.PathLike[str]) -> Result:
    """Opens a folder that a command wrote, in this release or an earlier one."""
    path = Path(folder)
    if path.name in ("run.json", "estimates.csv") and path.is_file():
        path = path.parent
    if not path.is_dir():
        raise MissingFileError(f"cannot read {path}: there is no such folder")
    files = snapshot(path)
    if "estimates.csv" in files or "run.json" in files:
        wait(core.start_check_of_run(os.fsencode(path)))
    if not files:
        raise InputError(f"{path} holds no results")
    return Result(files)

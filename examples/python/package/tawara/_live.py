"""Beats that are estimated as they come."""
from typing import Any

from ._call import Call, result_in
from ._errors import Error
from ._jobs import wait
from ._result import Result
from ._tables import Table, table_from, text_of


class Stream:
    """A live run, from `stream`. Use it in a `with` block, or call `finish`."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.result: Result | None = None
        """After `finish`, the whole run, if it was given `out`."""
        self._out = given.get("out")
        self._job = Call("estimate", given).start(["--beats", "-"], ["--beats", "-"])
        self._is_open = True
        self._has_beats = False
        self._header = ""
        self._advance("", False)

    def push(self, time_ms: float, fwave_mean_ms: float | None = None, fwave_sd_ms: float | None = None,
             sqi: float | None = None, flag: str = "") -> Table:
        """Takes a beat, and returns the rows that are ready: mostly that of the beat `lag` earlier.

        `flag` is as in a table of beats, such as "ectopic" or "after_gap". An error ends the run.
        """
        text = text_of({"time_ms": [time_ms], "fwave_mean_ms": [fwave_mean_ms], "fwave_sd_ms": [fwave_sd_ms],
                        "sqi": [sqi], "flag": [flag]}, "push")
        new_lines = text.partition("\n")[2] if self._has_beats else text
        self._has_beats = True
        return self._advance(new_lines, False)

    def finish(self) -> Table:
        """Ends the run, and returns the remaining rows."""
        return self._advance("", True)

    def _advance(self, lines: str, last: bool) -> Table:
        if not self._is_open:
            raise Error("this stream has ended")
        self._is_open = False
        self._job.feed(lines, last)
        rows, summary = wait(self._job, False)
        self._is_open = not last
        if last and self._out is not None:
            self.result = result_in(self._out, summary)
        text = self._header + rows
        self._header = text.partition("\n")[0] + "\n" if text else ""
        return table_from(text) if text else None

    def __enter__(self) -> "Stream":
        return self

    def __exit__(self, *raised: object) -> None:
        if self._is_open and self._has_beats:
            self.finish()
        self._is_open = False
        self._job.cancel()

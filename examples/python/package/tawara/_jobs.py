"""Waits for compiled work, and passes on its warnings, notes and progress."""
import logging
import os
import re
import sys
import time
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeAlias

from ._errors import InputError, MissingFileError, SettingError, TawaraWarning, UsageError
from ._flags import as_keywords

Progress: TypeAlias = bool | Callable[[str, float], object] | None

POLL_S = 0.05


class ProgressLine:
    """Shows only in a call that lasts over a second."""

    def __init__(self) -> None:
        self.shown_at = time.monotonic() + 0.8
        self.task = ""
        self.task_began_at = 0.0
        self.width = 0

    def __call__(self, task: str, share: float) -> None:
        now = time.monotonic()
        if task != self.task:
            self.task, self.task_began_at = task, now
        if share <= 0 or now - self.shown_at < 0.2:
            return
        self.shown_at = now
        left_s = (now - self.task_began_at) * max(0, 1 - share) / share
        line = f"{task}: {min(share, 1):.0%}, {left_s:.0f} s left"
        print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
        self.width = len(line)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
        self.width = 0


def warn(message: str) -> None:
    """As if from the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TawaraWarning, stacklevel=level)


def check(job: Any) -> None:
    try:
        job.check()
    except UsageError as error:
        raise SettingError(as_keywords(str(error))) from None
    except InputError as error:
        unread = re.match(r"cannot read (.*?): (there is )?no such file", str(error), re.IGNORECASE)
        if unread and not os.path.exists(unread[1]):
            raise MissingFileError(str(error)) from None
        raise


def wait(job: Any, progress: Progress = None) -> tuple[str, str]:
    """Until the job has ended or wants input. Returns what it printed to its output and its error stream."""
    line = ProgressLine()
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    show = progress if callable(progress) else line if progress else None
    paused = False
    try:
        while not paused:
            doubts, notes, task, share, paused, out, err, _ = job.wait(POLL_S)
            if doubts or notes:
                line.clear()
            for note in notes:
                logging.getLogger("tawara").info("%s", note)
            for doubt in doubts:
                warn(doubt)
            if task and show:
                show(task, share)
    except BaseException:
        # Its files may be removed only once it has stopped.
        job.cancel()
        while not job.wait(POLL_S)[-1]:
            pass
        raise
    finally:
        line.clear()
    check(job)
    return out, err

"""Loads the compiled module that suits this processor."""
import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any

BUILDS = ["sse2", "avx2", "avx512"]


def chosen_build() -> str:
    if find_spec("tawara._processor") is None:
        return "only"
    usable = BUILDS[:BUILDS.index(import_module("tawara._processor").fastest_build) + 1]
    wanted = os.environ.get("TAWARA_INSTRUCTION_SET") or usable[-1]
    if wanted not in usable:
        raise ImportError(f"TAWARA_INSTRUCTION_SET is {wanted}, but this processor runs {', '.join(usable)}")
    return wanted


core: Any = import_module(f"tawara.{chosen_build()}._core")

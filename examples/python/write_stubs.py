"""Writes _commands.pyi into the built package, so that editors and type checkers know every flag."""
import inspect
import textwrap
from pathlib import Path

import tawara
from tawara import _commands

HEAD = """from collections.abc import Sequence
from typing import Literal, overload

from numpy.typing import ArrayLike

from ._jobs import Progress
from ._live import Stream
from ._result import Result
from ._sets import SimulatedSets
from ._types import Input, Path, Rows, Run
"""


def stub(name: str, parameters: list[inspect.Parameter], returns: str, doc: str) -> str:
    listed: list[str] = []
    for each in parameters:
        if each.kind == each.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        listed.append(f"{each.name}: {each.annotation}" + ("" if each.default is each.empty else " = ..."))
    body = textwrap.indent(f'r"""{doc}\n"""', "    ")
    return f"def {name}(\n" + "".join(f"    {line},\n" for line in listed) + f") -> {returns}:\n{body}\n"


def stubs_of(name: str) -> list[str]:
    function = getattr(_commands, name)
    signature = inspect.signature(function)
    parameters = list(signature.parameters.values())
    if name != "simulate":
        return [stub(name, parameters, signature.return_annotation, function.__doc__)]
    sets = parameters[0].replace(annotation="Rows", default=inspect.Parameter.empty)
    return ["@overload\n" + stub(name, [sets, *parameters[1:]], "SimulatedSets", function.__doc__),
            "@overload\n" + stub(name, parameters[1:], "Result", function.__doc__)]


def main() -> None:
    names = [name for name in tawara.__all__ if hasattr(getattr(tawara, name), "__signature__")]
    stubs = [each for name in names for each in stubs_of(name)]
    Path(_commands.__file__).with_suffix(".pyi").write_text("\n".join([HEAD, *stubs]), encoding="utf-8")


if __name__ == "__main__":
    main()

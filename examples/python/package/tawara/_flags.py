"""The program's flags, as it describes them itself, and their keywords."""
import difflib
import inspect
import keyword
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from ._build import core

Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(NamedTuple):
    command: str
    name: str
    type: str
    value: str
    preset: str
    help: str

    @property
    def is_positional(self) -> bool:
        return not self.name.startswith("-")

    @property
    def keywords(self) -> list[str]:
        """Its own name, and then that with its unit."""
        name = self.name.lstrip("-").replace("-", "_")
        unit = self.value.lower() if self.value in ("MS", "S", "HZ", "MV", "GB") and name != "seed" else ""
        if self.value == "X" and re.search(r"(,| in) ms\b", self.help):
            unit = "ms"
        return [name + "_" * keyword.iskeyword(name)] + [f"{name}_{unit}"] * bool(unit)

    @property
    def choices(self) -> list[str]:
        listed = re.search(r"\{(.*)\}", self.value)
        return listed[1].split(",") if listed else []

    @property
    def annotation(self) -> str:
        if self.choices:
            return f"Literal[{', '.join(map(repr, self.choices))}]"
        if self.type != "text":
            return {"switch": "bool", "integer": "int", "real": "float", "list": "Sequence[Input]"}[self.type]
        if "FILE" in self.value or self.value == "RECORD":
            return "Input"
        return {"DIR": "Path", "LEADS": "str | int | Sequence[str | int]", "SET": "str | Sequence[str]",
                "LEAD": "str | int", "CHANNEL": "str | int", "COLUMN": "str | int"}.get(self.value, "str")


FLAGS = [Flag(*fields) for fields in core.flags()]


def flags_of(command: str) -> list[Flag]:
    return [flag for flag in FLAGS if flag.command == command]


def as_keywords(message: str) -> str:
    spelled = {flag.name: f"`{flag.keywords[0]}`" for flag in FLAGS}
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda found: spelled.get(found[0], found[0]), message)


def by_own_names(command: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that have a value, each without its unit. Raises TypeError for an unknown one."""
    known = {name: flag.keywords[0] for flag in flags_of(command) for name in flag.keywords}
    found: dict[str, Any] = {}
    for name, value in given.items():
        if name not in known:
            hint = "".join(f"; did you mean `{near}`?" for near in difflib.get_close_matches(name, known, 1))
            raise TypeError(f"{command} has no keyword `{name}`{hint}")
        if value is None:
            continue
        if known[name] in found:
            raise TypeError(f"{command} got `{known[name]}` twice, with and without its unit")
        found[known[name]] = value
    return found


def takes_flags_of(command: str, but: tuple[str, ...] = ()) -> Callable[[Function], Function]:
    """Spells out a function's `**flags` in its signature and its docstring."""
    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        lines = []
        for flag in flags_of(command):
            if flag.keywords[0] in but:
                continue
            annotation = own[flag.keywords[0]].annotation if flag.keywords[0] in own else flag.annotation
            annotation = annotation.removesuffix(" | None")
            for name in flag.keywords:
                own.setdefault(name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None,
                                                       annotation=annotation + " | None"))
            preset = f", default {flag.preset}" if flag.preset else ""
            said = "A folder in which to keep the files" if flag.name == "--out" else as_keywords(flag.help)
            lines += [f"{' or '.join(flag.keywords)} : {annotation}{preset}",
                      textwrap.fill(said, 100, initial_indent="    ", subsequent_indent="    ")]
        setattr(function, "__signature__", signature.replace(parameters=list(own.values())))
        heading = [inspect.cleandoc(function.__doc__ or ""), "", "Parameters", "----------"]
        function.__doc__ = "\n".join(heading + lines)
        return function
    return spell_out

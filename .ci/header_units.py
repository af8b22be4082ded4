"""Arranges the headers in units that show that each compiles alone, without a unit for each.

A header may follow those that it includes anyway, directly or not: it then sees just what it would see alone.
So each unit is a chain of ever larger headers, and costs no more than its last. For the same reason it may
begin with one of a few common headers, precompiled. Writes the units into a folder for each of those, beside
its common.hpp, and prints their paths, each ended by a zero byte.
"""
import functools
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1] / "include"
INCLUDE = re.compile(r"^#include <(tawara/.+\.hpp)>", re.MULTILINE)
COMMON = ("tawara/avnode/settings.hpp", "tawara/core/simd.hpp", "tawara/core/error.hpp")  # the largest first


@functools.cache
def reached(header: str) -> frozenset[str]:
    """What a header is sure to include: nothing after its first #if counts."""
    direct = INCLUDE.findall((ROOT / header).read_text(encoding="utf-8").split("\n#if")[0])
    return frozenset(direct).union(*map(reached, direct))


def chains(headers: list[str]) -> list[list[str]]:
    """The largest headers are placed first, each before the smallest start of a chain that includes it."""
    found: list[list[str]] = []
    for header in sorted(headers, key=lambda name: -len(reached(name))):
        fitting = [chain for chain in found if header in reached(chain[0])]
        if fitting:
            min(fitting, key=lambda chain: len(reached(chain[0]))).insert(0, header)
        else:
            found.append([header])
    return found


def write(unit: Path, headers: list[str]) -> None:
    unit.parent.mkdir(parents=True, exist_ok=True)
    unit.write_text("".join(f"#include <{header}>\n" for header in headers), encoding="utf-8")


def main() -> None:
    left = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.hpp"))
    for group in range(len(COMMON) + 1):
        start = list(COMMON[group:group + 1])
        folder = Path(sys.argv[1]) / str(group)
        write(folder / "common.hpp", start)
        members = [header for header in left if reached(header).issuperset(start)]
        left = [header for header in left if header not in members]
        for number, chain in enumerate(chains(members)):
            write(folder / f"{number}.cpp", chain)
            print(folder / f"{number}.cpp", end="\0")


if __name__ == "__main__":
    main()

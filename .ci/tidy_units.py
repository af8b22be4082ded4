"""Joins all C++ into a few units for clang-tidy, which spends most of its time on shared headers.

Writes them into the given folder, and prints their paths, each ended by a zero byte.
"""
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^#include ([<"])(.+)[>"]', re.MULTILINE)


def included(sources: list[Path]) -> str:
    return "".join(f'#include "{source}"\n' for source in sources)


def programs(sources: list[Path]) -> str:
    """Each program gets a namespace, for its main() and its other names. So their headers must come first."""
    headers = []
    for source in sources:
        for bracket, name in INCLUDE.findall(source.read_text(encoding="utf-8")):
            beside = source.parent / name
            headers.append(f'"{beside}"' if bracket == '"' and beside.exists() else f"<{name}>")
    bodies = [f"namespace program_{source.stem} {{\n{included([source])}}}\n" for source in sources]
    implicit_returns = '#pragma clang diagnostic ignored "-Wreturn-type"\n'  # only the true main() has one
    includes = [f"#include {header}\n" for header in dict.fromkeys(headers)]
    return "".join([*includes, implicit_returns, *bodies])


def units() -> dict[str, str]:
    def found(pattern: str) -> list[Path]:
        return sorted(ROOT.glob(pattern))

    result = {"program": included(found("examples/cli/**/*.cpp") + found("examples/python/bindings/*.cpp"))}
    for part in sorted(path.name for path in (ROOT / "include/tawara").iterdir() if path.is_dir()):
        if sources := found(f"tests/{part}/*.cpp"):
            result[f"tests_{part}"] = included(sources)
    result["benchmarks"] = programs(found("benchmarks/*.cpp"))
    result["accuracy"] = included(found("benchmarks/accuracy/*.cpp") + found("include/**/compiled.cpp"))
    result["examples"] = programs(
        found("examples/*.cpp") + found("examples/launcher/*.cpp") + found("tests/packaging/*.cpp"))
    result["support"] = included(found("tests/support/*.cpp") + found("tests/fuzz/*.cpp"))
    result["compile_fail"] = included(found("tests/smc/compile_fail/*.cpp"))
    return result


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in units().items():
        (folder / f"{name}.cpp").write_text(text, encoding="utf-8")
        print(folder / f"{name}.cpp", end="\0")


if __name__ == "__main__":
    main()

"""Checks that the library's includes run one way, as docs/architecture.md gives it."""
import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[1] / "include"
INCLUDE = re.compile(r'\s*#\s*include\s*(?:<(.+?)>|"(.+?)")')

BASICS = {"io", "signal", "smc"}
MODELS = {"avnode", "block", "rhythm", "egm"}
# What each folder may include, besides itself and core.
ALLOWED: dict[str, set[str]] = {
    "core": set(),
    **{folder: set() for folder in BASICS},
    **{folder: BASICS for folder in MODELS},
    "report": BASICS | MODELS,
    "study": BASICS | MODELS | {"report"},
}
# These parts of avnode make the estimates, and must not include what is made from them.
ESTIMATORS = tuple(f"tawara/avnode/{part}/" for part in ("network", "paper", "refined", "run"))
SUMMARIES = "tawara/avnode/summary/"
# Outside headers that only some folders may include: the library never prints, and few folders open files.
RESERVED: dict[str, set[str]] = {
    "nlohmann": {"report", "study"},
    "fstream": {"io", "study"},
    "iostream": set(),
    "CLI": set(),
}


def folder_of(header: str) -> str:
    """An umbrella header belongs to its folder."""
    return header.split("/")[1].removesuffix(".hpp")


def is_allowed(header: str, included: str) -> bool:
    folder = folder_of(header)
    if not included.startswith("tawara/"):
        return folder in RESERVED.get(included.split("/")[0], {folder})
    if header.startswith(ESTIMATORS) and included.startswith(SUMMARIES):
        return False
    return folder_of(included) in {"core", folder} | ALLOWED[folder]


def faults(header: str) -> Iterator[str]:
    if folder_of(header) not in ALLOWED:
        yield f"include/{header}: its folder has no place in the architecture"
        return
    for number, line in enumerate((ROOT / header).read_text(encoding="utf-8").splitlines(), 1):
        match = INCLUDE.match(line)
        if match and match[2] and match[2].endswith(".hpp"):
            yield f"include/{header}:{number}: write <tawara/...>, so that the direction can be checked"
        elif match and match[1] and not is_allowed(header, match[1]):
            yield f"include/{header}:{number}: may not include <{match[1]}>"


def main() -> int:
    headers = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.hpp"))
    found = [fault for header in headers for fault in faults(header)]
    print("\n".join(found) or f"the includes of {len(headers)} headers run one way")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())

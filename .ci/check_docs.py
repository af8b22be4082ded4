"""Checks that the manual's C++ stands in the examples that it names, and that its links lead somewhere.

--flags FILE also checks that each flag in the manual is in FILE, the generated reference.
--root FOLDER checks an installed manual instead of the checkout's.
"""
import argparse
import re
import sys
from pathlib import Path
from typing import Iterator

BLOCK = re.compile(r"```.*?```", re.DOTALL)
CODE = re.compile(r"(?:<!-- from (\S+) -->\n```\w+|```cpp)\n(.*?)```", re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9]")
# The program's own flags start a `span`, or stand in a command of it.
USE = re.compile(r"`--[^`]*`|\btawara (?:[^`|\n]|(?<=\\)\n)*")


def without_layout(code: str) -> str:
    return "".join(code.split())


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def stale_code(text: str, root: Path) -> Iterator[str]:
    for source, code in CODE.findall(text):
        start = code.splitlines()[0]
        if not (root / source).is_file():
            yield f"the block that starts with '{start}' names no example that exists"
        elif without_layout(code) not in without_layout((root / source).read_text(encoding="utf-8")):
            yield f"the block that starts with '{start}' is not in {source}"


def dead_links(text: str, page: Path) -> Iterator[str]:
    for path, anchor in LINK.findall(re.sub(r"`[^`\n]*`", "", BLOCK.sub("", text))):
        target = page.parent / path if path else page
        if not target.exists():
            yield f"the link to {path} leads nowhere"
        elif anchor and target.suffix == ".md" and anchor not in anchors(target):
            yield f"{target.name} has no heading for #{anchor}"


def unknown_flags(text: str, reference: Path) -> Iterator[str]:
    known = {"--version", *FLAG.findall(reference.read_text(encoding="utf-8"))}
    for flag in sorted(set(FLAG.findall(" ".join(USE.findall(text)))) - known):
        yield f"the program has no flag {flag}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flags", type=Path)
    parser.add_argument("--root", type=Path, default=Path(__file__).resolve().parents[1])
    options = parser.parse_args()
    pages = [options.root / "README.md", *sorted((options.root / "docs").rglob("*.md"))]
    found = []
    for page in pages:
        text = page.read_text(encoding="utf-8")
        faults = [*stale_code(text, options.root), *dead_links(text, page)]
        if options.flags and page.name != "upgrading.md":  # which has to name the flags that are gone
            faults += unknown_flags(text, options.flags)
        found += [f"{page.relative_to(options.root)}: {fault}" for fault in faults]
    print("\n".join(found) or f"{len(pages)} pages agree with the examples")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())

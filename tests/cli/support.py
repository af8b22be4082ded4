"""Runs the tawara program as a user would."""
import csv
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TAWARA_PROGRAM", ROOT / "build" / "tawara"))
DATA = Path(os.environ.get("TAWARA_DATA", ROOT.parent / "shared" / "data"))

os.environ["TAWARA_CACHE"] = str(PROGRAM.parent / "cache")  # and not the user's own

needs_data = unittest.skipUnless(DATA.exists(), f"no real data at {DATA}; set TAWARA_DATA")


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = Path(scratch.name)

    def write(self, name, text):
        (self.dir / name).write_text(text, encoding="utf-8")
        return self.dir / name

    def tawara(self, *arguments, status=0, **options):
        """Runs in the scratch folder and checks the exit status."""
        result = subprocess.run([PROGRAM, *map(str, arguments)], cwd=self.dir, capture_output=True,
                                text=True, timeout=600, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        return result


def main():
    """Exits with 77, which CTest shows as a skip, when a test was skipped and none failed."""
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else 77 if result.skipped else 0)

"""What the tests of long records share."""
import random
import subprocess
import time

from support import PROGRAM, ProgramTest

SMALL = ("--method", "refined", "--particles", 300, "--trajectories", 40, "--piece-beats", 100, "--warm-up",
         20)
RESULTS = [".tawara-files-estimate", "day.csv", "estimates.csv", "pacing.csv", "pacing_curve.csv",
           "report.html", "run.json", "segments.csv", "trends.csv"]


def beat_lines(count, seed=1):
    """A header, and beats as irregular as those of AF."""
    draw = random.Random(seed)
    lines = ["time_ms,fwave_mean_ms,fwave_sd_ms,sqi\n"]
    now = 0
    for _ in range(count):
        now += 380 + round(draw.gammavariate(3, 110))
        lines.append(f"{now},160,7,1\n")
    return lines


def contents(folder):
    """Every file below the folder, by its name."""
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class PiecesTest(ProgramTest):
    def beats(self, name, count, seed=1):
        return self.write(name, "".join(beat_lines(count, seed)))

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        process = subprocess.Popen([PROGRAM, *map(str, arguments)], cwd=self.dir, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def await_true(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            self.assertLess(time.monotonic(), deadline, "waited in vain")
            time.sleep(0.002)
        return value

    def assert_same_files(self, found, expected):
        self.assertEqual(sorted(found), sorted(expected))
        self.assertEqual([name for name in expected if found[name] != expected[name]], [])

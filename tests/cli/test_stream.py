"""estimate --beats -"""
import csv
import json
import os
import re
import signal
import subprocess
import threading
import unittest

from pieces import RESULTS, PiecesTest, beat_lines
from support import main, rows

SIZES = ("--particles", 2000, "--trajectories", 50, "--lag", 5)
LIVE = ("estimate", "--beats", "-", "--method", "refined", *SIZES)


def parsed(text):
    return list(csv.DictReader(text.splitlines()))


class Stream(PiecesTest):
    def start_live(self, *more):
        process = self.start(*LIVE, *more, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                             bufsize=1)
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        self.addCleanup(watchdog.cancel)
        return process

    def test_each_row_comes_after_the_lag_while_the_input_is_open(self):
        lines = beat_lines(30)
        process = self.start_live()
        process.stdin.writelines(lines[:6])
        self.assertTrue(process.stdout.readline().startswith("beat,time_ms,flag"))
        for beat in range(1, 26):
            process.stdin.write(lines[beat + 5])
            self.assertEqual(process.stdout.readline().split(",")[:2], [str(beat), lines[beat].split(",")[0]])
        process.stdin.close()
        self.assertEqual(len(process.stdout.readlines()), 5)
        self.assertEqual(process.wait(), 0)

    def test_rows_do_not_depend_on_later_beats(self):
        lines = beat_lines(80)
        for method in "paper", "refined":
            run = ("estimate", "--beats", "-", "--method", method, *SIZES)
            short, long = (self.tawara(*run, input="".join(lines[:end])).stdout for end in (41, 81))
            self.assertEqual(short.splitlines()[:36], long.splitlines()[:36])

    def test_the_papers_filter_is_that_of_a_file(self):
        table = self.beats("beats.csv", 60)
        self.write("atrial.csv", "time_ms\n" + "".join(f"{155 * k + k * k % 37}\n" for k in range(400)))
        for more in (), ("--atrial", "atrial.csv"):
            run = ("estimate", "--method", "paper", *SIZES, "--coupling", 250, *more, "--beats")
            live = self.tawara(*run, "-", input=table.read_text()).stdout
            self.tawara(*run, table, "--out", "out")
            self.assertEqual([row["log_lik"] for row in parsed(live)],
                             [row["log_lik"] for row in rows(self.dir / "out/estimates.csv")])
            self.assertTrue(all(row["log_lik"] or row["flag"] for row in parsed(live)))

    @unittest.skipIf("TSAN_OPTIONS" in os.environ, "ThreadSanitizer holds a signal back until a read ends")
    def test_ctrl_c_ends_the_input_and_out_gets_the_rows(self):
        process = self.start_live("--out", "out")
        process.stdin.writelines(beat_lines(20))
        printed = [process.stdout.readline() for _ in range(16)]
        process.send_signal(signal.SIGINT)
        printed += process.stdout.readlines()
        self.assertEqual(process.wait(), 0)
        self.assertEqual(len(printed), 21)
        self.assertEqual((self.dir / "out/estimates.csv").read_text(), "".join(printed))
        self.assertEqual(sorted(path.name for path in (self.dir / "out").iterdir()), RESULTS)
        self.assertEqual(json.loads((self.dir / "out/run.json").read_text())["results"]["beats"], 20)

    def test_stated_features_and_a_range(self):
        times = "time_ms\n" + "".join(f"{700 * k + k * k % 5 * 50}\n" for k in range(40))
        found = parsed(self.tawara(*LIVE, "--fwave-mean", 160, "--from", 7, "--to", 14, input=times).stdout)
        self.assertEqual([row["time_ms"] for row in found], times.split()[11:21])
        said = self.tawara("estimate", "--beats", "-", "--method", "paper", *SIZES, input=times, status=1)
        self.assertIn("--fwave-mean", said.stderr)

    def test_a_bad_line_is_named_after_the_rows_before_it(self):
        result = self.tawara(*LIVE, "--out", "out", input="".join(beat_lines(12)) + "5,160,7,1\n", status=1)
        self.assertIn("line 14", result.stderr)
        self.assertEqual(len(parsed(result.stdout)), 12)
        self.assertEqual(list((self.dir / "out").iterdir()), [])

    def test_another_rhythm_draws_the_warning_that_a_file_does(self):
        times = [int(line.split(",")[0]) for line in beat_lines(2200)[1:]]
        times += [times[-1] + 800 * k + k % 3 * 5 for k in range(1, 1001)]
        table = self.write("beats.csv", "time_ms\n" + "".join(f"{each}\n" for each in times))
        run = ("estimate", "--fwave-mean", 160, "--particles", 100, "--trajectories", 10, "--beats")
        live = self.tawara(*run, "-", "--out", "live", input=table.read_text()).stderr
        whole = self.tawara(*run, table, "--out", "file").stderr
        shares = [re.search(r"(\d+)% of this recording does not look like AF", said)[1]
                  for said in (live, whole, (self.dir / "live/run.json").read_text())]
        self.assertEqual(shares, 3 * shares[:1])
        self.assertAlmostEqual(int(shares[0]), 100 * (1 - times[2199] / times[-1]), delta=2)

    def test_piece_flags_are_said_to_have_no_effect(self):
        said = self.tawara(*LIVE, "--warm-up", 5, "--jobs", 2, input="".join(beat_lines(10))).stderr
        self.assertEqual(re.findall(r"(\S+) has no effect in a live run", said), ["--warm-up", "--jobs"])

    def test_what_needs_the_whole_record_is_refused(self):
        for flag in "--resume", "--af-only", "--samples":
            self.assertIn(flag, self.tawara(*LIVE, flag, input="", status=2).stderr)
        self.assertIn("--out", self.tawara("estimate", "--beats", "beats.csv", status=2).stderr)
        self.tawara(*LIVE, input="", status=1)


if __name__ == "__main__":
    main()

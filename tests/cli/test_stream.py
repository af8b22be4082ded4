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
        process.stdin.writelines(lines[:21])  # the detector's first decision takes 21 beats
        self.assertTrue(process.stdout.readline().startswith("beat,time_ms,flag"))
        for beat in range(1, 26):
            if beat == 1 or beat > 16:
                process.stdin.write(lines[max(21, beat + 5)])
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
    def test_a_signal_ends_the_input_and_out_gets_the_rows(self):
        for ending in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            process = self.start_live("--out", ending.name)
            process.stdin.writelines(beat_lines(30))
            printed = [process.stdout.readline() for _ in range(26)]
            process.send_signal(ending)
            printed += process.stdout.readlines()
            self.assertEqual(process.wait(), 0)
            self.assertEqual(len(printed), 31)
            self.assertEqual((self.dir / ending.name / "estimates.csv").read_text(), "".join(printed))
            self.assert_results(ending.name, 30)

    def assert_results(self, folder, beats):
        self.assertEqual(sorted(path.name for path in (self.dir / folder).iterdir()), RESULTS)
        self.assertEqual(json.loads((self.dir / folder / "run.json").read_text())["results"]["beats"], beats)

    def test_a_closed_pipe_ends_the_run_with_its_files(self):
        lines = beat_lines(31)
        process = self.start_live("--out", "out")
        process.stdin.writelines(lines[:31])
        for _ in range(26):
            process.stdout.readline()
        process.stdout.close()
        process.stdin.write(lines[31])
        self.assertEqual(process.wait(), 0)
        self.assert_results("out", 31)

    def test_a_file_that_appears_meanwhile_costs_no_result(self):
        process = self.start_live("--out", "out")
        process.stdin.writelines(beat_lines(30))
        process.stdout.readline()
        self.write("out/report.html", "MINE")
        process.communicate()
        self.assertEqual((process.returncode, (self.dir / "out/report.html").read_text()), (1, "MINE"))
        self.assertEqual(len(rows(self.dir / "out/checkpoint/unpublished/estimates.csv")), 30)

    def test_stated_features_and_a_range(self):
        times = "time_ms\n" + "".join(f"{700 * k + k * k % 5 * 50}\n" for k in range(40))
        found = parsed(self.tawara(*LIVE, "--fwave-mean", 160, "--from", 7, "--to", 14, input=times).stdout)
        self.assertEqual([row["time_ms"] for row in found], times.split()[11:21])
        said = self.tawara("estimate", "--beats", "-", "--method", "paper", *SIZES, "--episodes", "all",
                           input=times, status=1)
        self.assertIn("--fwave-mean", said.stderr)

    def test_a_bad_line_is_named_after_the_rows_before_it(self):
        result = self.tawara(*LIVE, "--out", "out", input="".join(beat_lines(12)) + "5,160,7,1\n", status=1)
        self.assertIn("line 14", result.stderr)
        self.assertEqual(len(parsed(result.stdout)), 12)
        self.assert_results("out", 12)

    def test_another_rhythm_that_is_estimated_draws_a_warning(self):
        times = "time_ms\n" + "".join(f"{800 * k + k % 3 * 5}\n" for k in range(100))
        said = self.tawara(*LIVE, "--episodes", "all", input=times)
        self.assertIn("do not look like AF", said.stderr)
        self.assertTrue(all(row["r_sp_median"] for row in parsed(said.stdout)))

    def test_piece_flags_are_said_to_have_no_effect(self):
        said = self.tawara(*LIVE, "--warm-up", 5, "--jobs", 2, input="".join(beat_lines(10))).stderr
        self.assertEqual(re.findall(r"(\S+) has no effect in a live run", said), ["--warm-up", "--jobs"])

    def test_what_needs_the_whole_record_is_refused(self):
        for flag in "--resume", "--episodes=annotations", "--samples":
            self.assertIn(flag.split("=")[0], self.tawara(*LIVE, flag, input="", status=2).stderr)
        self.assertIn("--out", self.tawara("estimate", "--beats", "beats.csv", status=2).stderr)
        self.tawara(*LIVE, input="", status=1)


if __name__ == "__main__":
    main()

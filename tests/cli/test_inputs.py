"""The options and guards that all commands share, seen through detect-af."""
import os
import random
from itertools import accumulate

from support import ProgramTest, main, rows

INTERVALS = random.Random(1).choices(range(450, 1100), k=200)
TIMES = [0, *accumulate(INTERVALS)]


def column(values, header=""):
    return "".join(f"{value}\n" for value in ([header] if header else []) + list(values))


class Tables(ProgramTest):
    def times(self, text, *flags):
        self.tawara("detect-af", "--beats", self.write("b.csv", text), "--out", "out", *flags)
        return [float(row["time_ms"]) for row in rows(self.dir / "out" / "rhythm.csv")]

    def test_each_refusal_names_the_flag_that_settles_it(self):
        for text, flags in [
            (column(INTERVALS, "time_ms"), ["--intervals"]),
            (column((time / 1000 for time in TIMES), "time_ms"), ["--time-unit", "s"]),
            (column((2 * time for time in TIMES), "sample"), ["--rate", "2000"]),
            (column((f"{time - 40};{time}" for time in TIMES), "early;onset"), ["--column", "onset"]),
            (column((f"{time};{2 + time % 2}" for time in TIMES), "time_ms;type"),
             ["--beat-types", "2=N,3=S"]),
            (column((f"{time:,}" for time in TIMES), "time_ms"), ["--decimal", "point"]),
        ]:
            with self.subTest(flags):
                beats = self.write("b.csv", text)
                refusal = self.tawara("detect-af", "--beats", beats, "--out", "out", status=1)
                self.assertIn(flags[0], refusal.stderr)
                self.assertEqual(self.times(text, *flags), TIMES)

    def test_an_inferred_unit_is_told(self):
        beats = self.write("b.csv", column(time / 1000 for time in TIMES))
        self.assertIn("took seconds", self.tawara("detect-af", "--beats", beats, "--out", "out").stderr)

    def test_a_range_holds_its_start_but_not_its_end(self):
        times = [1001 + time for time in TIMES]  # 1.001 * 1000 is not 1001
        text = column(times, "time_ms")
        self.assertEqual(self.times(text, "--from", "1.001", "--to", times[150] / 1000), times[:150])

    def test_bad_flags_are_bad_usage(self):
        beats = self.write("b.csv", column(TIMES, "time_ms"))
        for flags in [["--from", "9", "--to", "9"], ["--from", "-1"], ["--rate", "0"], ["--decimal", "dash"]]:
            with self.subTest(flags):
                result = self.tawara("detect-af", "--beats", beats, "--out", "out", *flags, status=2)
                self.assertIn(flags[0], result.stderr)


class Misreads(ProgramTest):
    def test_a_range_that_misses_the_beats_says_where_they_lie(self):
        beats = self.write("b.csv", column((f"10:00:{second:02}.4" for second in range(50)), "time"))
        result = self.tawara("detect-af", "--beats", beats, "--to", 60, "--out", "out")
        self.assertIn("from 36000.4 to 36049.4 s", result.stderr)

    def test_intervals_beside_atrial_times_draw_a_warning_that_the_report_keeps(self):
        self.write("b.csv", column(INTERVALS[:12], "rr_ms"))
        self.write("a.csv", column(range(0, 12_000, 160), "time_ms"))
        result = self.tawara("estimate", "--beats", "b.csv", "--atrial", "a.csv", "--particles", 2000,
                             "--trajectories", 50, "--out", "out")
        self.assertEqual(result.stderr.count("intervals have no origin"), 1)
        self.assertIn("intervals have no origin", (self.dir / "out/report.html").read_text(encoding="utf-8"))

    def test_a_gap_of_a_year_is_stepped_over(self):
        self.tawara("synthesize", "--duration", 20, "--out", ".")
        name, signals, rate, length = (self.dir / "synthetic.hea").read_text().split()[:4]
        gap = 365 * 86_400 * int(rate)
        self.write("year.hea", f"year/3 {signals} {rate}\n{name} {length}\n~ {gap}\n{name} {length}\n")
        self.tawara("extract", "synthetic", "--out", "once")
        self.tawara("extract", "year", "--egm", "auto", "--out", "twice")
        once, twice = rows(self.dir / "once/beats.csv"), rows(self.dir / "twice/beats.csv")
        self.assertEqual(len(twice), 2 * len(once))
        self.assertIn("after_gap", twice[len(once)]["flag"])

    def test_a_patterned_rhythm_is_no_plain_no(self):
        for cycle, patterned in [([450, 440, 460, 445, 750], True), ([800, 830, 860, 830], False)]:
            beats = self.write("b.csv", column(cycle * 15, "rr_ms"))
            said = self.tawara("detect-af", "--beats", beats, "--out", "out").stdout
            self.assertIn("no AF", said)
            self.assertEqual("fit-block" in said, patterned)

    def test_noise_alone_is_undecided(self):
        draw = random.Random(1)
        noise = self.write("n.csv", column((round(draw.gauss(0, 1), 3) for _ in range(7500)), "ECG"))
        self.assertIn("undecided", self.tawara("detect-af", noise, "--rate", 250, "--out", "out").stdout)

    def test_inspect_says_how_a_file_is_understood(self):
        beats = self.write("b.csv", "time_s,type,qt\n0.5,N,380\n1.25,V,400\n1.5,+,\n2,N,390\n")
        said = " ".join(self.tawara("inspect", beats).stdout.split())
        for fact in ["times in seconds", "used time_s, type", "not used qt",
                     "3 from 0.5 to 2 s", "80 a minute"]:
            self.assertIn(fact, said)
        self.tawara("synthesize", "--beats", self.write("r.csv", column(range(500, 20_000, 750), "time_ms")),
                    "--out", ".")
        said = " ".join(self.tawara("inspect", "synthetic").stdout.split())
        for fact in ["WFDB", "channel 2 V1: 500 Hz, mV", "80 a minute"]:
            self.assertIn(fact, said)


class OutputFolder(ProgramTest):
    def test_an_input_is_never_overwritten(self):
        text = column(TIMES, "time_ms")
        beats = self.write("rhythm.csv", text)
        (self.dir / "alias").symlink_to(self.dir)
        (self.dir / "link.csv").symlink_to(beats)
        (self.dir / "hard").mkdir()
        os.link(beats, self.dir / "hard" / "episodes.csv")
        ways = [(beats, "."), (beats, "alias"), ("link.csv", "."), (beats, "hard"), (beats, "new/..")]
        for name, out in ways:
            with self.subTest(out):
                result = self.tawara("detect-af", "--beats", name, "--out", out, status=2)
                self.assertIn("would overwrite the input", result.stderr)
                self.assertEqual(beats.read_text(), text)

    def test_a_bad_folder_is_refused_before_the_input_is_read(self):
        beats = self.write("b.csv", "time_ms\nnonsense\n")
        result = self.tawara("detect-af", "--beats", beats, "--out", "b.csv/out", status=1)
        self.assertIn("cannot make the folder", result.stderr)

    def test_bad_input_leaves_no_file(self):
        self.tawara("detect-af", "--beats", self.write("b.csv", "time_ms\n5\n4\n"), "--out", "a/b", status=1)
        self.assertEqual(list((self.dir / "a" / "b").glob("*")), [])


class Help(ProgramTest):
    def test_help_is_short_and_help_all_is_whole(self):
        for command in ("extract", "simulate", "synthesize", "detect-af", "train-af", "fit-block",
                        "egm-features", "egm-train", "egm-classify", "compare phases", "compare cohort"):
            with self.subTest(command):
                short = self.tawara(*command.split(), "--help").stdout
                whole = self.tawara(*command.split(), "--help-all").stdout
                self.assertIn("--out DIR", short)
                self.assertIn(f"\n  tawara {command} ", short)
                self.assertNotIn("--skip-rows", short)
                self.assertIn("--skip-rows", whole)


if __name__ == "__main__":
    main()

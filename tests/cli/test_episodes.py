"""Only AF gets an estimate."""
import csv
import itertools
import json
import random

from pieces import beat_lines
from support import ProgramTest, main, rows

SMALL = ("--particles", 600, "--trajectories", 40)


def af_times(count, seed=1, after=0):
    return [after + int(line.split(",")[0]) for line in beat_lines(count, seed)[1:]]


def sinus_times(count, after=0):
    return [after + 800 * k + k % 3 * 5 for k in range(1, count + 1)]


def paroxysm():
    """Beats 151 to 300 are sinus rhythm, and the 150 on either side AF."""
    times = af_times(150)
    times += sinus_times(150, times[-1])
    return times + af_times(150, 2, times[-1])


def left_out(table):
    return [int(row["beat"]) for row in table if row["flag"] == "not_af"]


class Episodes(ProgramTest):
    def table(self, times, name="beats.csv", column="", cell=None):
        lines = [f"{time},{cell(k)}" if column else str(time) for k, time in enumerate(times, 1)]
        return self.write(name, "\n".join([f"time_ms,{column}".rstrip(","), *lines, ""]))

    def estimate(self, *more, source=("--beats", "beats.csv"), out="out", **options):
        return self.tawara("estimate", *source, *SMALL, "--out", out, *more, **options)

    def left_out(self):
        return left_out(rows(self.dir / "out/estimates.csv"))

    def results(self):
        return json.loads((self.dir / "out/run.json").read_text())["results"]

    def assert_sinus_is_left_out(self, table):
        out = left_out(table)
        self.assertEqual(out, list(range(out[0], out[-1] + 1)))
        self.assertAlmostEqual(out[0], 151, delta=3)
        self.assertAlmostEqual(out[-1], 300, delta=3)
        for row in table:
            values = [cell for name, cell in row.items() if name not in ("beat", "time_ms", "flag")]
            self.assertEqual(any(values), row["flag"] not in ("not_af", "unexplained"))


class Files(Episodes):
    def test_sinus_beats_keep_their_rows_and_count_nowhere(self):
        times = paroxysm()
        self.table(times, column="fwave_mean_ms", cell=lambda k: 160)
        for method in "paper", "refined":
            said = self.estimate("--method", method)
            self.assert_sinus_is_left_out(rows(self.dir / "out/estimates.csv"))
            self.assertNotIn("not_af", said.stderr)
        self.assertAlmostEqual(self.results()["af_burden"], 1 - 120_000 / times[-1], delta=0.02)
        sinus = [row for row in rows(self.dir / "out/trends.csv") if row["period"] == "minute" and
                 times[150] < 1000 * float(row["from_s"]) and 1000 * float(row["to_s"]) < times[299]]
        self.assertEqual([(row["reason"], row["rr_mean"], row["r_sp_mean"]) for row in sinus],
                         [("not AF", "", "")])
        self.estimate("--af-only", out="alias")
        self.assertEqual(rows(self.dir / "alias/estimates.csv"), rows(self.dir / "out/estimates.csv"))
        self.assertIn("do not look like AF", self.estimate("--episodes", "all").stderr)
        self.assertEqual((self.left_out(), self.results()["af_burden"]), ([], None))

    def test_a_conversion_to_sinus_rhythm_is_no_change_to_test(self):
        times = paroxysm()
        self.table(times)
        self.estimate()
        # As when a nurse notes the time, the second phase begins a few beats early.
        self.write("phases.csv",
                   f"phase,from_ms,to_ms\nbefore,,{times[140]}\nafter,{times[140]},{times[299]}\n")
        said = self.tawara("compare", "phases", "out", "--phases", "phases.csv", "--out", "phases", status=1)
        self.assertIn("'after' of out is not AF", said.stderr)
        self.write("runs.csv", "patient,run\np,out\n")
        self.tawara("compare", "cohort", "runs.csv", "--phases", "phases.csv", "--out", "cohort")
        after = [row for row in rows(self.dir / "cohort/patients.csv") if row["phase"] == "after"]
        self.assertEqual([row["r_sp"] + row["rr"] for row in after if row["r_sp"] + row["rr"]], [])
        self.assertEqual({row["pairs"] for row in rows(self.dir / "cohort/tests.csv")}, {"0"})

    def test_a_table_of_episodes_is_followed(self):
        times = af_times(120)
        self.table(times)
        for table in (f"start_ms,end_ms,beats\n{times[60]},{times[100]},40\n,{times[40]},40\n",
                      f"From (s);To (s)\n0;{times[40] / 1000}\n{times[60] / 1000};{times[100] / 1000}\n"):
            self.write("episodes.csv", table)
            self.estimate("--episodes", "episodes.csv", "--decimal", "point")
            self.assertEqual(self.left_out(), [*range(41, 61), *range(101, 121)])
        self.write("cohort.csv", "patient,beats,episodes\np,beats.csv,episodes.csv\n")
        self.tawara("cohort", "run", "cohort.csv", *SMALL, "--decimal", "point", "--out", "cohort")
        self.assertEqual(rows(self.dir / "cohort/runs/p/estimates.csv"), rows(self.dir / "out/estimates.csv"))
        for row in "20000,15000", "20000,#REF!":
            self.write("episodes.csv", f"start_ms,end_ms\n0,9000\n{row}\n")
            said = self.estimate("--episodes", "episodes.csv", status=1).stderr
            self.assertIn("episodes.csv, line 3", said)
        self.assertIn("other inputs", self.tawara("cohort", "run", "cohort.csv", "--decimal", "point",
                                                  "--out", "cohort", status=1).stderr)
        self.assertIn("detect, annotations, all", self.estimate("--episodes", "anotations", status=2).stderr)

    def test_the_episodes_of_detect_af_give_the_same_beats(self):
        self.table(paroxysm())
        self.tawara("detect-af", "--beats", "beats.csv", "--out", "rhythm")
        self.estimate("--episodes", "rhythm/episodes.csv")
        self.assertEqual(self.left_out(), [k for k, row in enumerate(rows(self.dir / "rhythm/rhythm.csv"), 1)
                                           if row["af"] == "0"])

    def test_a_flag_in_the_table_is_honoured(self):
        self.table(af_times(80), column="flag", cell=lambda k: "not_af" if 30 < k <= 40 else "")
        for episodes in "detect", "all":
            self.estimate("--episodes", episodes)
            self.assertEqual(self.left_out(), list(range(31, 41)))

    def test_labels_are_followed_on_request_and_a_contradiction_is_said(self):
        self.table(af_times(120), column="rhythm", cell=lambda k: "AFIB" if k <= 70 else "AFL")
        self.assertRegex(self.estimate().stderr, "contradicts.* 50 beats of other rhythms for AF")
        self.assertEqual(self.left_out(), [])
        self.estimate("--episodes", "annotations")
        self.assertEqual(self.left_out(), list(range(71, 121)))
        self.table(af_times(120), column="rhythm", cell=lambda k: "AFIB")
        self.assertNotIn("contradicts", self.estimate().stderr)
        self.table(af_times(120))
        self.assertIn("needs labels", self.estimate("--episodes", "annotations", status=1).stderr)

    def test_a_record_without_af_says_so_in_one_line(self):
        draw = random.Random(1)
        flutter = [0]
        for k in range(100):
            flutter.append(flutter[-1] + 220 * (2, 4, 4, 2, 3)[k % 5] + draw.randint(-4, 4))
        for times, is_flutter in (sinus_times(100), False), (flutter, True):
            self.table(times)
            said = self.estimate()
            line, where = said.stdout.splitlines()
            self.assertRegex(line, "^No AF was found")
            self.assertEqual(("fit-block" in line, where), (is_flutter, "results are in out"))
            self.assertNotIn("warning", said.stderr)
            self.assertEqual(len(self.left_out()), len(times))
            self.assertEqual((self.results()["af_burden"], self.results()["r_sp"]["verdict"]),
                             (0, "not estimated"))
            self.assertEqual({row["median"] for row in rows(self.dir / "out/pacing.csv")}, {""})

    def test_clear_fwaves_settle_what_the_intervals_leave_in_doubt(self):
        intervals = [666, 940, 922, 641, 957, 854, 707, 825, 687, 1060, 1017, 997, 1156, 849, 754, 841, 648,
                     1056, 861, 786, 793, 626, 971, 890, 695, 977, 663, 862, 642, 984, 643, 952, 732, 829,
                     647, 1000, 810, 759, 797, 915, 639, 869, 613, 899, 654, 1026, 839, 630, 1069, 863, 653,
                     962]
        times = list(itertools.accumulate(intervals))  # of a simulated heart in AF
        for cell, is_af in [(lambda k: f"{160 + k % 9},0.7", True), (lambda k: f"{160 + k % 9},0.35", False),
                            (lambda k: "160,0.7", False)]:
            self.table(times, column="fwave_mean_ms,sqi", cell=cell)
            self.estimate()
            self.assertEqual((self.left_out() == [], self.results()["rhythm"] == "af"), (is_af, is_af))

    def test_a_record_too_short_to_judge_is_never_resolved(self):
        self.table(af_times(18))
        self.assertNotIn("resolved", self.estimate().stdout)
        self.assertEqual(self.left_out(), [])
        self.assertEqual({self.results()[name]["verdict"] for name in ("coupling", "r_sp")},
                         {"too short to judge"})


class Live(Episodes):
    def live(self, *more):
        said = self.estimate(*more, source=("--beats", "-"), input=(self.dir / "beats.csv").read_text())
        printed = list(csv.DictReader(said.stdout.splitlines()))
        self.assertEqual(printed, rows(self.dir / "out/estimates.csv"))
        return printed

    def test_sinus_beats_are_left_out_as_they_come(self):
        self.table(paroxysm())
        printed = self.live()
        self.assert_sinus_is_left_out(printed)
        self.assertEqual({row["segment"] for row in printed}, {"", "1", "2"})

    def test_a_feed_that_begins_in_sinus_rhythm_gets_no_estimate(self):
        times = sinus_times(60)
        self.table(times)
        self.assertEqual(len(left_out(self.live())), 60)
        self.write("episodes.csv", f"start_ms,end_ms\n{times[50]},\n")
        self.assertEqual(left_out(self.live("--episodes", "episodes.csv")), list(range(1, 51)))


if __name__ == "__main__":
    main()

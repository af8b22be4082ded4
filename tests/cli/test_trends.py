"""trends.csv and day.csv, against NumPy and SciPy on the rows of estimates.csv."""
import json
import math
import random
import statistics
import unittest

from support import ProgramTest, main, rows

try:
    import numpy as np
    from scipy.stats import ks_2samp, wilcoxon
except ImportError:
    np = None

QUICK = ("--fwave-mean", 160, "--method", "paper", "--particles", 200, "--trajectories", 20,
         "--coupling", 250, "--smoother", "genealogy")


def sampled_day(peak_h, hours=24, unbroken_min=0, mean_ms=750):
    """The first 100 s of each hour; RR is longest so many hours after the start."""
    draw = random.Random(peak_h)
    times = []
    for hour in range(hours):
        now = hour * 3_600_000 + 500
        while now < hour * 3_600_000 + max(100_000, 60_000 * unbroken_min * (hour == 0)):
            times.append(now)
            now += round(mean_ms + 120 * math.cos((hour - peak_h) * math.pi / 12)) + draw.randint(-200, 200)
    return "time_ms\n" + "".join(f"{time}\n" for time in times)


class Trends(ProgramTest):
    def estimate(self, beats, *options, out="out", status=0):
        return self.tawara("estimate", "--beats", self.write("beats.csv", beats), "--out", out, *QUICK,
                           *options, status=status)

    def day(self, out="out"):
        return {row["measure"]: row for row in rows(self.dir / out / "day.csv")}

    @unittest.skipUnless(np, "needs SciPy")
    def test_a_day_agrees_with_numpy(self):
        self.estimate(sampled_day(13, unbroken_min=30), "--start-time", "14:30")
        beats = rows(self.dir / "out/estimates.csv")
        times = np.array([float(beat["time_ms"]) for beat in beats]) / 1000
        column = {name: np.array([float(beat[name] or "nan") for beat in beats])
                  for name in beats[0] if "_sp" in name}
        usable = np.array([beat["segment"] != "" for beat in beats])
        table = rows(self.dir / "out/trends.csv")
        self.assertEqual([row["period"] for row in table], ["minute"] * (23 * 60 + 2) + ["hour"] * 24)
        self.assertEqual({row["fwave_mean"] for row in table}, {""})
        self.assertEqual([table[i]["clock"] for i in (0, 1, -1)], ["14:30:00", "14:31:00", "13:30:00"])
        hours, means = [], []
        for row in table:
            inside = (times >= float(row["from_s"])) & (times < float(row["to_s"]))
            self.assertEqual(int(row["beats"]), inside.sum())
            enough = usable[inside].sum() >= (10 if row["period"] == "minute" else 100)
            self.assertEqual((row["reason"] == "", row["r_sp_mean"] != ""), (enough, enough))
            if not enough:
                continue
            self.assertAlmostEqual(float(row["usable_share"]), usable[inside].mean(), delta=0.001)
            for ours, theirs in (("mean", "mode"), ("q025", "q025"), ("q975", "q975")):
                mean = np.nanmean(column["r_sp_" + theirs][inside])
                self.assertAlmostEqual(float(row["r_sp_" + ours]), mean, delta=0.11)
            if row["period"] == "minute":
                hours.append((14.5 + (times[inside][0] + times[inside][-1]) / 7200) % 24)
                means.append(np.nanmean(column["r_sp_mode"][inside]))

        hours, means = np.array(hours), np.array(means)
        angles = hours * math.pi / 12
        design = np.c_[np.ones_like(angles), np.cos(angles), np.sin(angles)]
        level, cosine, sine = np.linalg.lstsq(design, means, rcond=None)[0]
        day, night = means[(hours >= 9) & (hours < 21)].mean(), means[(hours >= 2) & (hours < 6)].mean()
        peak = math.atan2(sine, cosine) * 12 / math.pi % 24
        intervals = np.diff(times, prepend=np.nan)
        windows = [intervals[usable & (times // 600 == i) & (intervals < 5)].round(3) for i in range(3)]
        expected = {"r_sp_day": day, "r_sp_night": night, "r_sp_day_night_ratio": day / night,
                    "r_sp_cosine_mean": level, "r_sp_cosine_amplitude": math.hypot(cosine, sine),
                    "r_sp_peak_clock_h": peak, "r_sp_peak_after_h": (peak - 14.5) % 24,
                    "rr_variability": np.mean([ks_2samp(*windows[i:i + 2]).statistic for i in range(2)])}
        found = self.day()
        for name, value in expected.items():
            self.assertAlmostEqual(float(found[name]["value"]), value, delta=0.001, msg=name)
        self.assertAlmostEqual(float(found["rr_peak_clock_h"]["value"]), 3.5, delta=0.3)
        self.assertIn("Over the day", (self.dir / "out/report.html").read_text())

    @unittest.skipUnless(np, "needs SciPy")
    def test_model_free_measures_agree_with_numpy(self):
        draw = random.Random(4)
        times = np.cumsum([draw.randint(450, 950) for _ in range(514)])
        fwaves = np.array([draw.randint(140, 180) for _ in times])
        self.write("beats.csv", "time_ms,fwave_mean_ms,fwave_sd_ms,sqi\n"
                   + "".join(f"{time},{fwave},7,0.5\n" for time, fwave in zip(times, fwaves)))
        self.tawara("estimate", "--beats", "beats.csv", "--out", "out", "--method", "paper",
                    "--particles", 2000, "--trajectories", 20, "--coupling", 250)
        self.assertEqual({beat["flag"] for beat in rows(self.dir / "out/estimates.csv")}, {""})
        table = rows(self.dir / "out/trends.csv")
        self.assertNotIn("coupling_mean", table[0])
        intervals = np.diff(times)
        for row in table:
            inside = (times >= 1000 * float(row["from_s"])) & (times < 1000 * float(row["to_s"]))
            for column, value in (("rr_mean", intervals[inside[1:]].mean()),
                                  ("rr_q05", np.percentile(intervals[inside[1:]], 5)),
                                  ("fwave_mean", fwaves[inside].mean())):
                self.assertAlmostEqual(float(row[column]), value, delta=0.051, msg=column)
        order = np.argsort(intervals[:-1], kind="stable").reshape(8, 64)
        line = np.polyfit(intervals[:-1][order].mean(axis=1), intervals[1:][order].min(axis=1), 1)
        self.assertAlmostEqual(float(table[-1]["rr_envelope"]), np.polyval(line, 1000), delta=0.051)
        self.assertEqual(table[0]["rr_envelope"], "")

    def test_the_coupling_period_has_trends_and_only_an_inferred_one_has_a_day(self):
        self.write("beats.csv", sampled_day(0, hours=1))
        for stated in ((), ("--coupling", 400)):
            self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--samples", "--out", "out",
                        *stated)
            beats = [beat for beat in rows(self.dir / "out/estimates.csv")
                     if float(beat["time_ms"]) < 60_000 and beat["coupling_median"]]
            minute = rows(self.dir / "out/trends.csv")[0]
            for ours, theirs in (("mean", "median"), ("q025", "q025"), ("q975", "q975")):
                mean = statistics.fmean(float(beat["coupling_" + theirs]) for beat in beats)
                self.assertAlmostEqual(float(minute["coupling_" + ours]), mean, delta=0.11)
            self.assertEqual("coupling_night" in self.day(), not stated)
            self.write("phases.csv", "phase,from_s,to_s\nfirst,0,60\nsecond,60,\n")
            self.tawara("compare", "phases", "out", "--phases", "phases.csv", "--out", "phases")
            found = [row for row in rows(self.dir / "phases/phases.csv") if row["property"] == "coupling"]
            self.assertEqual(len(found), 0 if stated else 2)
            for row in found[:1]:
                self.assertLess(float(row["q025"]), float(minute["coupling_mean"]))
                self.assertGreater(float(row["q975"]), float(minute["coupling_mean"]))

    def test_the_same_beats_under_two_priors_are_not_compared(self):
        self.write("beats.csv", sampled_day(0, hours=1))
        for out, options in (("off", ()), ("on", ("--prior", "paper", "--training", 0.02))):
            self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--out", out, *options)
        self.write("manifest.csv", "patient,run,phase\n1,off,off\n1,on,on\n")
        refusal = self.tawara("compare", "cohort", "manifest.csv", "--out", "drug", status=1)
        self.assertIn("differ in their prior", refusal.stderr)

    def test_too_little_data_gives_empty_cells_and_reasons(self):
        self.estimate(sampled_day(0, hours=3))
        self.assertEqual({row["value"] for row in self.day().values()}, {""})
        self.assertIn("clock", self.day()["r_sp_night"]["reason"])
        self.assertIn("18", self.day()["r_sp_cosine_mean"]["reason"])
        self.assertEqual({row["clock"] for row in rows(self.dir / "out/trends.csv")}, {""})
        self.estimate(sampled_day(0, hours=3), "--start-time", "4:00")
        self.assertEqual((self.day()["r_sp_night"]["reason"], self.day()["r_sp_day"]["value"]), ("", ""))
        for odd in ("24:00", "9", "9:60", "noon", "-1:00"):
            refusal = self.estimate(sampled_day(0, 1), f"--start-time={odd}", status=2)
            self.assertIn("--start-time", refusal.stderr)

    def test_the_clock_comes_from_the_header_unless_it_is_stated(self):
        normal_beats = [1024 + 500 + 37 * i % 300 for i in range(20)]
        (self.dir / "r.atr").write_bytes(b"".join(word.to_bytes(2, "little") for word in [*normal_beats, 0]))
        for written, options, expected in [("9:30:11 02/05/2005", (), "09:30:11"),
                                           ("02/05/2005 23:59:59.5", (), "23:59:59"),
                                           ("0:0:0", (), None), ("25:00:00", (), None), ("", (), None),
                                           ("9:30:11", ("--start-time", "none"), None),
                                           ("9:30:11", ("--start-time", "0:00"), "00:00:00")]:
            self.write("r.hea", f"r 0 1000 20000 {written}\n")
            self.tawara("estimate", "r", "--annotator", "atr", "--out", "out", *QUICK, *options)
            run = json.loads((self.dir / "out/run.json").read_text())
            self.assertEqual(run["start_time"], expected, written)

    @unittest.skipUnless(np, "needs SciPy")
    def test_a_cohort_compares_pacing_and_days_across_midnight(self):
        lines = []
        for patient in range(3):
            for phase, peak_h, mean_ms in (("off", 22 + patient, 600), ("on", 25 + patient, 900)):
                self.write(f"{phase}{patient}.csv", sampled_day(peak_h, mean_ms=mean_ms))
                lines.append(f"{patient},{phase},{phase}{patient}.csv,0:30\n")
        self.write("manifest.csv", "patient,phase,beats,start_time\n" + "".join(lines))
        self.tawara("cohort", "run", "manifest.csv", "--out", "all", *QUICK)
        self.tawara("compare", "cohort", "all/runs.csv", "--out", "drug")
        tests = {row["property"]: row for row in rows(self.dir / "drug/tests.csv")}
        self.assertAlmostEqual(float(tests["rr_peak_clock_h"]["mean_change"]), 3, delta=0.3)
        self.assertAlmostEqual(float(tests["rr_night"]["mean_change"]), 300 + 50, delta=30)
        paced = [[rows(self.dir / f"all/runs/{patient}-{phase}/pacing.csv")[0] for patient in range(3)]
                 for phase in ("off", "on")]
        erp, narrowing = (np.array([[float(row[key]) for row in phase] for phase in paced])
                          for key in ("median", "narrowing"))
        changes = (erp[1] - erp[0])[narrowing.min(axis=0) >= 0.3]
        self.assertEqual(int(tests["erp"]["pairs"]), len(changes))
        self.assertAlmostEqual(float(tests["erp"]["mean_change"]), changes.mean(), delta=0.001)
        self.assertAlmostEqual(float(tests["erp"]["p_two_sided"]), wilcoxon(changes).pvalue)
        patients = rows(self.dir / "drug/patients.csv")
        self.assertEqual([float(row["erp"]) for row in patients[1::2]], list(erp[1]))


if __name__ == "__main__":
    main()

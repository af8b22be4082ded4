import json
import random

from support import ProgramTest, main, rows

NAMES = "r_min_fp,delta_r_fp,tau_r_fp,r_min_sp,delta_r_sp,tau_r_sp,d_min_fp,delta_d_fp,tau_d_fp," \
        "d_min_sp,delta_d_sp,tau_d_sp"
TYPICAL = "600,400,250,350,250,250,8,15,250,25,30,250"
SMALL = ("--particles", 5000, "--trajectories", 200)
PROPERTIES = ("r_fp", "r_sp", "d_fp", "d_sp")


class Simulated(ProgramTest):
    def setUp(self):
        super().setUp()
        generator = random.Random(1)
        times = [20]
        while times[-1] < 15000:
            times.append(times[-1] + generator.randint(120, 200))
        self.write("atrial.csv", "time_ms\n" + "".join(f"{time}\n" for time in times))
        self.write("parameters.csv", f"{NAMES}\n{TYPICAL}\n")
        self.simulate()

    def simulate(self, coupling=300, status=0, out="sim"):
        return self.tawara("simulate", "--parameters", "parameters.csv", "--atrial", "atrial.csv",
                           "--coupling", coupling, "--out", out, status=status)

    def estimate(self, *more, beats="sim/beats.csv", out="out", status=0):
        return self.tawara("estimate", "--beats", beats, "--out", out, *more, status=status)


class Simulate(Simulated):
    def test_writes_beats_and_truth(self):
        beats, truth = rows(self.dir / "sim/beats.csv"), rows(self.dir / "sim/truth.csv")
        self.assertEqual(list(truth[0]), ["time_ms", *PROPERTIES])
        self.assertEqual([row["time_ms"] for row in beats], [row["time_ms"] for row in truth])
        self.assertGreater(len(beats), 15)

    def test_drawn_activations_are_written_and_give_the_same_beats_again(self):
        command = ("simulate", "--parameters", "parameters.csv", "--coupling", 300)
        self.tawara(*command, "--duration", 300, "--fwave-interval", 180, "--out", "drawn")
        self.assertAlmostEqual(len(rows(self.dir / "drawn/atrial.csv")), 300_000 / 180, delta=50)
        self.tawara(*command, "--atrial", "drawn/atrial.csv", "--out", "again")
        self.assertEqual(rows(self.dir / "again/truth.csv"), rows(self.dir / "drawn/truth.csv"))
        both = self.tawara(*command, "--duration", 9, "--atrial", "atrial.csv", "--out", "both", status=2)
        self.assertIn("--duration", both.stderr)

    def test_paces_stated_parameters_without_activations(self):
        self.write("parameters.csv", f"{NAMES}\n403,0,100,287,0,100,8,0,100,20,0,100\n")
        command = ("simulate", "--parameters", "parameters.csv", "--coupling", 100, "--out", "paced")
        self.assertIn("--atrial", self.tawara(*command, status=2).stderr)
        self.assertIn("--pacing-cycle", self.tawara(*command, "--pace", "--pacing-cycle", 5, status=2).stderr)
        self.tawara(*command, "--pace", "--pacing-cycle", 500)
        found = {row["measure"]: float(row["median"]) for row in rows(self.dir / "paced/pacing.csv")}
        for measure, expected in {"erp": 287, "frp": 407, "erp_fp": 403, "basic_cycle": 500}.items():
            self.assertAlmostEqual(found[measure], expected, delta=1)
        curve = {row["interval_ms"]: row["median"] for row in rows(self.dir / "paced/pacing_curve.csv")}
        self.assertEqual([curve[interval] for interval in ("280", "400", "410")], ["", "200", "80"])

    def test_a_bad_parameter_is_named_with_its_line(self):
        self.write("parameters.csv", f"{NAMES}\n{TYPICAL}\n{TYPICAL.replace('350', '-1')}\n")
        self.assertRegex(self.simulate(status=1).stderr, "parameters.csv, line 3.*r_min_sp")
        self.write("parameters.csv", f"{NAMES.replace('tau_d_sp', 'other')}\n{TYPICAL}\n")
        self.assertIn("tau_d_sp", self.simulate(status=1).stderr)

    def test_a_whole_pathways_delay_or_a_period_in_seconds_is_refused(self):
        self.assertIn("per node", self.tawara("simulate", "--help").stdout)
        self.write("parameters.csv", f"{NAMES}\n400,200,150,280,120,150,110,120,150,180,180,150\n")
        self.assertRegex(self.simulate(status=1).stderr, "line 2: d_min_fp.*per node")
        self.write("parameters.csv", f"{NAMES}\n{TYPICAL.replace('600', '0.6')}\n")
        self.assertRegex(self.simulate(status=1).stderr, "line 2: r_min_fp")
        self.write("parameters.csv", f"{NAMES}\n{TYPICAL.replace(',25,', ',80,')}\n")
        self.assertIn("at least 800 ms", self.simulate().stderr)

    def test_conduction_with_a_gap_gets_the_clinical_measures(self):
        self.write("parameters.csv", f"{NAMES}\n520,254,112,291,204,107,8,11,215,14,12,197\n")
        self.tawara("simulate", "--parameters", "parameters.csv", "--coupling", 503, "--pace",
                    "--out", "paced")
        curve = {row["interval_ms"]: row["median"] for row in rows(self.dir / "paced/pacing_curve.csv")}
        self.assertEqual([bool(curve[interval]) for interval in ("560", "570", "580")], [True, False, True])
        self.assertGreater(float(curve["560"]) - float(curve["580"]), 50)
        found = {row["measure"]: row["median"] for row in rows(self.dir / "paced/pacing.csv")}
        self.assertTrue(570 <= float(found["erp"]) < 580)
        self.assertEqual(found["jump"], "")

    def test_an_impossible_coupling_period_is_bad_usage(self):
        self.assertIn("coupling period", self.simulate(coupling=0, status=2).stderr)


class Estimate(Simulated):
    def test_writes_a_row_for_every_beat_and_a_summary(self):
        for method in ("paper", "refined"):
            result = self.estimate("--atrial", "atrial.csv", "--method", method, *SMALL)
            estimates = rows(self.dir / "out/estimates.csv")
            columns = [f"{name}_{part}" for name in PROPERTIES
                       for part in ("mode", "median", "q025", "q10", "q90", "q975")]
            self.assertEqual(list(estimates[0])[:29], ["beat", "time_ms", "flag", "log_lik", "ess", *columns])
            self.assertEqual(len(estimates), len(rows(self.dir / "sim/beats.csv")))
            for name in PROPERTIES:
                self.assertIn(name, result.stdout)
            run = json.loads((self.dir / "out/run.json").read_text())
            self.assertEqual((run["format_version"], run["filter"]), (1, "egm"))
            self.assertEqual((run["settings"]["method"], run["settings"]["particles"]), (method, 5000))
            self.assertTrue(run["instruction_set"])

    def test_the_recorded_command_repeats_the_run_on_any_number_of_threads(self):
        self.estimate("--fwave-mean", 160, "--seed", 7, *SMALL)
        first = (self.dir / "out/estimates.csv").read_bytes()
        command = json.loads((self.dir / "out/run.json").read_text())["command"]
        for threads in (1, 2, 3):
            self.tawara(*command[1:], "--threads", threads)
            self.assertEqual((self.dir / "out/estimates.csv").read_bytes(), first)

    def test_the_default_chooses_its_size_and_a_stated_size_holds(self):
        def results(*flags):
            said = self.estimate("--fwave-mean", 160, "--trajectories", 1000, *flags)
            run = json.loads((self.dir / "out/run.json").read_text())
            last = rows(self.dir / "out/estimates.csv")[-1]
            self.assertEqual(int(last["particles"]), run["results"]["particles"])
            self.assertGreater(float(last["r_sp_mc_error"]), 0)
            self.assertIn("Monte Carlo error", said.stdout)
            found = run["results"]
            return run["settings"]["precision"], found["particles"], found["r_sp"]["mc_error"]

        precision, particles, error = results()
        self.assertEqual(precision, 0)
        self.assertIn("already finished", self.estimate("--fwave-mean", 160, "--resume").stdout)
        self.assertLess(results("--precision", 50)[1], particles)
        _, more, smaller = results("--precision", 0.7 * error)
        self.assertGreater(more, particles)
        self.assertLessEqual(smaller, 0.7 * error)
        self.assertEqual(results("--precision", 0.01, "--particles", 5000)[:2], (0.01, 5000))
        self.assertEqual(results("--particles", 1_000_000)[:2], (0, 1_000_000))
        self.assertIn("precision", self.estimate("--fwave-mean", 160, "--precision", -1, status=2).stderr)

    def test_bad_times_are_refused_with_file_and_line(self):
        for cells in ("900\n800", "900\n900", "900\nnan", "900\ninf", "900\nsoon"):
            self.write("bad.csv", f"time_ms\n300\n{cells}\n2000\n")
            result = self.estimate("--atrial", "atrial.csv", *SMALL, beats="bad.csv", status=1)
            self.assertIn("bad.csv, line 4", result.stderr)
        self.assertFalse((self.dir / "out/estimates.csv").exists())

    def test_the_papers_ecg_filter_says_which_columns_it_lacks(self):
        self.assertRegex(self.estimate("--method", "paper", status=1).stderr, "beats.csv.*fwave_mean_ms")

    def test_the_default_needs_no_fwaves_and_gives_the_coupling_period_as_a_property(self):
        self.assertNotIn("f-wave", self.estimate().stderr)
        last = rows(self.dir / "out/estimates.csv")[-1]
        limits = [float(last[f"coupling_{part}"]) for part in ("q025", "q10", "median", "q90", "q975")]
        self.assertEqual(limits, sorted(set(limits)))
        self.assertGreater(float(last["coupling_mc_error"]), 0)
        found = json.loads((self.dir / "out/run.json").read_text())["results"]["coupling"]
        self.assertLess(found["prior_q025"], found["prior_q975"])
        self.assertGreater(found["narrowing"], 0)

    def test_impossible_settings_are_bad_usage(self):
        for flag, value in (("--particles", 0), ("--particles", -5), ("--trajectories", 0),
                            ("--coupling", "nan"), ("--method", "best"), ("--mode-bin", 0),
                            ("--threads", 1e6)):
            self.estimate("--atrial", "atrial.csv", flag, value, status=2)

    def test_a_flag_without_effect_says_so_and_changes_nothing(self):
        egm, ecg = ("--atrial", "atrial.csv"), ("--fwave-mean", 160)
        paper = ("--method", "paper")
        for run, flag, idle in [(egm, ("--smoother", "exact"), True), (egm + paper, ("--cutoff", 2), False),
                                (egm + paper, ("--smoother", "genealogy"), False),
                                (egm + paper, ("--outlier-share", 0.2), True),
                                (egm, ("--outlier-share", 0.2), False), (ecg, ("--copies", 5), True),
                                (egm + paper, ("--copies", 5), True), (ecg + paper, ("--copies", 5), False),
                                (ecg, ("--beat-sd", 20), True), (egm, ecg, True),
                                (ecg + paper, ("--atrial-sd-factor", 1), False),
                                (egm + paper, ("--preset", "day"), True),
                                (egm + paper, ("--precision", 1), True),
                                (egm + paper + ("--coupling", 300), ("--coupling-margin", 1), True)]:
            with self.subTest(run=run, flag=flag):
                self.assertNotIn("no effect", self.estimate(*run, *SMALL, out="plain").stderr)
                said = self.estimate(*run, *flag, *SMALL).stderr
                self.assertEqual(f"{flag[0]} has no effect" in said, idle)
                tables = [rows(self.dir / name / "estimates.csv") for name in ("plain", "out")]
                self.assertEqual(tables[0] == tables[1], idle)

    def test_the_help_keeps_the_constants_for_help_all(self):
        short, whole = (self.tawara("estimate", flag).stdout for flag in ("--help", "--help-all"))
        self.assertIn("--particles", short)
        self.assertIn("tawara estimate --beats", short)
        self.assertEqual(("--lead-in" in short, "--lead-in" in whole), (False, True))

    def test_a_run_that_would_not_fit_is_refused_with_a_size_that_would(self):
        result = self.estimate("--atrial", "atrial.csv", "--method", "paper", "--memory", 0.2, status=2)
        self.assertRegex(result.stderr, r"\d+ particles and \d+ trajectories would fit")

    def test_an_input_is_never_overwritten(self):
        before = (self.dir / "sim/beats.csv").read_text()
        self.write("sim/estimates.csv", before)
        self.estimate("--atrial", "atrial.csv", *SMALL, beats="sim/estimates.csv", out="sim", status=2)
        self.assertEqual((self.dir / "sim/estimates.csv").read_text(), before)

    def test_an_fwave_interval_that_the_method_would_clip_is_refused(self):
        for method, value, hint in [("refined", 360, "a minute, which makes 167 ms.*--fwave-rate"),
                                    ("refined", 6, "in Hz, which makes 167 ms"), ("refined", 0.16, "seconds"),
                                    ("paper", 270, "between 100 and 250"), ("refined", 1000, "280 ms$")]:
            self.assertRegex(self.estimate("--method", method, "--fwave-mean", value, status=2).stderr, hint)
        self.estimate("--method", "paper", "--fwave-mean", 270, "--atrial-most-mean", 300, *SMALL)
        self.write("rates.csv", "time_ms,fwave_mean_ms\n" + "".join(f"{700 * k},360\n" for k in range(12)))
        self.assertRegex(self.estimate(beats="rates.csv", status=1).stderr, "rates.csv.*360.*fwave_rate")
        live = self.tawara("estimate", "--beats", "-", input=(self.dir / "rates.csv").read_text(), status=1)
        self.assertIn("fwave_rate", live.stderr)

    def test_a_rate_or_a_mean_alone_gives_what_the_stated_interval_does(self):
        def estimates(*flags, column="", value=""):
            times = [row["time_ms"] for row in rows(self.dir / "sim/beats.csv")]
            self.write("given.csv", "".join(f"{a},{b}".rstrip(",") + "\n" for a, b in
                                            [("time_ms", column), *((time, value) for time in times)]))
            self.estimate("--method", "paper", "--particles", 1000, "--trajectories", 50, *flags,
                          beats="given.csv")
            return rows(self.dir / "out/estimates.csv")

        stated = estimates("--fwave-mean", 160)
        self.assertNotEqual(estimates("--fwave-mean", 200), stated)
        for rate in 6.25, 375:
            self.assertEqual(estimates("--fwave-rate", rate), stated)
        for column, value in ("fwave_mean_ms", 160), ("afr_hz", 6.25), ("F-wave rate (per min)", 375):
            self.assertEqual(estimates(column=column, value=value), stated)

    def test_the_verdicts_name_what_was_stated(self):
        self.assertNotIn("rest on", self.estimate(*SMALL).stdout)
        self.assertIn("rest on the stated coupling period (250 ms) and f-wave interval (160 ms)",
                      self.estimate("--fwave-mean", 160, "--coupling", 250, *SMALL).stdout)

    def test_pacing_takes_as_many_draws_from_few_beats_and_is_less_sure(self):
        def width(count, method):
            lines = (self.dir / "sim/beats.csv").read_text().splitlines(True)
            self.write("few.csv", "".join(lines[:count + 1]))
            self.estimate("--method", method, "--fwave-mean", 160, "--particles", 5000, "--trajectories", 400,
                          beats="few.csv")
            self.assertIn(" 200 draws", (self.dir / "out/report.html").read_text())
            found = {row["measure"]: row for row in rows(self.dir / "out/pacing.csv")}
            return {name: float(found[name]["q975"]) / float(found[name]["q025"])
                    for name in ("erp", "erp_sp", "conduction_time")}

        # In the paper's method, its rule for the coupling period largely sets the whole node's ERP.
        for method, erp in ("refined", "erp"), ("paper", "erp_sp"):
            two, many = width(2, method), width(15, method)
            self.assertGreater(two["conduction_time"], 2)
            self.assertGreater(two[erp], many[erp])


if __name__ == "__main__":
    main()

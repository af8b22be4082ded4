"""`tawara compare` on run folders written by hand, so that the right answers are known."""
import json
import shutil
import struct

from support import ProgramTest, main, rows

PROPERTIES = ["r_fp", "r_sp", "d_fp", "d_sp"]
SUFFIXES = ["mode", "median", "q025", "q10", "q90", "q975"]
PHASES = "phase,from_s,to_s\nsupine,0,2\nhead-up,2,\n"


def write_draws(path, shape, values):
    header = str({"descr": "<f4", "fortran_order": False, "shape": shape}).encode()
    preamble = b"\x93NUMPY\1\0" + struct.pack("<H", len(header))
    path.write_bytes(preamble + header + b"".join(struct.pack("<f", value) for value in values))


def write_run(folder, modes, filter_name="ecg", point="mode", draws=None, step_ms=1000, coupling=None,
              verdicts=None, network="published", **settings):
    """Every property takes the same values, and a beat's median is twice its mode.

    `coupling` is "inferred" or "stated"; the period is then 100 ms longer than the rest.
    `step_ms` is the RR interval, or a list of the beats' times.
    """
    folder.mkdir(parents=True)
    names = PROPERTIES + ["coupling"] * bool(coupling)
    results = {name: {"verdict": (verdicts or {}).get(name, "partly resolved")} for name in names}
    if coupling == "stated":
        results["coupling"]["verdict"] = "not estimated"
    (folder / "run.json").write_text(json.dumps(
        {"format_version": 1, "filter": filter_name, "point_estimate": point, "results": results,
         "network": {"fingerprint": network}, "settings": {"method": "any", **settings}}))
    lines = [",".join(["beat", "time_ms"] + [f"{name}_{end}" for name in names for end in SUFFIXES])]
    for k, mode in enumerate(modes):
        cells = []
        for name in names:
            ms = (mode or 0) + 100 * (name == "coupling")
            cells += [""] * 6 if mode is None else [ms, 2 * ms, ms - 20, ms - 10, ms + 10, ms + 20]
        time = step_ms[k] if isinstance(step_ms, list) else step_ms * k
        lines.append(",".join(map(str, [k + 1, time] + cells)))
    (folder / "estimates.csv").write_text("\n".join(lines) + "\n")
    if draws:
        shape, values = (len(draws), len(draws[0])), [draw for beat in draws for draw in beat]
        write_draws(folder / "properties.npy", (*shape, 4), [value for value in values for _ in range(4)])
        if coupling:
            write_draws(folder / "coupling.npy", shape, [-value for value in values])


class CompareTest(ProgramTest):
    def slow_refractory(self, name):
        return self.rows_of("r_sp", name)

    def rows_of(self, measure, name):
        return [row for row in rows(self.dir / "out" / name) if row["property"] == measure]

    def report(self):
        return (self.dir / "out/report.html").read_text(encoding="utf-8")


class Filters(CompareTest):
    def setUp(self):
        super().setUp()
        write_run(self.dir / "egm", [100, 200, 300, None], "egm")
        write_run(self.dir / "ecg", [110, 220, 330, 440])

    def compare(self, egm, ecg, out="out", status=0):
        return self.tawara("compare", "filters", "--egm", *egm, "--ecg", *ecg, "--out", out,
                           status=status).stderr

    def test_bias_and_limits_for_each_recording_and_for_all(self):
        write_run(self.dir / "=b", [500], "egm")
        write_run(self.dir / "b-ecg", [440], verdicts={"r_sp": "mostly prior"})
        self.compare(["egm", "=b"], ["ecg", "b-ecg"])
        first, second, pooled = self.slow_refractory("agreement.csv")
        self.assertEqual([first[key] for key in ("beats", "bias", "lower_limit", "upper_limit")],
                         ["3", "20", "0.4", "39.6"])
        self.assertEqual((second["recording"], second["bias"], second["upper_limit"]), ("'=b", "-60", ""))
        self.assertEqual((pooled["recording"], pooled["beats"], pooled["bias"]), ("all", "4", "0"))
        self.assertEqual([row["resolved"] for row in (first, second, pooled)], ["1", "0", "1"])
        self.assertEqual(self.rows_of("coupling", "agreement.csv"), [])
        self.assertNotIn("Coupling", self.report())

    def test_an_inferred_coupling_period_is_compared(self):
        write_run(self.dir / "a", [100, 200], "egm", coupling="inferred")
        write_run(self.dir / "b", [110, 230], coupling="inferred")
        self.compare(["a"], ["b"])
        found = self.rows_of("coupling", "agreement.csv")[0]
        self.assertEqual((found["egm_mean"], found["bias"]), ("250", "20"))

    def test_refusals(self):
        write_run(self.dir / "other", [1, 2, 3, 4], step_ms=700)
        self.assertIn("given as --egm", self.compare(["ecg"], ["egm"], status=1))
        self.assertIn("not of the same recording", self.compare(["egm"], ["other"], status=1))
        write_run(self.dir / "unlike", [1, 2, 3, 4], method="another")
        self.assertIn("differ in their method", self.compare(["egm"], ["unlike"], status=1))
        self.assertIn("pair up in order", self.compare(["egm"], ["ecg", "other"], status=2))
        self.assertFalse((self.dir / "out").exists())

    def test_the_report_of_a_run_is_not_replaced(self):
        report = self.write("egm/report.html", "the estimate's")
        self.assertIn("would overwrite", self.compare(["egm"], ["ecg"], out="egm", status=2))
        self.assertEqual(report.read_text(), "the estimate's")


class Phases(CompareTest):
    def compare(self, *options, phases=PHASES, status=0):
        self.write("phases.csv", phases)
        return self.tawara("compare", "phases", "run", "--phases", "phases.csv", "--out", "out", *options,
                           status=status).stderr

    def test_intervals_and_probability_come_from_the_trajectories(self):
        nan = float("nan")
        write_run(self.dir / "run", [400, 420, 300, None],
                  draws=[[10, 20, 30, 40], [30, 40, 50, nan], [15, 25, 35, 45], [nan] * 4])
        self.compare()
        supine, _ = self.slow_refractory("phases.csv")
        self.assertEqual([supine[key] for key in ("beats", "point_mean", "mean", "q025", "q975")],
                         ["2", "410", "32.5", "20.75", "40"])
        change, = self.slow_refractory("changes.csv")
        self.assertEqual((change["point_change"], change["mean"], change["p_fall"]), ("-110", "-2.5", "0.75"))
        self.compare("--baseline", "head-up", "--point", "median")
        change, = self.slow_refractory("changes.csv")
        self.assertEqual((change["baseline"], change["point_change"], change["p_fall"]),
                         ("head-up", "220", "0.25"))

    def test_without_samples_it_gives_the_means_and_says_what_is_missing(self):
        write_run(self.dir / "run", [400, 420, 300], point="median")
        in_ms = "Phase;From (ms);To (ms)\na;0;1500,5\nb;1500,5;9000\n"
        self.assertIn("--samples", self.compare(phases=in_ms))
        change, = self.slow_refractory("changes.csv")
        self.assertEqual((change["point_change"], change["p_fall"]), ("-220", ""))

    def test_samples_left_over_from_another_run_are_not_used(self):
        write_run(self.dir / "run", [400, 420, 300], draws=[[1], [2], [3]], samples=False)
        self.assertIn("--samples", self.compare())

    def test_the_coupling_period_has_draws_of_its_own_unless_it_was_stated(self):
        draws = [[10, 20], [30, 40], [15, 45]]
        write_run(self.dir / "run", [400, 420, 300], draws=draws, coupling="inferred")
        self.compare()
        change, = self.rows_of("coupling", "changes.csv")
        self.assertEqual([change[key] for key in ("point_change", "mean", "p_fall")], ["-110", "-5", "0.5"])
        write_draws(self.dir / "run/coupling.npy", (3, 1), [1, 2, 3])
        self.assertIn("coupling.npy does not belong", self.compare(status=1))
        shutil.rmtree(self.dir / "run")
        write_run(self.dir / "run", [400, 420, 300], draws=draws, coupling="stated")
        self.compare()
        self.assertEqual(self.rows_of("coupling", "changes.csv"), [])

    def test_a_property_that_is_mostly_prior_gets_no_probability(self):
        write_run(self.dir / "run", [400, 420, 300], draws=[[3], [2], [1]], verdicts={"d_fp": "mostly prior"})
        self.compare()
        for name, expected in (("d_fp", ["mostly prior", "", ""]),
                               ("r_sp", ["partly resolved", "1", "-1.5"])):
            change, = self.rows_of(name, "changes.csv")
            self.assertEqual([change[key] for key in ("verdict", "p_fall", "q025")], expected)

    def test_a_change_is_also_given_with_the_rate_taken_out(self):
        write_run(self.dir / "run", [400, 400, 400, 600, 600], step_ms=[0, 800, 1600, 2600, 3600])
        self.compare()
        self.assertEqual([row["point_mean"] for row in self.rows_of("rr", "phases.csv")], ["800", "1000"])
        change, = self.slow_refractory("changes.csv")
        self.assertEqual((change["point_change"], change["scaled_change"]), ("200", "80"))

    def test_earlier_releases_are_read_by_their_own_rules(self):
        write_run(self.dir / "run", [400, 420, 300])
        for method, change in (("paper", "-110"), ("refined", "-220")):
            self.write("run/run.json", json.dumps({"format_version": 1, "filter": "ecg", "settings": {
                "method": method}, "results": {"r_sp": {"narrowing": 0.9}, "d_sp": {"narrowing": 0.2}}}))
            self.assertEqual("earlier release" in self.compare(), method == "refined")
            self.assertEqual(self.slow_refractory("changes.csv")[0]["point_change"], change)
            self.assertEqual(self.rows_of("d_sp", "changes.csv")[0]["verdict"], "mostly prior")

    def test_bad_phases(self):
        write_run(self.dir / "run", [400, 420, 300])
        for table, cause in [("phase,from_s,to_s\na,5,1\n", "line 2: the phase must end after"),
                             ("phase,from_s,to_s\na,0,1\na,1,2\n", "already a phase 'a'"),
                             ("phase,from_s,to_s\na,1000,2000\n", "lie from 0 to 2 s"),
                             ("phase,from,to\na,0,1\n", "from_s"),
                             ("phase,from_s,to_s\n", "no rows")]:
            self.assertIn(cause, self.compare(phases=table, status=1))
        self.assertIn("'supine', 'head-up'", self.compare("--baseline", "prone", status=2))

    def test_bad_runs(self):
        self.assertIn("no run.json", self.compare(status=1))
        write_run(self.dir / "run", [400, 420, 300], draws=[[1], [2]])
        self.assertIn("does not belong", self.compare(status=1))
        for text, cause in [('{"format_version": 2}', "format_version is 2"), ("{", "run.json: parse error"),
                            ('{"format_version": 1}', "'settings' not found")]:
            self.write("run/run.json", text)
            self.assertIn(cause, self.compare(status=1))


class Cohort(CompareTest):
    def setUp(self):
        super().setUp()
        for i in range(1, 7):
            write_run(self.dir / "study" / f"p{i}", [100 * i, 100 * i, 99 * i, 99 * i])
        self.write("study/phases.csv", PHASES)

    def compare(self, header, row, *options, more="", status=0):
        lines = [header] + [row.format(i=i) for i in range(1, 7)]
        self.write("study/cohort.csv", "\n".join(lines) + "\n" + more)
        return self.tawara("compare", "cohort", "study/cohort.csv", "--out", "out", *options,
                           status=status).stderr

    def assert_all_six_fell(self):
        test, = self.slow_refractory("tests.csv")
        keys = ("phase", "pairs", "falls", "mean_change", "p_less", "p_two_sided")
        self.assertEqual([test[key] for key in keys], ["head-up", "6", "6", "-3.5", "0.015625", "0.03125"])

    def test_each_way_to_give_the_phases(self):
        self.compare("patient,run", "{i},p{i}", "--phases", "study/phases.csv")
        self.assert_all_six_fell()
        self.compare("patient,run,phases", "{i},p{i},phases.csv")
        self.assert_all_six_fell()
        self.compare("patient,run,phase,from_s,to_s", "{i},p{i},supine,0,2\n{i},p{i},head-up,2,4")
        self.assert_all_six_fell()
        for i in range(1, 7):
            write_run(self.dir / "study" / f"later{i}", [98.5 * i])
        self.compare("patient,run,phase", "{i},p{i},supine\n{i},later{i},head-up")
        self.assert_all_six_fell()

    def test_phases_are_one_however_they_are_spelled(self):
        spelled = "6,p6,Supine,0,2\n6,p6,HEAD UP,2,4\n"
        lines = [f"{i},p{i},supine,0,2\n{i},p{i},head-up,2,4\n" for i in range(1, 6)]
        self.write("study/cohort.csv", "patient,run,phase,from_s,to_s\n" + "".join(lines) + spelled)
        self.tawara("compare", "cohort", "study/cohort.csv", "--baseline", "SUPINE", "--out", "out")
        self.assert_all_six_fell()

    def test_unreadable_patients_are_reported_and_the_rest_go_on(self):
        write_run(self.dir / "study" / "torn", [1, 2])
        self.write("study/torn/estimates.csv", "beat,time_ms\n1,x\n")
        write_run(self.dir / "study" / "short", [1, 2])
        more = "=cmd(),gone,phases.csv\n<b>,torn,phases.csv\nlost,p1,absent.csv\nshort,short,phases.csv\n"
        stderr = self.compare("patient,run,phases", "{i},p{i},phases.csv", more=more)
        self.assert_all_six_fell()
        skipped = rows(self.dir / "out/skipped.csv")
        self.assertEqual([row["patient"] for row in skipped], ["'=cmd()", "<b>", "lost"])
        self.assertEqual([row["patients"] for row in self.slow_refractory("cohort.csv")], ["7", "6"])
        self.assertIn("'short': phase 'head-up' holds no estimated beat", stderr)
        self.assertIn("&#60;b&#62;", self.report())
        self.assertNotIn("<b>", self.report())

    def on_and_off(self, off, on, status=0):
        """Each of `off` and `on` gives a patient's arguments of write_run."""
        for i in range(1, 7):
            for name, level, options in (("off", 100, off), ("on", 99, on)):
                shutil.rmtree(self.dir / "study" / f"{name}{i}", ignore_errors=True)
                write_run(self.dir / "study" / f"{name}{i}", [level * i] * 3, **options(i))
        return self.compare("patient,run,phase", "{i},off{i},off\n{i},on{i},on", status=status)

    def test_holm_counts_the_coupling_period_only_where_it_is_inferred(self):
        for coupling, tests in (("inferred", 5), ("stated", 4), (None, 4)):
            self.on_and_off(lambda i: {"coupling": coupling}, lambda i: {"coupling": coupling})
            self.assertEqual(float(self.slow_refractory("tests.csv")[0]["p_holm"]), tests * 2 / 64)
            self.assertEqual([row["mean"] for row in self.rows_of("coupling", "cohort.csv")],
                             ["450", "446.5"] * (tests - 4))
            self.assertEqual("Coupling" in self.report(), tests == 5)

    def test_what_the_runs_do_not_resolve_is_not_tested(self):
        self.on_and_off(lambda i: {"verdicts": {"d_fp": "mostly prior"}},
                        lambda i: {"verdicts": {"r_fp": "not valid in this rhythm"} if i < 3 else {}})
        delay, = self.rows_of("d_fp", "tests.csv")
        keys = ("pairs", "withheld", "mean_change", "p_two_sided", "p_holm")
        self.assertEqual([delay[key] for key in keys], ["0", "6", "", "", ""])
        self.assertIn(delay["reason"], self.report())
        self.assertIn("not tested", delay["reason"])
        partly, = self.rows_of("r_fp", "tests.csv")
        self.assertEqual([partly[key] for key in ("pairs", "withheld", "mean_change")], ["4", "2", "-4.5"])
        self.assertEqual(float(self.slow_refractory("tests.csv")[0]["p_holm"]), 3 * 2 / 64)
        self.assertEqual([row["resolved"] for row in self.rows_of("d_fp", "cohort.csv")], ["0", "6"])
        self.assertEqual(rows(self.dir / "out/patients.csv")[0]["d_fp_verdict"], "mostly prior")

    def test_measures_of_pacing_and_the_day_need_their_verdicts_too(self):
        self.on_and_off(lambda i: {"verdicts": {"d_fp": "mostly prior"}}, lambda i: {})
        for i in range(1, 7):
            for name, value in (("off", 300), ("on", 300 + i)):
                self.write(f"study/{name}{i}/pacing.csv",
                           f"measure,median,narrowing\nerp,{value},0.5\nerp_fp,{value},0.29\n")
                self.write(f"study/{name}{i}/day.csv",
                           f"measure,value\nr_sp_night,{value}\nd_fp_night,{value}\nrr_night,{value}\n")
        self.compare("patient,run,phase", "{i},off{i},off\n{i},on{i},on")
        for name, p in (("erp", "0.09375"), ("erp_fp", ""), ("r_sp_night", "0.09375"), ("d_fp_night", "")):
            self.assertEqual(self.rows_of(name, "tests.csv")[0]["p_holm"], p, name)

    def test_runs_of_another_model_are_refused_and_the_difference_is_named(self):
        for name, value in (("prior", "paper"), ("method", "another"), ("network", "own"), ("variation", 2)):
            usual = {"prior": "human", "variation": 1}
            other = {**usual, name: value}
            stderr = self.on_and_off(lambda i: usual, lambda i: other if i == 4 else usual, status=1)
            self.assertRegex(stderr, f"off1 and .*on4 differ in their {name} .*{value}")
            self.assertFalse((self.dir / "out").exists())
        self.assertEqual(self.on_and_off(lambda i: {"seed": i, "particles": 1000},
                                         lambda i: {"seed": 0, "particles": 2000}).count("warning"), 0)

    def test_a_patient_whose_phases_differ_in_their_filter_is_left_out(self):
        self.on_and_off(lambda i: {}, lambda i: {"filter_name": "egm" if i == 2 else "ecg"})
        skipped, = rows(self.dir / "out/skipped.csv")
        self.assertEqual(skipped["patient"], "2")
        self.assertIn("mix the EGM and the ECG filter", skipped["cause"])

    def test_trends_come_as_one_long_table(self):
        for i in range(1, 7):
            self.write(f"study/p{i}/trends.csv",
                       "period,from_s,to_s,clock,beats,r_sp_mean,r_sp_q025,fwave_mean\n"
                       f"minute,0,1,,1,{i},0.5,150\nminute,1,2,,3,,,170\n"
                       "minute,2,60,,2,7,6,\nhour,0,3600,,6,9,8,\n")
        self.compare("patient,run", "{i},p{i}", "--phases", "study/phases.csv")
        table = [row for row in rows(self.dir / "out/trends.csv") if row["patient"] == "3"]
        keys = ("phase", "period", "measure", "value", "q025")
        self.assertEqual([[row[key] for key in keys] for row in table],
                         [["supine", "minute", "r_sp", "3", "0.5"], ["supine", "minute", "fwave", "150", ""],
                          ["supine", "minute", "fwave", "170", ""], ["head-up", "minute", "r_sp", "7", "6"],
                          ["", "hour", "r_sp", "9", "8"]])
        self.assertEqual([row["mean"] for row in self.rows_of("fwave", "cohort.csv")], ["165", ""])

    def test_refusals(self):
        self.assertIn("give --phases", self.compare("patient,run", "{i},p{i}", status=2))
        self.assertIn("no patient", self.compare("patient,run,phase", "{i},gone,a", status=1))
        misnamed = self.compare("patient,run,phase,start,end", "{i},p{i},a,0,2\n{i},p{i},b,2,4", status=1)
        self.assertIn("same stretch", misnamed)


if __name__ == "__main__":
    main()

"""A simulated tilt test, from `simulate` through `estimate` to `compare cohort`."""
import random

from support import main, rows
from test_compare import CompareTest

PARAMETER_NAMES = ("r_min_fp,delta_r_fp,tau_r_fp,r_min_sp,delta_r_sp,tau_r_sp,"
                   "d_min_fp,delta_d_fp,tau_d_fp,d_min_sp,delta_d_sp,tau_d_sp")
PHASE_S = 40


class Tilt(CompareTest):
    def estimate_patient(self, name, generator, fall_ms, method):
        slow = generator.uniform(300, 400)
        times = [0]
        while times[-1] < 3000 * PHASE_S:
            times.append(times[-1] + generator.randint(110, 210))
        self.write("atrial.csv", "time_ms\n" + "\n".join(map(str, times)))

        def simulate(fall):
            values = f"{slow + 140 - fall},200,150,{slow - fall},120,150,10,12,150,17,20,150"
            coupling = 1.25 * (slow + 60 - fall)
            self.write("parameters.csv", f"{PARAMETER_NAMES}\n{values}")
            self.tawara("simulate", "--parameters", "parameters.csv", "--atrial", "atrial.csv",
                        "--coupling", coupling, "--out", "truth")
            return [float(row["time_ms"]) for row in rows(self.dir / "truth/beats.csv")]

        # The coupling period falls too, and `simulate` takes one for a whole run.
        before = [time for time in simulate(0) if time < 2000 * PHASE_S]
        after = [time for time in simulate(fall_ms) if time > before[-1] + slow]
        self.write("beats.csv", "time_ms\n" + "\n".join(map(str, before + after)))
        self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--method", method,
                    *(("--particles", 2000, "--trajectories", 100) if method == "paper" else ()),
                    "--threads", 1, "--out", name)

    def study(self, method, fall_ms):
        generator = random.Random(21)
        names = [f"patient{i}" for i in range(21)]
        for name in names:
            self.estimate_patient(name, generator, fall_ms, method)
        self.write("cohort.csv", "patient,run\n" + "".join(f"{name},{name}\n" for name in names))
        self.write("phases.csv", f"phase,from_s,to_s\nsupine,0,{PHASE_S}\n"
                                 f"head-down,{PHASE_S},{2 * PHASE_S}\nhead-up,{2 * PHASE_S},\n")
        self.tawara("compare", "cohort", "cohort.csv", "--phases", "phases.csv", "--out", "out")
        return self.slow_refractory("tests.csv")

    def assert_fell(self, test):
        self.assertLess(float(test["p_less"]), 0.005)
        self.assertAlmostEqual(float(test["mean_change"]), -80, delta=40)

    def assert_unchanged(self, test):
        """The mean's whole 95% interval lies within a quarter of that fall."""
        margin = 2.09 * float(test["sd_change"]) / int(test["pairs"]) ** 0.5
        self.assertLess(abs(float(test["mean_change"])) + margin, 20)

    def test_the_default_method_finds_a_fall_at_head_up(self):
        self.assert_fell(self.study("refined", fall_ms=80)[1])
        coupling = self.rows_of("coupling", "tests.csv")[1]
        self.assertLess(float(coupling["p_holm"]), 0.005)
        self.assertAlmostEqual(float(coupling["mean_change"]), -100, delta=20)

    def test_the_default_method_finds_none_in_steady_hearts(self):
        for test in self.study("refined", fall_ms=0) + self.rows_of("coupling", "tests.csv"):
            self.assert_unchanged(test)

    def test_the_papers_method_finds_it_too(self):
        self.assert_fell(self.study("paper", fall_ms=80)[1])


if __name__ == "__main__":
    main()

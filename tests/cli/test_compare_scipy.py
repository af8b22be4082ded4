"""The cohort's tests against SciPy, on random cohorts."""
import random
import unittest

from support import main
from test_compare import PHASES, CompareTest, write_run

try:
    from scipy import stats
except ImportError:
    stats = None


@unittest.skipUnless(stats, "needs SciPy")
class AgainstScipy(CompareTest):
    def compare(self, changes):
        name = f"cohort{len(changes)}"
        for i, change in enumerate(changes):
            write_run(self.dir / name / str(i), [400, 400, 400 + change])
        patients = "".join(f"p{i},{i}\n" for i in range(len(changes)))
        self.write(f"{name}/cohort.csv", "patient,run\n" + patients)
        self.tawara("compare", "cohort", f"{name}/cohort.csv", "--phases", self.write("phases.csv", PHASES),
                    "--out", "out")
        return self.slow_refractory("tests.csv")[0]

    def assert_p_values(self, found, p_value):
        for alternative in ("less", "greater", "two-sided"):
            column = "p_" + alternative.replace("-", "_")
            self.assertAlmostEqual(float(found[column]) / p_value(alternative), 1, places=9)

    def test_distinct_changes(self):
        generator = random.Random(1)
        for count in (3, 4, 5, 6, 11, 12, 21, 50, 51, 120):
            changes = [generator.gammavariate(3, 10) - 33 for _ in range(count)]
            found = self.compare(changes)
            self.assert_p_values(found, lambda side: stats.wilcoxon(changes, alternative=side).pvalue)
            w, p = stats.shapiro(changes)  # single precision in SciPy 1.10
            self.assertAlmostEqual(float(found["shapiro_w"]), w, delta=2e-6)
            self.assertAlmostEqual(float(found["shapiro_p"]) / p, 1, delta=5e-4)

    def test_ties_and_zeros_in_a_small_cohort_give_the_exact_permutation_test(self):
        changes = [-10, -10, 0, 5, -5, -5, 0, -20, 10, -15, -5, -25]
        moved = [change for change in changes if change]

        def positive_ranks(values):
            return stats.rankdata(abs(values))[values > 0].sum()

        self.assert_p_values(self.compare(changes), lambda side: stats.permutation_test(
            (moved,), positive_ranks, permutation_type="samples", alternative=side).pvalue)

    def test_ties_and_zeros_in_a_large_cohort(self):
        changes = random.Random(2).choices(range(-25, 20, 5), k=90)
        found = self.compare(changes)
        self.assert_p_values(found, lambda side: stats.wilcoxon(changes, alternative=side).pvalue)

    def test_the_rate_is_taken_out_by_regression(self):
        generator = random.Random(3)
        slowings = [generator.randint(20, 300) for _ in range(15)]
        changes = [0.4 * slowing + generator.gauss(0, 10) for slowing in slowings]
        for i, (slowing, change) in enumerate(zip(slowings, changes)):
            write_run(self.dir / str(i), [400, 400, 400 + change], step_ms=[1000, 1900, 2800 + slowing])
        self.write("cohort.csv", "patient,run\n" + "".join(f"p{i},{i}\n" for i in range(15)))
        self.tawara("compare", "cohort", "cohort.csv", "--phases", self.write("phases.csv", PHASES),
                    "--out", "out")
        found, = self.slow_refractory("tests.csv")
        line, student = stats.linregress(slowings, changes), stats.t(13)
        p = 2 * student.sf(abs(line.intercept) / line.intercept_stderr)
        for column, value in (("adjusted_change", line.intercept), ("adjusted_p", p),
                              ("adjusted_high", line.intercept + student.ppf(0.975) * line.intercept_stderr),
                              ("adjusted_p_holm", min(1, 4 * p)), ("rr_correlation", line.rvalue)):
            self.assertAlmostEqual(float(found[column]), value, delta=0.001, msg=column)
        self.assertLess(float(found["p_holm"]), 0.001)
        self.assertEqual(self.rows_of("rr", "tests.csv")[0]["adjusted_change"], "")


if __name__ == "__main__":
    main()

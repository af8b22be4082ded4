"""No command replaces or deletes a file that the same command did not write."""
import shutil

from pieces import PiecesTest, contents
from support import ROOT, main

SMALL = ("--particles", 300, "--trajectories", 20)
ESTIMATE = ("estimate", "--beats", "beats.csv", *SMALL)
EXTRACT = ("extract", "raw/synthetic")


class OwnFiles(PiecesTest):
    def setUp(self):
        super().setUp()
        self.beats("beats.csv", 40)

    def assert_refused(self, command, out, cause):
        before = contents(self.dir / out)
        self.assertRegex(self.tawara(*command, "--out", out, status=1).stderr, f"will not replace .*{cause}")
        self.assertEqual(contents(self.dir / out), before)

    def test_each_command_replaces_its_own_files_and_no_others(self):
        self.tawara("synthesize", "--duration", 20, "--out", "raw")
        self.tawara(*ESTIMATE, "--out", "run")
        self.write("phases.csv", "phase,from_s,to_s\na,0,10\nb,10,60\n")
        self.write("runs.csv", "patient,run\np,run\n")
        self.write("cohort.csv", "patient,beats\np,beats.csv\n")
        names = (ROOT / "docs/reference/estimate.md").read_text().split("```text\n")[1].split("\n")[0]
        self.write("parameters.csv", f"{names}\n600,400,250,350,250,250,8,15,250,25,30,250\n")
        for command in [ESTIMATE, (*EXTRACT, "--egm", "EGM"), ("synthesize", "--duration", 10),
                        ("detect-af", "--beats", "beats.csv"),
                        ("fit-block", "--beats", "beats.csv", "--count", 5),
                        ("egm-features", "raw/synthetic", "--egm", "EGM", "--to", 3),
                        ("simulate", "--parameters", "parameters.csv", "--atrial", "raw/atrial.csv",
                         "--coupling", 250, "--pace"),
                        ("compare", "phases", "run", "--phases", "phases.csv"),
                        ("compare", "cohort", "runs.csv", "--phases", "phases.csv"),
                        ("cohort", "plan", "cohort.csv", *SMALL)]:
            with self.subTest(command=command[:2]):
                for folder in "own", "mine":
                    shutil.rmtree(self.dir / folder, ignore_errors=True)
                self.tawara(*command, "--out", "own")
                self.tawara(*command, "--out", "own")
                written = [name for name in contents(self.dir / "own")
                           if not name.startswith(".") and name != "plan.tawara"]  # which is read first
                self.assertGreater(len(written), 1)
                for name in written:
                    (self.dir / "mine" / name).parent.mkdir(parents=True)
                    self.write(f"mine/{name}", "MINE\n")
                    self.assert_refused(command, "mine", f"{name}, which .* did not write")
                    shutil.rmtree(self.dir / "mine")

    def test_another_commands_report_and_an_edited_table_stay(self):
        self.tawara(*ESTIMATE, "--out", "out")
        self.assert_refused(("detect-af", "--beats", "beats.csv"), "out", "report.html")
        self.write("out/day.csv", (self.dir / "out/day.csv").read_text() + "my note,1,\n")
        self.assert_refused(ESTIMATE, "out", "day.csv, which was changed")

    def test_only_an_estimates_own_samples_and_pieces_are_removed(self):
        (self.dir / "out/checkpoint").mkdir(parents=True)
        mine = ["parameters.npy", "checkpoint/model.part", "checkpoint/model.tawara", "checkpoint/job.failed"]
        for name in mine:
            self.write(f"out/{name}", "MINE")
        self.tawara(*ESTIMATE, "--out", "out")
        self.assertEqual([(self.dir / "out" / name).read_text() for name in mine], 4 * ["MINE"])
        self.assert_refused((*ESTIMATE, "--samples"), "out", "parameters.npy")

    def test_extract_leaves_no_activations_beside_other_beats(self):
        self.tawara("synthesize", "--duration", 20, "--out", "raw")
        self.tawara(*EXTRACT, "--egm", "EGM", "--out", "out")
        self.assertIn("removed out/atrial.csv", self.tawara(*EXTRACT, "--to", 10, "--out", "out").stderr)
        self.assertFalse((self.dir / "out/atrial.csv").exists())
        self.write("out/atrial.csv", "time_ms\n100\n250\n")
        self.assertIn("not from this extraction", self.tawara(*EXTRACT, "--out", "out").stderr)
        self.assert_refused((*EXTRACT, "--egm", "EGM"), "out", "atrial.csv")

    def test_the_results_of_earlier_releases_are_replaced(self):
        for release in "0.1.0", "0.2.0":
            shutil.copytree(ROOT / "tests/released" / release / "finished_run/out", self.dir / release)
            self.tawara(*ESTIMATE, "--out", release)
            self.assertEqual(len((self.dir / release / "estimates.csv").read_text().splitlines()), 41)
            self.assertEqual(list((self.dir / release).glob("*.npy")), [])

    def test_a_cohort_notices_a_change_in_the_middle_of_a_large_input(self):
        self.tawara("synthesize", "--duration", 20, "--out", "raw")
        with open(self.dir / "raw/synthetic.dat", "r+b") as samples:
            samples.truncate(20_000_000)
        self.write("cohort.csv", "patient,record\np,raw/synthetic\n")
        command = ("cohort", "run", "cohort.csv", *SMALL, "--out", "out")
        self.tawara(*command)
        self.tawara(*command)
        with open(self.dir / "raw/synthetic.dat", "r+b") as samples:
            samples.seek(10_000_000)
            samples.write(b"\1")
        self.assertIn("other inputs", self.tawara(*command, status=1).stderr)


if __name__ == "__main__":
    main()

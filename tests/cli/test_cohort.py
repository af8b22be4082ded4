"""The cohort command on this machine; array tasks are run by hand, as Slurm would run them."""
import json
import re
import shutil
import signal

from pieces import RESULTS, SMALL, PiecesTest, contents
from support import main, rows


class Cohort(PiecesTest):
    def setUp(self):
        super().setUp()
        (self.dir / "data").mkdir()
        self.beats("data/a.csv", 300, seed=1)
        self.beats("data/b.csv", 200, seed=2)
        self.manifest("patient,beats\na,a.csv\nb,b.csv\n")

    def manifest(self, text):
        self.write("data/cohort.csv", text)

    def cohort(self, action, *more, out="out", status=0):
        return self.tawara("cohort", action, "data/cohort.csv", "--out", out, *SMALL, *more, status=status)

    def task(self, stage, number, tasks=1000, status=0):
        return self.tawara("cohort", "task", "out", "--stage", stage, "--task", number, "--tasks", tasks,
                           status=status)

    def pending(self, stage):
        return self.tawara("cohort", "pending", "out", "--stage", stage).stdout.strip()

    def unfinished(self):
        return [(row["patient"], row["work"], row["state"]) for row in rows(self.dir / "out/missing.csv")]

    def test_a_cohort_its_tasks_and_estimate_give_the_same_bytes(self):
        self.tawara("synthesize", "--duration", 100, "--out", "data")
        self.manifest("patient,beats,record,egm,to_s\na,a.csv,,,\nraw,,synthetic,EGM,95\n")
        self.cohort("run", "--samples", out="local")
        self.cohort("plan", "--samples")
        for stage in "read", "estimate":
            for number in 2, 0, 1:
                self.task(stage, number, tasks=3)
        self.tawara("cohort", "merge", "out")
        self.assert_same_files(contents(self.dir / "out/runs"), contents(self.dir / "local/runs"))
        for name, source in ("a", ("--beats", "data/a.csv")), ("raw", ("data/synthetic", "--egm", "EGM",
                                                                       "--to", 95)):
            self.tawara("estimate", *source, "--out", name, "--samples", *SMALL)
            alone, merged = contents(self.dir / name), contents(self.dir / "out/runs" / name)
            runs = [json.loads(files.pop("run.json")) for files in (alone, merged)]
            for key in "digest", "settings", "results":
                self.assertEqual(runs[0][key], runs[1][key])
            for differing in "report.html", ".tawara-files-estimate":
                del alone[differing], merged[differing]
            self.assert_same_files(merged, alone)

    def test_the_merge_names_what_lacks_and_only_that_is_redone(self):
        self.cohort("run", out="local")
        self.cohort("plan")
        self.assertEqual((self.pending("read"), self.pending("estimate")), ("0-1", "0-4"))
        self.tawara("cohort", "merge", "out", status=1)
        self.assertEqual(self.unfinished(), [("a", "reading", "missing"), ("b", "reading", "missing")])
        self.task("read", 0, tasks=1)
        for number in 0, 2, 3, 4:
            self.task("estimate", number)
        damaged = self.dir / "out/runs/a/checkpoint/piece-0003.tawara"
        damaged.write_bytes(damaged.read_bytes()[:-100])
        result = self.tawara("cohort", "merge", "out", status=1)
        self.assertIn("a: piece 2 (beats 101 to 200) is missing", result.stdout)
        self.assertEqual(self.unfinished(), [("a", "piece 2", "missing"), ("a", "piece 3", "failed")])
        self.assertEqual((self.pending("read"), self.pending("estimate")), ("", "1-2"))
        result = self.tawara("cohort", "merge", "out", "--rerun")
        self.assertEqual(re.findall("note: ([ab]:.*)", result.stderr),
                         ["a: pieces 2 3", "a: merging"])
        self.assertEqual(self.unfinished(), [])
        self.assert_same_files(contents(self.dir / "out/runs"), contents(self.dir / "local/runs"))

    def test_a_killed_run_goes_on(self):
        self.cohort("run", out="local")
        process = self.start("cohort", "run", "data/cohort.csv", "--out", "out", *SMALL)
        self.await_true(lambda: any(self.dir.glob("out/runs/a/checkpoint/piece*")) or process.poll() == 0)
        process.send_signal(signal.SIGKILL)
        process.wait()
        self.cohort("run")
        self.assert_same_files(contents(self.dir / "out/runs"), contents(self.dir / "local/runs"))

    def test_a_bad_recording_stops_no_other_and_can_be_mended(self):
        self.manifest("patient,beats\nb,absent.csv\na,a.csv\n")
        self.assertRegex(self.cohort("run", status=1).stdout, "b: reading failed: .*absent.csv")
        self.assertEqual(sorted(contents(self.dir / "out/runs/a")), RESULTS)
        self.manifest("patient,beats\nb,b.csv\na,a.csv\n")
        self.assertNotIn("note: a: ", self.cohort("run").stderr)

    def test_finished_work_is_not_mixed_with_other_settings_or_inputs(self):
        self.cohort("run")
        before = contents(self.dir / "out")
        self.assertIn("seed: 1 then, 2 now", self.cohort("run", "--seed", 2, status=1).stderr)
        self.beats("data/b.csv", 200, seed=3)
        self.assertIn("runs/b holds work on other inputs", self.cohort("run", status=1).stderr)
        self.assert_same_files(contents(self.dir / "out"), before)
        shutil.rmtree(self.dir / "out/runs/b")
        self.cohort("run")
        self.assertNotEqual(contents(self.dir / "out")["runs/b/estimates.csv"],
                            before["runs/b/estimates.csv"])

    def test_names_stay_text(self):
        names = ["../up", "$(date)", "a b;c", "A_b_c", "=1+1", "-rf", "Åsa"]
        self.manifest("patient,beats,to_s\n" + "".join(f'"{name}",a.csv,20\n' for name in names))
        self.cohort("run")
        listed = rows(self.dir / "out/runs.csv")
        self.assertEqual([row["patient"] for row in listed], ["'" * (name[0] in "=-") + name
                                                              for name in names])
        self.assertEqual([row["run"] for row in listed],
                         ["runs/" + name
                          for name in ("_._up", "__date_", "a_b_c", "A_b_c-2", "_1_1", "_rf", "Åsa")])
        for script in contents(self.dir / "out/slurm").values():
            self.assertEqual([name for name in names if name.encode() in script], [])

    def test_compare_reads_the_merged_cohort(self):
        self.manifest("patient,beats,phase,from_s,to_s\n" + "".join(
            f"{name},{name}.csv,{phase}\n" for name in "ab" for phase in ("rest,,40", "tilt,40,80")))
        self.cohort("run")
        self.assertNotIn("left out",
                         self.tawara("compare", "cohort", "out/runs.csv", "--out", "compared").stderr)
        self.assertGreaterEqual(float(rows(self.dir / "out/runs/b-tilt/estimates.csv")[0]["time_ms"]), 40_000)

    def test_bad_manifests_are_refused_with_the_place(self):
        for text, message in [("name,beats\na,a.csv\n", "patient"), ("patient,file\na,a.csv\n", "record"),
                              ("patient,beats\n", "no rows"), ("patient,beats\na,a.csv\n,b.csv\n", "line 3"),
                              ("patient,beats,record\na,a.csv,x\n", "line 2"),
                              ("patient,beats,to_s\na,a.csv,soon\n", "line 2")]:
            self.manifest(text)
            self.assertIn(message, self.cohort("plan", status=1).stderr)
        self.assertIn("plan", self.tawara("cohort", "merge", "data", status=1).stderr)
        self.write("runs.csv", "patient,beats\na,data/a.csv\n")
        self.assertIn("overwrite", self.tawara("cohort", "plan", "runs.csv", "--out", ".", status=2).stderr)


if __name__ == "__main__":
    main()

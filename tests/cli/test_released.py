"""What earlier releases wrote still opens."""
import json
import re
import shutil
import statistics

from support import ROOT, ProgramTest, main, rows

RELEASED = ROOT / "tests" / "released" / "0.1.0"


def crc64(data):
    """CRC-64/XZ, which ends a file of format 1."""
    crc = ones = 2 ** 64 - 1
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xc96c5795d7870f42 * (crc & 1)
    return crc ^ ones


class Written(ProgramTest):
    def copy(self, name):
        shutil.copytree(RELEASED / name, self.dir, dirs_exist_ok=True)

    def assert_holds(self, found, released, place="file"):
        """Each released key is there with its value; new keys may have come."""
        if isinstance(released, dict):
            for key in released.keys() - {"version", "program_version", "command"}:
                self.assertIn(key, found, place)
                self.assert_holds(found[key], released[key], f"{place}.{key}")
        elif isinstance(released, list):
            self.assertEqual(len(found), len(released), place)
            for mine, theirs in zip(found, released):
                self.assert_holds(mine, theirs, place)
        elif isinstance(released, float):
            self.assertAlmostEqual(found, released, delta=1e-3, msg=place)
        else:
            self.assertEqual(found, released, place)

    def assert_json_holds(self, name):
        self.assert_holds(*(json.loads(path.read_text(encoding="utf-8"))
                            for path in (self.dir / "new" / name, self.dir / name)))

    def test_a_finished_run_can_be_compared(self):
        self.copy("finished_run")
        self.write("phases.csv", "phase,from_s,to_s\nearly,0,20\nlate,20,60\n")
        self.tawara("compare", "phases", "out", "--phases", "phases.csv", "--out", "new")
        early = next(row for row in rows(self.dir / "new/phases.csv")
                     if (row["phase"], row["property"]) == ("early", "r_sp"))
        medians = [float(row["r_sp_median"]) for row in rows(self.dir / "out/estimates.csv")
                   if float(row["time_ms"]) < 20_000 and row["r_sp_median"]]
        self.assertAlmostEqual(float(early["point_mean"]), statistics.mean(medians), delta=0.1)
        # This one comes from properties.npy. So far back, the few particles have left just one trajectory.
        self.assertAlmostEqual(float(early["mean"]), statistics.mean(medians), delta=0.1)

    def test_the_af_model_gives_the_same_summary(self):
        self.copy("af")
        self.tawara("detect-af", "--beats", "beats.csv", "--model", "model.txt", "--out", "new")
        self.assert_json_holds("summary.json")
        tables = rows(self.dir / "new/rhythm.csv"), rows(self.dir / "rhythm.csv")
        for found, released in zip(*tables, strict=True):
            self.assertAlmostEqual(float(found["score"]), float(released["score"]), delta=0.01)

    def test_the_electrogram_model_gives_the_same_classes(self):
        self.copy("egm")
        self.tawara("egm-classify", "--table", "features.csv", "--model", "model.json", "--out", "new")
        self.assert_holds(rows(self.dir / "new/classes.csv"), rows(self.dir / "classes.csv"))

    def test_a_fit_keeps_its_keys(self):
        self.copy("fit_block")
        self.tawara("fit-block", "--beats", "beats.csv", "--out", "new")
        found, released = (json.loads((self.dir / folder / "fit.json").read_text(encoding="utf-8"))
                           for folder in ("new", "."))
        self.assertEqual(released.keys() - found.keys(), set())
        # Many parameters fit these beats exactly, so only what they share is compared.
        shared = "settings", "sse", "fitted_ms", "optimality"
        self.assert_holds(found, {key: released[key] for key in shared})

    def assert_like_unbroken(self, folder, name, kept):
        """The beats of the kept pieces have the released rows. Another build may round the rest otherwise."""
        found, released = rows(self.dir / folder / "estimates.csv"), rows(RELEASED / "unbroken" / name)
        self.assertEqual([row["time_ms"] for row in found], [row["time_ms"] for row in released])
        self.assert_holds(found[kept], released[kept])
        self.assertTrue(all(row["log_lik"] for row in found))
        settings = json.loads((self.dir / folder / "run.json").read_text())["settings"]
        self.assertEqual([settings[key] for key in ("particles", "seed", "beat_sd", "outlier_share")],
                         [400, 7, 25, 0.02])

    def test_a_killed_run_goes_on_with_its_own_settings(self):
        self.copy("killed_run")
        resume = ("estimate", "--beats", "beats.csv", "--out", "out", "--resume")
        self.assertIn("seed: 7 then, 8 now", self.tawara(*resume, "--seed", 8, status=1).stderr)
        said = self.tawara(*resume).stderr
        self.assertIn("2 of 4 pieces were finished", said)
        self.assertIn("the bytes may differ", said)
        self.assert_like_unbroken("out", "killed_run.csv", slice(len(rows(self.dir / "beats.csv")) // 2))

    def test_a_finished_run_is_not_redone(self):
        self.copy("finished_run")
        resume = ("estimate", "--beats", "beats.csv", "--out", "out", "--resume")
        self.assertIn("already finished", self.tawara(*resume).stdout)
        self.assertIn("other inputs", self.tawara(*resume, "--to", 30, status=1).stderr)

    def test_a_cohort_goes_on(self):
        self.copy("cohort")
        # The plan names its inputs where they lay then. A path of the same length leads to the copies.
        plan = self.dir / "out/plan.tawara"
        content = plan.read_bytes()[:-16].replace(b"/tmp/tawara-0.1.0/cohort/", b"./" * 12 + b"/")
        plan.write_bytes(content + b"%016x" % crc64(content))
        self.assertEqual(self.tawara("cohort", "pending", "out", "--stage", "read").stdout, "2\n")
        said = self.tawara("cohort", "merge", "out", "--rerun").stderr
        self.assertEqual(re.findall("note: ([ab]: piece.*)", said), ["b: pieces 1 3"])
        self.assertIn("the bytes may differ", said)
        third = len(rows(self.dir / "b.csv")) // 3
        for name, kept in ("a", slice(None)), ("b", slice(third + 1, 2 * third)), ("c", slice(0)):
            self.assert_like_unbroken(f"out/runs/{name}", f"cohort_{name}.csv", kept)


if __name__ == "__main__":
    main()

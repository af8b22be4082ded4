"""What earlier releases wrote still opens."""
import json
import re
import shutil
import statistics

from pieces import contents
from support import ROOT, ProgramTest, main, rows

RELEASED = ROOT / "tests" / "released"
RESUME = ("estimate", "--beats", "beats.csv", "--out", "out", "--resume")


def crc64(data):
    """CRC-64/XZ, which ends a file of format 1."""
    crc = ones = 2 ** 64 - 1
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xc96c5795d7870f42 * (crc & 1)
    return crc ^ ones


def fnv1a(data):
    """It ends each block of a file of format 2."""
    value = 0xcbf29ce484222325
    for byte in data:
        value = (value ^ byte) * 0x100000001b3 % 2 ** 64
    return value


def resealed(content):
    """A small saved file with the checksum that its content now needs."""
    if b"format 1" in content[:30]:
        return content[:-16] + b"%016x" % crc64(content[:-16])
    start = content.index(b"\n") + 1
    block, no_block = content[start:-20], bytes(4)
    hashes = [fnv1a(data).to_bytes(8, "little") for data in (block, block + no_block)]
    return content[:start] + block + hashes[0] + no_block + hashes[1]


class Written(ProgramTest):
    def copy(self, name, release="0.1.0"):
        shutil.rmtree(self.dir)
        shutil.copytree(RELEASED / release / name, self.dir)

    def copy_cohort(self, name, release):
        """The plan names its inputs where they lay then. A path of the same length leads to the copies."""
        self.copy(name, release)
        plan = self.dir / "out/plan.tawara"
        old = f"/tmp/tawara-{release}/{name}/".encode()
        content = plan.read_bytes().replace(old, b"." + b"/" * (len(old) - 1))
        plan.write_bytes(resealed(content))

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

    def assert_phases_can_be_compared(self):
        self.write("phases.csv", "phase,from_s,to_s\nearly,0,20\nlate,20,60\n")
        self.tawara("compare", "phases", "out", "--phases", "phases.csv", "--out", "new")
        early = next(row for row in rows(self.dir / "new/phases.csv")
                     if (row["phase"], row["property"]) == ("early", "r_sp"))
        medians = [float(row["r_sp_median"]) for row in rows(self.dir / "out/estimates.csv")
                   if float(row["time_ms"]) < 20_000 and row["r_sp_median"]]
        self.assertAlmostEqual(float(early["point_mean"]), statistics.mean(medians), delta=0.1)
        return early, medians

    def test_a_finished_run_can_be_compared(self):
        self.copy("finished_run")
        early, medians = self.assert_phases_can_be_compared()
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

    def test_a_finished_run_of_the_last_release_can_be_compared(self):
        self.copy("finished_run", "0.2.0")
        self.assert_phases_can_be_compared()

    def test_a_finished_run_is_not_redone(self):
        for release in "0.1.0", "0.2.0":
            self.copy("finished_run", release)
            before = contents(self.dir)
            said = self.tawara(*RESUME)
            self.assertIn("already finished", said.stdout)
            self.assertIn("no longer has", said.stderr)
            self.assertIn("other inputs", self.tawara(*RESUME, "--to", 30, status=1).stderr)
            self.assertEqual(contents(self.dir), before)

    def assert_like_unbroken(self, folder, name, kept):
        """The beats of the kept pieces have the released rows. Another build may round the rest otherwise."""
        found, released = (rows(path) for path in (self.dir / folder / "estimates.csv",
                                                   RELEASED / "0.2.0/unbroken" / name))
        self.assertEqual([row["time_ms"] for row in found], [row["time_ms"] for row in released])
        self.assert_holds(found[kept], released[kept])
        settings = json.loads((self.dir / folder / "run.json").read_text())["settings"]
        self.assertEqual([settings[key] for key in ("method", "particles", "seed", "beat_sd")],
                         ["paper", 4000, 7, 25])

    def test_a_killed_run_of_the_papers_method_goes_on_with_its_own_settings(self):
        self.copy("killed_paper", "0.2.0")
        self.assertIn("seed: 7 then, 8 now", self.tawara(*RESUME, "--seed", 8, status=1).stderr)
        self.assertIn("paper then, refined now", self.tawara(*RESUME, "--method", "refined", status=1).stderr)
        said = self.tawara(*RESUME).stderr
        self.assertIn("2 of 4 pieces were finished", said)
        self.assertIn("the bytes may differ", said)
        self.assert_like_unbroken("out", "killed_paper.csv", slice(60))

    def test_a_cohort_of_the_papers_method_goes_on(self):
        self.copy_cohort("paper_cohort", "0.2.0")
        self.assertEqual(self.tawara("cohort", "pending", "out", "--stage", "read").stdout, "0,2\n")
        said = self.tawara("cohort", "merge", "out", "--rerun").stderr
        self.assertEqual(re.findall("note: (b: piece.*)", said), ["b: pieces 1 3"])
        self.assert_like_unbroken("out/runs/b", "paper_cohort_b.csv", slice(30, 60))
        self.assert_like_unbroken("out/runs/c", "paper_cohort_c.csv", slice(0))

    def assert_afresh(self, folder, beats, piece_beats):
        """The results are those of a run that never met the earlier pieces."""
        self.tawara("estimate", "--beats", beats, "--out", "fresh", "--seed", 7, "--piece-beats", piece_beats)
        self.assertEqual(rows(self.dir / folder / "estimates.csv"), rows(self.dir / "fresh/estimates.csv"))

    def assert_set_aside(self, folder, release, name, kept):
        self.assert_holds(rows(self.dir / folder / "earlier_estimator/estimates.csv"),
                          rows(RELEASED / release / "unbroken" / name)[kept])

    def test_a_killed_run_of_a_removed_estimator_is_written_out_and_estimated_afresh(self):
        for release, name, piece_beats in ("0.1.0", "killed_run", 60), ("0.2.0", "killed_run", 30), \
                                          ("0.2.0", "killed_walk", 30):
            with self.subTest(release=release, name=name):
                self.copy(name, release)
                pieces = contents(self.dir / "out/checkpoint")
                self.assertIn("add --resume", self.tawara(*RESUME[:-1], status=2).stderr)
                self.assertRegex(self.tawara(*RESUME).stderr, "afresh.*out/earlier_estimator/estimates.csv")
                self.assert_set_aside("out", release, f"{name}.csv", slice(2 * piece_beats))
                self.assertLess(pieces.items(), contents(self.dir / "out/earlier_estimator").items())
                self.assert_afresh("out", "beats.csv", piece_beats)

    def test_a_killed_run_on_beats_of_an_earlier_detector_is_written_out_and_estimated_afresh(self):
        self.copy("killed_record", "0.2.0")
        said = self.tawara("estimate", "synthetic", "--out", "out", "--resume").stderr
        self.assertRegex(said, "beat detector.*afresh.*out/earlier_estimator/estimates.csv")
        kept = rows(self.dir / "out/earlier_estimator/estimates.csv")
        self.assert_holds(kept, rows(RELEASED / "0.2.0/unbroken/killed_record.csv")[:15])
        self.assertEqual(json.loads((self.dir / "out/run.json").read_text())["settings"]["method"], "paper")

    def test_a_damaged_piece_or_a_taken_name_loses_nothing_else(self):
        self.copy("killed_run", "0.2.0")
        self.write("out/checkpoint/piece-0001.tawara", "damaged")
        self.write("out/earlier_estimator", "mine")
        self.assertIn("piece-0001.tawara", self.tawara(*RESUME).stderr)
        self.assertEqual((self.dir / "out/earlier_estimator").read_text(), "mine")
        kept = rows(self.dir / "out/earlier_estimator_2/estimates.csv")
        self.assertEqual([int(row["beat"]) for row in kept], list(range(31, 61)))

    def test_an_unfinished_cohort_of_a_removed_estimator_is_estimated_afresh_as_a_whole(self):
        for release, size, command in [("0.1.0", 60, ("merge", "out", "--rerun")),
                                       ("0.2.0", 30, ("merge", "out", "--rerun")),
                                       ("0.2.0", 30, ("run", "cohort.csv", "--out", "out"))]:
            with self.subTest(release=release, command=command):
                self.copy_cohort("cohort", release)
                first = contents(self.dir / "out/runs/a")
                self.assertEqual(self.tawara("cohort", *command).stderr.count("estimated afresh"), 2)
                if release == "0.2.0":
                    self.assertEqual(contents(self.dir / "out/runs/a/earlier_estimator"), first)
                else:
                    self.assert_set_aside("out/runs/a", release, "cohort_a.csv", slice(None))
                self.assert_set_aside("out/runs/b", release, "cohort_b.csv", slice(size, 2 * size))
                for name in "abc":
                    self.assert_afresh(f"out/runs/{name}", f"{name}.csv", size)
                self.assertNotIn("afresh", self.tawara("cohort", *command).stderr)

    def test_a_finished_cohort_of_a_removed_estimator_stands_until_a_row_is_added(self):
        self.copy_cohort("cohort", "0.2.0")
        first = contents(self.dir / "out/runs/a")
        self.write("one.csv", "patient,beats\na,a.csv\n")
        # A row's fingerprint covers its path, so the plan gets that of the copy.
        self.tawara("cohort", "plan", "one.csv", "--out", "probe")
        plans = [(self.dir / name / "plan.tawara").read_bytes() for name in ("out", "probe")]
        old, new = (re.search(b"fingerprint.*?([0-9a-f]{16})", plan, re.DOTALL)[1] for plan in plans)
        (self.dir / "out/plan.tawara").write_bytes(resealed(plans[0].replace(old, new)))
        self.tawara("cohort", "run", "one.csv", "--out", "out")
        self.assertEqual(contents(self.dir / "out/runs/a"), first)
        self.write("two.csv", "patient,beats\na,a.csv\nc,c.csv\n")
        self.tawara("cohort", "run", "two.csv", "--out", "out")
        self.assertEqual(contents(self.dir / "out/runs/a/earlier_estimator"), first)
        self.assert_afresh("out/runs/a", "a.csv", 30)

    def test_a_removed_flag_is_bad_usage(self):
        self.copy("killed_walk", "0.2.0")
        for flags in ("--walk",), ("--baseline-window", 100), ("--jump-scale", 2):
            self.assertIn(flags[0], self.tawara(*RESUME, *flags, status=2).stderr)


if __name__ == "__main__":
    main()

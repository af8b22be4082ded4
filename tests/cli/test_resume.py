"""Checkpoints, --resume, and results that are whole or absent."""
import array
import json
import math
import random
import resource
import shutil
import signal
import statistics
import time

from pieces import RESULTS, SMALL, PiecesTest, beat_lines, contents
from support import main, rows

RUN = ("estimate", "--beats", "beats.csv", "--out", "out", *SMALL)


class Resume(PiecesTest):
    def setUp(self):
        super().setUp()
        self.beats("beats.csv", 800)
        self.command = RUN
        self.out = self.dir / "out"
        self.checkpoint = self.out / "checkpoint"

    def unbroken(self, *more):
        self.tawara(*self.command, *more)
        files = contents(self.out)
        shutil.rmtree(self.out)
        return files

    def interrupt(self, *more):
        """Leaves a checkpoint with all eight pieces: they fit under the limit, and the report does not."""
        result = self.run_with_file_limit(*more, size=70_000)
        self.assertIn("--resume", result.stderr)
        self.assertEqual(len(list(self.checkpoint.glob("piece-*"))), 8)

    def run_with_file_limit(self, *more, size):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        return self.tawara(*self.command, *more, status=1, preexec_fn=limit)

    def test_kills_at_random_moments_change_no_byte(self):
        began = time.monotonic()
        expected = {name: data for name, data in self.unbroken("--samples").items() if name[0] != "."}
        seconds = time.monotonic() - began
        draw = random.Random(7)
        kills = 0
        for trial in range(5):
            for attempt in range(3):
                process = self.start(*self.command, "--samples", *["--resume"] * (attempt > 0))
                time.sleep(draw.uniform(0, seconds * 0.6))
                process.send_signal(draw.choice([signal.SIGKILL, signal.SIGINT, signal.SIGTERM]))
                kills += process.wait() < 0
                for name in expected:
                    if (self.out / name).exists():
                        self.assertEqual((self.out / name).read_bytes(), expected[name], name)
            self.tawara(*self.command, "--samples", "--resume")
            found = contents(self.out)
            self.assert_same_files({name: found[name] for name in found if name[0] != "."}, expected)
            shutil.rmtree(self.out)
        self.assertGreater(kills, 3)

    def test_only_unfinished_pieces_are_redone(self):
        expected = self.unbroken()
        self.interrupt()
        (self.checkpoint / "piece-0003.tawara").unlink()
        result = self.tawara(*self.command, "--resume")
        self.assertIn("7 of 8 pieces were finished", result.stderr)
        self.assertIn("estimating 100 beats", result.stderr)
        self.assert_same_files(contents(self.out), expected)
        self.assertIn("already finished", self.tawara(*self.command, "--resume").stdout)

    def test_settings_that_are_not_stated_come_from_the_earlier_run(self):
        expected = self.unbroken("--seed", 5, "--mode-bin", 4)
        self.interrupt("--seed", 5, "--mode-bin", 4)
        (self.checkpoint / "piece-0003.tawara").unlink()
        said = self.tawara("estimate", "--beats", "beats.csv", "--out", "out", "--resume").stderr
        self.assertRegex(said, "as in the earlier run: --particles 300.*--seed 5.*--mode-bin 4")
        self.assertNotIn("may differ", said)
        command = json.loads((self.out / "run.json").read_text())["command"]
        self.assertEqual((self.out / "estimates.csv").read_bytes(), expected["estimates.csv"])
        shutil.rmtree(self.out)
        self.tawara(*command[1:])
        self.assertEqual((self.out / "estimates.csv").read_bytes(), expected["estimates.csv"])

    def test_a_disk_that_fills_during_a_piece(self):
        expected = self.unbroken()
        self.assertIn("piece-0001", self.run_with_file_limit(size=20_000).stderr)
        self.assertEqual(list(contents(self.out)), ["checkpoint/outline.tawara"])
        self.tawara(*self.command, "--resume")
        self.assert_same_files(contents(self.out), expected)

    def test_threads_and_jobs_change_no_estimate(self):
        expected = self.unbroken("--threads", 1)["estimates.csv"]
        self.assertEqual(self.unbroken("--threads", 3, "--jobs", 3)["estimates.csv"], expected)

    def test_damage_is_refused_with_the_reason(self):
        self.interrupt()
        piece, outline = self.checkpoint / "piece-0002.tawara", self.checkpoint / "outline.tawara"
        other = (self.checkpoint / "piece-0005.tawara").read_bytes()
        for file, damage, reason in [
                (piece, lambda old: old[:9000] + bytes([old[9000] ^ 1]) + old[9001:], "checksum"),
                (piece, lambda old: old[:-1], "ends early"),
                (piece, lambda old: b"", "cut short"),
                (piece, lambda old: bytes(len(old)), "does not begin"),
                (piece, lambda old: old.replace(b"format 3", b"format 4"), "later format"),
                (piece, lambda old: other, "holds piece 5"),
                (outline, lambda old: old.replace(b"seed", b"sead"), "checksum")]:
            with self.subTest(reason):
                whole = file.read_bytes()
                file.write_bytes(damage(whole))
                before = contents(self.out)
                message = self.tawara(*self.command, "--resume", status=1).stderr
                self.assertIn(file.name, message)
                self.assertIn(reason, message)
                self.assert_same_files(contents(self.out), before)
                file.write_bytes(whole)

    def test_other_settings_and_inputs_are_refused(self):
        self.interrupt()
        before = contents(self.out)
        refusal = self.tawara(*self.command, "--resume", "--seed", 2, status=1).stderr
        self.assertIn("seed: 1 then, 2 now", refusal)
        self.assertIn("mode_bin", self.tawara(*self.command, "--resume", "--mode-bin", 3, status=1).stderr)
        self.assertIn("add --resume", self.tawara(*self.command, status=2).stderr)
        lines = beat_lines(800)
        lines[400] = lines[400].replace(",160,", ",161,")
        self.write("beats.csv", "".join(lines))
        self.assertIn("beats: 800 with checksum", self.tawara(*self.command, "--resume", status=1).stderr)
        self.assert_same_files(contents(self.out), before)

    def test_older_results_stay_until_the_new_are_whole(self):
        self.tawara(*self.command, "--samples")
        old = contents(self.out)
        self.assertIn("other inputs or settings",
                      self.tawara(*self.command, "--resume", "--seed", 2, status=1).stderr)
        self.interrupt("--seed", 2)
        self.assert_same_files({name: (self.out / name).read_bytes() for name in old}, old)
        self.tawara(*self.command, "--seed", 2, "--resume")
        self.assertEqual(sorted(path.name for path in self.out.iterdir()), RESULTS)

    def test_two_runs_do_not_share_a_folder(self):
        self.start("estimate", "--beats", "-", "--out", "out", *SMALL, stdin=-1)
        self.await_true(self.checkpoint.exists)
        self.assertIn("another run", self.tawara(*self.command, status=1).stderr)


class LongRecords(PiecesTest):
    def test_samples_line_up_with_the_rows_across_pieces(self):
        lines = [line.rstrip() + ",\n" for line in beat_lines(250)]
        lines[0] = lines[0].replace(",\n", ",flag\n")
        lines[1] = lines[1].replace(",\n", ",ectopic\n")
        self.write("beats.csv", "".join(lines))
        self.tawara("estimate", "--beats", "beats.csv", "--out", "out", "--particles", 300, "--trajectories",
                    256, "--piece-beats", 100, "--samples")
        values = array.array("f", (self.dir / "out/properties.npy").read_bytes()[-250 * 256 * 4 * 4:])
        periods = array.array("f", (self.dir / "out/coupling.npy").read_bytes()[-250 * 256 * 4:])
        for k, row in enumerate(rows(self.dir / "out/estimates.csv")):
            draws = [value for value in values[k * 1024 + 1:(k + 1) * 1024:4] if not math.isnan(value)]
            self.assertEqual(bool(draws), bool(row["r_sp_median"]))
            self.assertEqual(row["segment"] == "", k == 0)
            if draws:
                self.assertAlmostEqual(statistics.median(draws), float(row["r_sp_median"]), delta=0.06)
                self.assertAlmostEqual(statistics.median(periods[k * 256:(k + 1) * 256]),
                                       float(row["coupling_median"]), delta=0.06)

    def test_gaps_and_time_outside_af_are_segments(self):
        times = [int(line.split(",")[0]) for line in beat_lines(600)[1:]]
        times[200:] = [each + 60_000 for each in times[200:]]
        sinus = [times[399] + 800 * k + k % 3 * 5 for k in range(1, 201)]
        times[400:] = sinus + [each + sinus[-1] - times[399] for each in times[400:]]
        self.write("beats.csv", "time_ms\n" + "".join(f"{each}\n" for each in times))
        result = self.tawara(*RUN, "--fwave-mean", 160)
        self.assertIn("3 segments", result.stdout)
        table = rows(self.dir / "out/segments.csv")
        self.assertEqual([(row["segment"], row["state"]) for row in table],
                         [("1", "estimated"), ("", "gap"), ("2", "estimated"), ("", "not_af"),
                          ("3", "estimated")])
        self.assertEqual([int(table[1][end]) for end in ("from_ms", "to_ms")], times[199:201])
        self.assertAlmostEqual(int(table[3]["first_beat"]), 401, delta=15)
        self.assertAlmostEqual(int(table[3]["last_beat"]), 600, delta=15)

    def test_an_unusable_stretch_is_named(self):
        self.tawara("synthesize", "--duration", 90, "--out", "raw")
        samples = bytearray((self.dir / "raw/synthetic.dat").read_bytes())
        third = len(samples) // 18 * 6
        samples[third:2 * third] = bytes(third)
        (self.dir / "raw/synthetic.dat").write_bytes(samples)
        self.tawara("estimate", "raw/synthetic", "--out", "out", *SMALL)
        unusable, = [row for row in rows(self.dir / "out/segments.csv") if row["state"] == "unusable"]
        self.assertAlmostEqual(float(unusable["from_ms"]), 30_000, delta=4000)
        self.assertAlmostEqual(float(unusable["to_ms"]), 60_000, delta=4000)

    def test_a_long_report_is_by_minute_and_hour(self):
        self.beats("beats.csv", 6000)
        self.tawara("estimate", "--beats", "beats.csv", "--out", "out", "--preset", "day", "--particles", 100)
        page = (self.dir / "out/report.html").read_text(encoding="utf-8")
        self.assertIn("Minute by minute", page)
        hour = [float(row["r_sp_median"]) for row in rows(self.dir / "out/estimates.csv")
                if float(row["time_ms"]) >= 3_600_000 and row["r_sp_median"]]
        self.assertIn(f"{statistics.mean(hour):.0f} ± {statistics.stdev(hour):.0f}",
                      page.split("Hour by hour")[1])
        settings = json.loads((self.dir / "out/run.json").read_text())["settings"]
        self.assertEqual(settings["particles"], 100)
        self.assertLess(settings["trajectories"], 20_000)

    def test_the_day_preset_runs_the_smaller_size_that_it_records_and_changes_nothing_else(self):
        self.beats("beats.csv", 5)

        def run(*flags):
            self.tawara("estimate", "--beats", "beats.csv", "--out", "out", *flags)
            files = contents(self.dir / "out")
            return json.loads(files["run.json"])["settings"], files["estimates.csv"]

        for method in "paper", "refined":
            settings, estimates = run("--preset", "day", "--method", method)
            stated = [word for name in ("particles", "trajectories", "precision", "lag")
                      if settings[name] is not None for word in (f"--{name}", settings[name])]
            usual = run("--method", method, "--particles", 500)[0]
            self.assertLess(settings["trajectories"], usual["trajectories"])
            self.assertEqual(run("--method", method, *stated), (settings, estimates))

    def test_memory_is_refused_before_the_extraction(self):
        self.tawara("synthesize", "--duration", 30, "--out", "raw")
        result = self.tawara("estimate", "raw/synthetic", "--out", "out", "--memory", 0.05, "--method",
                             "paper", status=2)
        self.assertIn("would fit", result.stderr)
        self.assertNotIn("beats,", result.stderr)


if __name__ == "__main__":
    main()

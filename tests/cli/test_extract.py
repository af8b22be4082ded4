"""`tawara synthesize` and `tawara extract`, on recordings whose truth is known."""
import array
import statistics

from support import ProgramTest, main, rows


def times(path):
    return [float(row["time_ms"]) for row in rows(path)]


class Extract(ProgramTest):
    def synthesize(self, *arguments):
        self.tawara("synthesize", "--out", "made", *arguments)

    def channel(self, number):
        return array.array("h", (self.dir / "made/synthetic.dat").read_bytes())[number::3]

    def flags(self):
        return [row["flag"] for row in rows(self.dir / "out/beats.csv")]

    def assert_same_beats(self, found, true, within_ms=3):
        self.assertEqual(len(found), len(true))
        self.assertLess(max(abs(a - b) for a, b in zip(found, true)), within_ms)

    def test_recovers_a_synthetic_recording(self):
        self.synthesize("--fwave-interval", 145)
        said = self.tawara("extract", "made/synthetic", "--egm", "egm", "--out", "out").stderr
        self.assertIn("from leads II, V1", said)
        self.assertIn("f-waves from V1", said)
        self.assertNotIn("warning", said)
        self.assert_same_beats(times(self.dir / "out/beats.csv"), times(self.dir / "made/truth.csv"))
        beats = rows(self.dir / "out/beats.csv")
        interval = statistics.median(float(row["fwave_mean_ms"]) for row in beats[1:])
        self.assertAlmostEqual(interval, 145, delta=7)
        true = times(self.dir / "made/atrial.csv")
        self.assertAlmostEqual(len(times(self.dir / "out/atrial.csv")), len(true), delta=0.02 * len(true))
        self.assertEqual(rows(self.dir / "out/unusable.csv"), [])

    def test_threads_change_no_byte(self):
        self.synthesize("--duration", 620, "--sampling-rate", 128)
        for threads in "12":
            self.tawara("extract", "made/synthetic", "--threads", threads, "--out", threads)
        self.assertEqual((self.dir / "1/beats.csv").read_bytes(), (self.dir / "2/beats.csv").read_bytes())

    def test_the_header_describes_the_samples(self):
        self.synthesize("--duration", 70.5, "--sampling-rate", 128)
        lines = [line.split() for line in (self.dir / "made/synthetic.hea").read_text().splitlines()]
        self.assertEqual(lines[0], ["synthetic", "3", "128", "9024"])
        for number, line in enumerate(lines[1:4]):
            samples = self.channel(number)
            self.assertEqual((len(samples), samples[0], sum(samples) % 65536),
                             (9024, int(line[5]), int(line[6]) % 65536))

    def test_a_seed_fixes_the_recording(self):
        recordings = []
        for seed in (4, 4, 5):
            self.synthesize("--duration", 5, "--seed", seed)
            recordings.append(self.channel(0))
        self.assertEqual(recordings[0], recordings[1])
        self.assertNotEqual(recordings[0], recordings[2])

    def test_given_beats_come_back_with_their_flags(self):
        given = [(700 * i + 170 * (i * i % 3), "ectopic" if i % 6 == 0 else "") for i in range(1, 50)]
        self.write("given.csv", "time_ms,flag\n" + "".join(f"{time},{flag}\n" for time, flag in given))
        self.synthesize("--beats", "given.csv")
        self.assertEqual({row["r_fp"] for row in rows(self.dir / "made/truth.csv")}, {""})
        self.tawara("extract", "made/synthetic.hea", "--lead", "v1", "--out", "out")
        self.assert_same_beats(times(self.dir / "out/beats.csv"), [time for time, _ in given], 5)
        self.assertEqual(self.flags(), [flag for _, flag in given])

    def test_a_range_keeps_the_times_of_the_recording(self):
        self.synthesize()
        self.tawara("extract", "made/synthetic", "--from", 20, "--to", 26, "--out", "out")
        true = [time for time in times(self.dir / "made/beats.csv") if 20000 <= time < 26000]
        self.assert_same_beats(times(self.dir / "out/beats.csv"), true)

    def test_a_table_in_microvolts_with_a_dead_stretch(self):
        self.synthesize("--sampling-rate", 250)
        values = [0 if 5000 <= i < 6250 else -value / 2 for i, value in enumerate(self.channel(0))]
        self.write("ecg.csv", "sensor\n" + "".join(f"{value}\n" for value in values))
        said = self.tawara("extract", "ecg.csv", "--rate", 250, "--out", "out").stderr
        self.assertIn("the ECG is unusable", said)
        (dead,) = rows(self.dir / "out/unusable.csv")
        self.assertAlmostEqual(float(dead["from_ms"]), 20000, delta=500)
        self.assertAlmostEqual(float(dead["to_ms"]), 25000, delta=500)
        self.assertEqual([flag for flag in self.flags() if flag], ["after_gap"])

    def test_refusals_name_the_cause(self):
        self.synthesize("--duration", 10)
        self.write("flat.csv", "II\n" + "1\n" * 3000)
        self.write("pulse.csv", "PPG\n" + "1\n2\n" * 1500)
        for arguments, status, cause in [
            (["extract", "made/synthetic", "--lead", "V9"], 1, "the channels are"),
            (["extract", "made/synthetic", "--lead", "II,EGM", "--egm", "EGM"], 2, "both a lead and"),
            (["extract", "made/synthetic", "--from", 11], 1, "past the end"),
            (["extract", "made/synthetic", "--fwave-lowest", 20], 2, "f-wave band"),
            (["extract", "flat.csv", "--rate", 250], 1, "fewer than two beats"),
            (["extract", "flat.csv", "--rate", 50, "--lead", "II"], 1, "sampled at 50 Hz"),
            (["extract", "pulse.csv", "--rate", 250], 1, "name one with --lead"),
            (["synthesize", "--duration", 1e9], 2, "7 days"),
            (["synthesize", "--fwave-interval", 0.16], 2, "from 80 to 400 ms"),
        ]:
            with self.subTest(arguments):
                self.assertIn(cause, self.tawara(*arguments, "--out", "out", status=status).stderr)
                self.assertEqual(list(self.dir.glob("out/*")), [])

    def test_an_input_is_not_overwritten(self):
        self.synthesize("--duration", 10)
        before = (self.dir / "made/synthetic.dat").read_bytes()
        result = self.tawara("synthesize", "--beats", "made/beats.csv", "--out", "made", status=2)
        self.assertIn("would overwrite the input", result.stderr)
        self.assertEqual((self.dir / "made/synthetic.dat").read_bytes(), before)


if __name__ == "__main__":
    main()

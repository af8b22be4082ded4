"""MATLAB and ISHNE files, against SciPy, BioSig and the files' own annotations."""
import bisect
import shutil
import struct
import subprocess
import unittest

from support import DATA, PROGRAM, ProgramTest, main, needs_data, rows

try:
    import numpy
    import scipy.io
except ImportError:
    scipy = None

SMALL = ("--particles", 2000, "--trajectories", 50, "--to", 30)


class Matlab(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("t.csv", "a\n1\n")
        if "libmatio" in subprocess.run([PROGRAM, "to-mat", "t.csv", "--out", "."], cwd=self.dir,
                                        capture_output=True, text=True).stderr:
            self.skipTest("the program was built without matio")

    def estimates(self, *arguments):
        self.tawara("estimate", *arguments, *SMALL, "--out", "out")
        return rows(self.dir / "out/estimates.csv")

    @needs_data
    def test_the_authors_files_run_as_they_are(self):
        both = DATA / "formats/iafdb_short_patient_1.mat"
        self.assertEqual(self.estimates("--beats", both),
                         self.estimates("--beats", DATA / "authors/iaf1_afw_beats.csv",
                                        "--atrial", DATA / "authors/iaf1_afw_atrial.csv"))
        for arguments in [(both, "--atrial", "none"), (DATA / "formats/Data_f_waves_RR.mat",)]:
            result = self.tawara("estimate", "--beats", *arguments, *SMALL, "--out", "out")
            self.assertIn("ECG filter", result.stdout)

    @unittest.skipUnless(scipy, "SciPy is not installed")
    def test_what_scipy_saves_is_read(self):
        times = numpy.cumsum(numpy.random.default_rng(1).integers(450, 1100, 60))
        for variables, flags in [({"s": {"time_ms": times.astype("uint16"), "name": "Jane Doe"}}, []),
                                 ({"m": numpy.c_[times * 0, times / 1000]}, ["--column", "m(:,2)"]),
                                 ({"locs": times * 2, "fs": 2000}, ["--time-unit", "samples"])]:
            scipy.io.savemat(self.dir / "b.mat", variables, do_compression=True)
            result = self.tawara("detect-af", "--beats", "b.mat", *flags, "--out", "out")
            read = [float(row["time_ms"]) for row in rows(self.dir / "out/rhythm.csv")]
            self.assertEqual(read, list(times))
            self.assertNotIn("Jane", result.stderr)

    @unittest.skipUnless(scipy, "SciPy is not installed")
    def test_text_in_utf8_is_read_and_a_wrong_checksum_refused(self):
        types = numpy.array(["normal", "ventrikulär", "normal"], dtype=object)
        scipy.io.savemat(self.dir / "b.mat", {"type": types, "time_ms": numpy.uint16([1, 800, 1700])},
                         do_compression=True)
        self.assertIn("1 of them ventricular", self.tawara("inspect", "b.mat").stdout)
        whole = (self.dir / "b.mat").read_bytes()
        (self.dir / "b.mat").write_bytes(whole[:-1] + bytes([whole[-1] ^ 1]))
        self.assertIn("damaged", self.tawara("inspect", "b.mat", status=1).stderr)

    @unittest.skipUnless(scipy, "SciPy is not installed")
    def test_names_stay_text(self):
        self.write("t.csv", "case,reason,name\n007,,\U00020BB7\n012,,b\n")
        self.tawara("to-mat", ".", "--out", ".")
        table = scipy.io.loadmat(self.dir / "results.mat", simplify_cells=True)["t"]
        self.assertEqual((list(table["case"]), table["reason"].dtype), (["007", "012"], object))
        self.assertIn("\U00020BB7".encode("utf-16-le"), (self.dir / "results.mat").read_bytes())

    @unittest.skipUnless(scipy, "SciPy is not installed")
    def test_scipy_reads_what_is_written_and_no_other_file_is_replaced(self):
        self.write("t.csv", "time_ms,flag,2nd value,note\n0.1,,,Übung\n800,ectopic,-3e-5,\n")
        self.tawara("to-mat", ".", "--out", ".")
        table = scipy.io.loadmat(self.dir / "results.mat", simplify_cells=True)["t"]
        numpy.testing.assert_equal([table["time_ms"], table["x2nd_value"]], [[0.1, 800], [numpy.nan, -3e-5]])
        self.assertEqual((table["flag"][1], table["note"][0]), ("ectopic", "Übung"))
        scipy.io.savemat(self.dir / "results.mat", {"own": 1})
        self.assertIn("will not replace", self.tawara("to-mat", ".", "--out", ".", status=1).stderr)


@needs_data
class Ishne(ProgramTest):
    def beats(self, record, *flags):
        self.tawara("detect-af", record, *flags, "--from", 20, "--to", 320, "--out", "out")
        return [float(row["time_ms"]) for row in rows(self.dir / "out/rhythm.csv")]

    def test_the_annotations_lie_on_the_beats_of_the_signal(self):
        found = self.beats(DATA / "formats/1-300m.ecg")
        marked = self.beats(DATA / "formats/1-300m.ecg", "--annotator", "ann")
        near = sum(bisect.bisect(found, time + 50) > bisect.bisect(found, time - 50) for time in marked)
        self.assertGreater(near, max(200, 0.99 * len(marked)))

    @unittest.skipUnless(shutil.which("save2gdf"), "BioSig is not installed")
    def test_biosig_reads_the_same_signals(self):
        # BioSig takes the samples to start at byte 4096, whatever the header says, so they are moved there.
        real = (DATA / "formats/1-300m.ecg").read_bytes()
        header = bytearray(real[:522].ljust(4096, b"\0"))
        struct.pack_into("<4i", header, 10, 4096 - 522, 24_000, 522, 4096)
        (self.dir / "h.ecg").write_bytes(header + real[522:522 + 6 * 24_000])
        subprocess.run(["save2gdf", "-CSV", "h.ecg", "h.csv"], cwd=self.dir, check=True, capture_output=True)
        self.assertEqual(self.beats("h.ecg", "--lead", "1,2,3"),
                         self.beats("h.csv", "--lead", "1,2,3", "--rate", 200))


if __name__ == "__main__":
    main()

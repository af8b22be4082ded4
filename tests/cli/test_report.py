"""report.html of `tawara estimate`, in headless Chromium."""
import json
import random
import shlex
import subprocess
import tempfile
import unittest
from xml.etree import ElementTree

from browser import CHROMIUM, Browser
from pieces import beat_lines
from support import PROGRAM, ProgramTest, main, rows

PARAMETERS = ("r_min_fp,delta_r_fp,tau_r_fp,r_min_sp,delta_r_sp,tau_r_sp,"
              "d_min_fp,delta_d_fp,tau_d_fp,d_min_sp,delta_d_sp,tau_d_sp\n"
              "550,400,250,380,200,250,5,8,250,15,25,250\n")
SLOW = "Refractory period, slow pathway"
SHIFT, CTRL = 8, 2


@unittest.skipUnless(CHROMIUM, "needs Chromium")
class Report(ProgramTest):
    @classmethod
    def setUpClass(cls):
        profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        cls.addClassCleanup(profile.cleanup)
        cls.browser = Browser(profile.name)
        cls.addClassCleanup(cls.browser.close)

    def open(self, folder="out"):
        self.page = self.dir / folder / "report.html"
        self.browser.open(self.page)
        self.folded = self.browser.evaluate(
            "[...document.querySelectorAll('details:not([open]) figure')].map(each => each.textContent)")
        self.browser.evaluate("dispatchEvent(new Event('beforeprint'))")

    def tearDown(self):
        self.browser.evaluate("0")
        self.assertEqual(self.browser.problems, [])
        self.assertEqual(self.browser.requests, [self.page.as_uri()])

    def estimate(self, seconds, *options, beats="beats.csv", particles=2000):
        generator = random.Random(1)
        times = [0]
        while times[-1] < 1000 * seconds:
            times.append(times[-1] + generator.randint(120, 200))
        self.write("atrial.csv", "time_ms\n" + "\n".join(map(str, times)))
        self.tawara("simulate", "--parameters", self.write("parameters.csv", PARAMETERS),
                    "--atrial", "atrial.csv", "--coupling", 250, "--out", ".")
        (self.dir / "beats.csv").rename(self.dir / beats)
        self.tawara("estimate", "--beats", beats, "--atrial", "atrial.csv", "--method", "paper",
                    "--particles", particles, "--trajectories", 50, "--out", "out", *options)
        self.open()

    def figure(self, title, expression):
        """Evaluates with `f` as the figure whose title begins so."""
        return self.browser.evaluate(
            f"(f => {expression})(figures.find(each => each.spec.title.startsWith({title!r})))")

    def place(self, title, time_ms):
        """Scrolls to a figure, and gives the point of the window at which it shows a time."""
        self.figure(title, "f.element.scrollIntoView({block: 'center'})")
        box = self.figure(title, "f.svg.getBoundingClientRect().toJSON()")
        return box["left"] + self.figure(title, f"f.plot.x({time_ms})"), box["top"] + box["height"] / 2

    def assert_shows(self, title, from_ms, to_ms):
        for shown, wanted in zip(self.figure(title, "f.plot.xRange"), (from_ms, to_ms)):
            self.assertAlmostEqual(shown, wanted, delta=(to_ms - from_ms) / 100)

    def test_zoom_pan_and_reset_move_all_figures_on_the_time_axis(self):
        self.estimate(40)
        whole = self.figure(SLOW, "f.plot.xRange")
        ladder = self.figure("Ladder", "f.plot.xRange")
        self.browser.drag(self.place(SLOW, 10_000), self.place(SLOW, 20_000))
        for title in (SLOW, "RR intervals", "Effective sample size"):
            self.assert_shows(title, 10_000, 20_000)
        self.assert_shows("Ladder", *ladder)
        self.browser.drag(self.place(SLOW, 18_000), self.place(SLOW, 14_000), modifiers=SHIFT)
        self.assert_shows(SLOW, 14_000, 24_000)
        self.figure(SLOW, "f.element.querySelector('[title=\"Zoom in\"]').click()")
        self.assert_shows(SLOW, 16_500, 21_500)
        self.browser.mouse("Wheel", self.place(SLOW, 19_000), deltaX=0, deltaY=-100, modifiers=CTRL)
        self.browser.evaluate("0")
        self.assertGreater(self.figure(SLOW, "f.plot.xRange[0]"), 17_000)
        for kind in ("Pressed", "Released"):
            self.browser.mouse(kind, self.place(SLOW, 19_000), button="left", clickCount=2)
        self.assert_shows("RR intervals", *whole)

    def test_what_is_mostly_prior_is_folded_until_printed(self):
        self.estimate(40)
        results = json.loads((self.dir / "out/run.json").read_text())["results"]
        vague = [name for name in ("r_fp", "r_sp", "d_fp", "d_sp") if results[name]["narrowing"] < 0.3]
        self.assertIn(len(vague), (1, 2, 3))
        self.assertEqual(len(self.folded), len(vague))
        for name, text in zip(vague, self.folded):
            self.assertIn(name.upper().replace("_", " "), text)
        widths = self.browser.evaluate("figures.slice(0, 4).map(f => f.svg.getBoundingClientRect().width)")
        self.assertGreater(min(widths), 1000)
        self.assertGreater(self.figure("Conduction curve", "f.layers.at(-1).count"), 5)

    def test_the_coupling_period_leads_unless_it_is_stated(self):
        self.estimate(60)
        self.assertNotIn("Coupling period", self.browser.evaluate("figures.map(f => f.spec.title)"))
        times = [0]
        while times[-1] < 120_000:
            times.append(times[-1] + random.Random(len(times)).randint(120, 200))
        self.write("atrial.csv", "time_ms\n" + "\n".join(map(str, times)))
        self.tawara("simulate", "--parameters", "parameters.csv", "--atrial", "atrial.csv", "--coupling", 600,
                    "--out", ".")
        summary = self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--out", "out").stdout
        self.assertLess(summary.index("\ncoupling "), summary.rindex("r_sp"))
        self.open()
        self.assertEqual(self.browser.evaluate("figures[1].spec.title"), "Coupling period")
        name, mean = self.browser.evaluate("[...document.querySelectorAll('td')].map(c => c.textContent)")[:2]
        self.assertEqual(name, "Coupling period")
        self.assertAlmostEqual(float(mean.split()[0]), 600, delta=30)
        self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--coupling", 600,
                    "--out", "set")
        self.open("set")
        self.assertNotIn("Coupling period", self.browser.evaluate("figures.map(f => f.spec.title)"))
        self.assertIn("600 ms (stated)", self.browser.evaluate("document.body.innerText"))

    def test_the_first_screen_is_a_cardiologists(self):
        self.browser.call("Emulation.setDeviceMetricsOverride", width=1366, height=650, deviceScaleFactor=1,
                          mobile=False)  # what a browser's bars leave of 768
        self.addCleanup(self.browser.call, "Emulation.clearDeviceMetricsOverride")
        af = [int(line.split(",")[0]) for line in beat_lines(1800)[1:]]
        times = af + [af[-1] + 800 * k + k % 3 * 5 for k in range(1, 401)]
        self.write("beats.csv", "time_ms,flag\n" + "".join(f"{time},{'ectopic' * (k == 9)}\n"
                                                           for k, time in enumerate(times)))
        self.tawara("estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--particles", 500,
                    "--trajectories", 50, "--out", "out")
        self.open()
        seen = self.browser.evaluate("[...document.querySelectorAll('dl div, p, tr')].filter(each => "
                                     "each.getBoundingClientRect().top < 768).map(each => each.textContent)")
        interval = (af[-1] - af[0]) / (len(af) - 1)
        for fact in ("RhythmAF in 1 episode", f"AF burden{100 * af[-1] / times[-1]:.0f}%",
                     f"Rate in AF{60_000 / interval:.0f} /min",
                     f"lets through1 in {interval / 160:.1f} atrial"):
            self.assertIn(fact, " ".join(seen))
        self.assertNotRegex(" ".join(seen), r"(?i)particles|nats|\(10\)")
        self.assertLess(self.figure("RR intervals", "f.element.getBoundingClientRect().bottom"), 650)
        whole = self.browser.evaluate("document.body.innerText")
        self.assertIn("1 beat (10) flagged", whole)
        self.assertNotIn("Over the day", whole)

    def test_signals_open_on_the_first_estimated_beats(self):
        self.tawara("synthesize", "--duration", 260, "--out", "raw")
        for start_s in 100, 220:  # within the first minutes of signal, and past them
            self.write("episodes.csv", f"start_s,end_s\n{start_s},\n")
            self.tawara("estimate", "raw/synthetic", "--episodes", "episodes.csv", "--particles", 300,
                        "--trajectories", 50, "--out", "out")
            self.open()
            self.assertAlmostEqual(self.figure("ECG", "f.plot.xRange[0]"), 1000 * start_s, delta=1500)
            self.assertGreater(self.figure("ECG", "f.layers.at(-1).count"), 30)

    def test_hover_gives_the_values_of_the_table(self):
        self.estimate(20, "--truth", "truth.csv")
        beat, truth = rows(self.dir / "out/estimates.csv")[12], rows(self.dir / "truth.csv")[12]
        self.browser.mouse("Moved", self.place(SLOW, beat["time_ms"]))
        time, *lines = self.browser.evaluate("document.querySelector('.tip').textContent").split("\n")
        shown = {name: text.split() for name, text in (line.split(": ") for line in lines)}
        self.assertAlmostEqual(1000 * float(time.split()[0]), float(beat["time_ms"]), delta=1)
        for text, value in [(shown["mode"][0], beat["r_sp_mode"]), (shown["95%"][0], beat["r_sp_q025"]),
                            (shown["80%"][2], beat["r_sp_q90"]), (shown["truth"][0], truth["r_sp"])]:
            self.assertAlmostEqual(float(text), float(value), delta=0.11)

    def test_a_figure_saves_as_svg(self):
        self.estimate(20)
        self.browser.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(self.dir),
                          eventsEnabled=True)
        self.figure(SLOW, "f.element.querySelector('button:last-child').click()")
        self.browser.wait_for("Browser.downloadProgress", state="completed")
        svg = ElementTree.parse(self.dir / "refractory-period-slow-pathway.svg").getroot()
        self.assertLessEqual({SLOW, "R SP (ms)", "Time (s)", "prior, 95%"}, set(svg.itertext()))
        self.assertGreater(max(len(path.get("d")) for path in svg.findall(".//{*}path")), 300)

    def test_names_stay_text_and_the_command_repeats_the_run(self):
        name = "<img src=x onerror=alert(1)> $(echo) it's \"\\.csv"
        self.estimate(20, "--samples", beats=name)
        self.assertEqual(self.browser.evaluate("document.querySelector('.subtitle').textContent"), name)
        command = self.browser.evaluate("document.querySelector('.command').textContent")
        self.assertIn(name, shlex.split(command))
        first = (self.dir / "out/estimates.csv").read_bytes()
        (self.dir / "out/estimates.csv").unlink()
        arguments = command[command.index(" estimate "):]
        subprocess.run(["sh", "-c", '"$0"' + arguments, PROGRAM], cwd=self.dir, check=True,
                       capture_output=True)
        self.assertEqual((self.dir / "out/estimates.csv").read_bytes(), first)

        phase = "</script><!--<script>\x01 \\"
        self.write("phases.csv", f"phase,from_s,to_s\n{phase}a,0,10\nb,10,20\n")
        self.tawara("compare", "phases", "out", "--phases", "phases.csv", "--out", "phases")
        self.tearDown()
        self.open("phases")
        heading = self.browser.evaluate("document.querySelectorAll('th')[2].textContent")
        self.assertEqual(heading.split(",")[0], phase + "a")
        self.assertEqual(self.figure(SLOW, "f.spec.x.categories[0]"), phase.replace("\x01", " ") + "a")

    def test_an_hour_stays_small_and_zooms(self):
        self.estimate(3600, particles=100)
        self.assertLess(self.page.stat().st_size, 5e6)
        self.browser.drag(self.place(SLOW, 600_000), self.place(SLOW, 1_200_000))
        self.assert_shows("RR intervals", 600_000, 1_200_000)

    def test_longer_recordings_show_minutes_and_hours(self):
        self.estimate(80 * 60 - 30, particles=100)
        counts = self.figure(SLOW, "Object.fromEntries(f.layers.map(layer => [layer.label, layer.count]))")
        self.assertEqual((counts["mode"], counts["hourly mean"]), (80, 2))


if __name__ == "__main__":
    main()

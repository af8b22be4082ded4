"""Which beats of real and of simulated hearts get an estimate."""
from support import DATA, main, needs_data, rows
from test_episodes import Episodes


@needs_data
class Records(Episodes):
    def test_the_labels_of_an_annotation_file_are_followed(self):
        record = (DATA / "mitdb/222", "--annotator", "atr", "--from", 400, "--to", 700)
        self.assertIn("contradicts the record's own labels", self.estimate(source=record).stderr)
        detected = self.results()["af_burden"]
        self.estimate("--episodes", "annotations", source=record)
        self.assertEqual(self.results()["episodes_from"], "annotations")
        self.assertTrue(0 < self.results()["af_burden"] < detected / 2)

    def test_flutter_gets_no_estimate_but_the_name_of_fit_block(self):
        self.assertRegex(self.estimate(source=(DATA / "iafdb/iaf5_tva",)).stdout, "No AF.*fit-block")
        self.table([row["time_ms"] for row in rows(self.dir / "out/estimates.csv")])
        self.assertRegex(self.estimate().stdout, "No AF.*fit-block")

    def test_evenly_conducted_af_and_adenosine_lose_no_beat(self):
        for name in ("network-hearts/short5", "network-hearts/short7", "reaction-diffusion/heart01",
                     "reaction-diffusion/heart06", "reaction-diffusion/heart08", "authors/iaf1_afw"):
            self.estimate(source=("--beats", DATA / f"{name}_beats.csv"))
            self.assertEqual(self.left_out(), [], name)


if __name__ == "__main__":
    main()

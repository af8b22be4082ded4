"""The memory that a run says it needs, against its real peak."""
import os
import random
import re
import subprocess

from support import PROGRAM, ProgramTest, main


class Memory(ProgramTest):
    def check(self, *options, flag_of=lambda beat: ""):
        draw = random.Random(1)
        times = [700 * beat + draw.randrange(250) for beat in range(1, 41)]
        lines = [f"{time},{flag_of(beat)}\n" for beat, time in enumerate(times)]
        self.write("beats.csv", "time_ms,flag\n" + "".join(lines))
        command = ["estimate", "--beats", "beats.csv", "--fwave-mean", 160, "--out", "out", "--threads", 2,
                   *options]
        refusal = self.tawara(*command, "--memory", 0.001, status=2).stderr
        stated = float(re.search(r"need about (\S+) GB", refusal)[1]) * 1e9
        with subprocess.Popen([PROGRAM, *map(str, command)], cwd=self.dir, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as run:
            _, status, usage = os.wait4(run.pid, 0)
        self.assertEqual(status, 0)
        self.assertLess(usage.ru_maxrss * 1024, stated)
        self.assertGreater(usage.ru_maxrss * 1024, stated / 2)

    def test_many_trajectories(self):
        self.check("--method", "paper", "--particles", 500, "--trajectories", 40000)

    def test_many_trajectories_at_a_long_lag(self):
        self.check("--particles", 500, "--trajectories", 60000, "--lag", 200, "--samples")

    def test_ectopic_runs_at_a_long_lag(self):
        self.check("--particles", 2_000_000, "--islands", 4, "--trajectories", 200, "--lag", 200,
                   flag_of=lambda beat: "ectopic" if beat % 5 else "")


if __name__ == "__main__":
    main()

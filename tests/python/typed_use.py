"""For mypy --strict, which also fails if a mistake that is marked here goes unnoticed."""
import numpy as np

import tawara

run: tawara.Result = tawara.estimate(beats=np.arange(9.0), fwave_mean_ms=160, method="paper", from_s=1)
hearts: tawara.SimulatedSets = tawara.simulate(np.ones((5, 12)), coupling_ms=[250.0] * 5, duration_s=60)
heart: tawara.Result = tawara.simulate(parameters="heart.csv", coupling=250, atrial=[1, 2])
tawara.compare_filters(egm=[run], ecg="folder")
tawara.extract(tawara.read("record"), lead=["II", 3])

tawara.estimate("record", particels=5)  # type: ignore[call-arg]
tawara.estimate("record", particles="many")  # type: ignore[arg-type]
tawara.estimate("record", method="best")  # type: ignore[arg-type]

"""AV-node conduction during atrial fibrillation. A research tool, not a medical device.

Each command of the `tawara` program is a function here, and gives the program's numbers:

    run = tawara.estimate("iaf1_afw", egm="CS90", to_s=60)
    run.beats.plot(x="time_ms", y="r_sp_median")

Keywords are the flags, with `_` for `-`. One that has a unit may name it: `to_s` and `coupling_ms` are `to`
and `coupling`. None leaves the default. Where the program takes a file, a function also takes its content: a
table as a DataFrame or a dict of columns, times in ms as any array or list, a run as its Result. A message
then names the keyword, as in "<beats>, line 7", where the first row is line 2.

Only with `out=FOLDER` do files stay; otherwise they pass through a private temporary folder. Warnings have
the category TawaraWarning, and notes go to the logger "tawara". Calls release the GIL, may run in several
threads at once, and stop on Ctrl-C. They show progress in a terminal or a notebook; `progress` may also be
True, False, or a function of the task's name and the share that is done.

On x86-64, a wheel has the archive's builds for sse2, avx2 and avx512, which differ as two seeds do. It takes
the fastest that fits, or a slower one that the variable TAWARA_INSTRUCTION_SET names.
"""
from ._build import core as _core
from ._commands import (compare_cohort, compare_filters, compare_phases, detect_af, egm_classify,
                        egm_features, egm_train, estimate, extract, fit_block, inspect, simulate, stream,
                        synthesize, to_mat, train_af)
from ._errors import Error, InputError, MissingFileError, OutputError, SettingError, TawaraWarning
from ._live import Stream
from ._recording import Signal, read
from ._result import Result, load
from ._sets import PARAMETER_NAMES, PROPERTY_NAMES, SimulatedSets

__version__: str = _core.version
__all__ = [
    "Error", "InputError", "MissingFileError", "OutputError", "PARAMETER_NAMES", "PROPERTY_NAMES", "Result",
    "SettingError", "Signal", "SimulatedSets", "Stream", "TawaraWarning", "compare_cohort", "compare_filters",
    "compare_phases", "detect_af", "egm_classify", "egm_features", "egm_train", "estimate", "extract",
    "fit_block", "inspect", "load", "read", "simulate", "stream", "synthesize", "to_mat", "train_af"]

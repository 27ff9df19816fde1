"""Predict a quantity at any place and time, with calibrated uncertainty.

>>> import bnf
>>> rain = bnf.demo_data()
>>> model = bnf.Model(target="ppt", model="climatology").fit(rain)
>>> list(model.forecast(12).columns)
['location', 'datetime', 'latitude', 'longitude', 'mean', 'sd', 'q0.025', 'q0.5', 'q0.975']
"""

# This comes first, because it settles how the library is loaded.
from bnf._installation import __version__, demo_data, plugins, prefix, set_threads  # isort: skip
from bnf import bayesnf
from bnf.errors import BnfWarning, FitError, InputError, NotFittedError
from bnf.experiment import Results, run
from bnf.explanation import Explanation
from bnf.model import Model, load
from bnf.plots import plot_calibration, plot_forecast, plot_map

__all__ = [
    "BnfWarning",
    "Explanation",
    "FitError",
    "InputError",
    "Model",
    "NotFittedError",
    "Results",
    "__version__",
    "bayesnf",
    "demo_data",
    "load",
    "plot_calibration",
    "plot_forecast",
    "plot_map",
    "plugins",
    "prefix",
    "run",
    "set_threads",
]

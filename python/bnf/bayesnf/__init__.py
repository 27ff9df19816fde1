"""The interface of the `bayesnf` package, version 0.1.3, on bnf's field.

A script for that package needs only `from bnf.bayesnf import ...`. docs/from-bayesnf.md lists the
differences.
"""

from bnf.bayesnf import spatiotemporal
from bnf.bayesnf.spatiotemporal import (
    BayesianNeuralFieldMAP,
    BayesianNeuralFieldMLE,
    BayesianNeuralFieldVI,
)

__all__ = [
    "BayesianNeuralFieldMAP",
    "BayesianNeuralFieldMLE",
    "BayesianNeuralFieldVI",
    "spatiotemporal",
]

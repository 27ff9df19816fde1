"""What bnf raises and warns of. The messages are the command's own."""

from bnf._core import FitError as FitError
from bnf._core import InputError as InputError


class NotFittedError(ValueError, AttributeError):
    """A model was asked for something before `fit` or `load`."""


class BnfWarning(UserWarning):
    """The work went on, but its result may not be what was meant."""

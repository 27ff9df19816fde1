"""What `likelihood_model` returns, with the methods and shapes of TensorFlow Probability's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bnf import _core
from bnf._calls import call
from bnf._columns import Floats

Seed = int | ArrayLike


def seed_number(seed: Seed) -> int:
    """From an integer or a JAX key. The key made from a small integer gives that integer."""
    if "key<" in str(getattr(seed, "dtype", "")):
        seed = __import__("jax").random.key_data(seed)  # only JAX can have made it
    words = np.asarray(seed)
    if words.dtype.kind not in "iu" or words.shape not in ((), (1,), (2,)):
        raise TypeError(f"the seed is an integer or a JAX key, not {seed!r}")
    number = 0
    for word in words.ravel().tolist():
        number = number << 32 | word
    return number % 10**15  # the range of an experiment's seed


class Pointwise:
    """Each member's distribution at each row. Arguments broadcast against `batch_shape`."""

    event_shape: tuple[int, ...] = ()

    def __init__(self, members: _core.Members, order: NDArray[np.intp]) -> None:
        """`order` holds the numbers of the members, in the shape of the leading axes."""
        self._members = members
        self._order = order
        self.batch_shape = (*order.shape, members.rows)

    def _ask(self, question: _core.Question, at: ArrayLike = 0) -> Floats:
        shape = np.broadcast_shapes(np.shape(at), self.batch_shape)
        leading, own = shape[: -len(self.batch_shape)], shape[-len(self.batch_shape) :]
        # An axis of length 1 may have been stretched, and then holds repeats like the leading ones.
        stretched = [len(leading) + k for k, n in enumerate(own) if n != self.batch_shape[k]]
        front = list(range(len(stretched)))
        values = np.moveaxis(np.broadcast_to(np.asarray(at, dtype=float), shape), stretched, front)
        given = values.reshape(-1, self._order.size, self._members.rows)
        given = np.ascontiguousarray(given[:, np.argsort(self._order.ravel())])
        found = call(lambda: self._members.answer(question, given.ravel())).reshape(given.shape)
        return np.moveaxis(found[:, self._order.ravel()].reshape(values.shape), front, stretched)

    def mean(self) -> Floats:
        return self._ask(_core.Question.mean)

    def variance(self) -> Floats:
        return self._ask(_core.Question.variance)

    def stddev(self) -> Floats:
        return np.sqrt(self.variance())

    def mode(self) -> Floats:
        return self._ask(_core.Question.mode)

    def entropy(self) -> Floats:
        return self._ask(_core.Question.entropy)

    def log_prob(self, value: ArrayLike) -> Floats:
        return self._ask(_core.Question.log_density, value)

    def prob(self, value: ArrayLike) -> Floats:
        return np.exp(self.log_prob(value))

    def cdf(self, value: ArrayLike) -> Floats:
        return self._ask(_core.Question.cdf, value)

    def log_cdf(self, value: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._ask(_core.Question.cdf, value))

    def survival_function(self, value: ArrayLike) -> Floats:
        return 1 - self.cdf(value)

    def log_survival_function(self, value: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(-self.cdf(value))

    def quantile(self, value: ArrayLike) -> Floats:
        return self._ask(_core.Question.quantile, value)

    def sample(self, sample_shape: int | Sequence[int] = (), seed: Seed | None = None) -> Floats:
        """Independent draws, of shape `sample_shape + batch_shape + event_shape`."""
        random = np.random.default_rng(None if seed is None else seed_number(seed))
        shape = (*np.atleast_1d(sample_shape).astype(int), *self._order.shape, self._members.rows)
        return self.quantile(random.uniform(math.ulp(0), 1, shape))


class Normal(Pointwise):
    """As `Pointwise`, with the parameters of a normal distribution."""

    @property
    def loc(self) -> Floats:
        return self.mean()

    @property
    def scale(self) -> Floats:
        return self.stddev()


class Independent:
    """Each member's joint distribution of all the rows. `distribution` has them one by one."""

    def __init__(self, distribution: Pointwise) -> None:
        self.distribution = distribution
        self.batch_shape = distribution.batch_shape[:-1]
        self.event_shape = distribution.batch_shape[-1:]
        self.mean, self.mode = distribution.mean, distribution.mode
        self.variance, self.stddev = distribution.variance, distribution.stddev
        self.quantile, self.sample = distribution.quantile, distribution.sample

    def log_prob(self, value: ArrayLike) -> Floats:
        return _total(self.distribution.log_prob(value))

    def prob(self, value: ArrayLike) -> Floats:
        return np.exp(self.log_prob(value))

    def log_cdf(self, value: ArrayLike) -> Floats:
        return _total(self.distribution.log_cdf(value))

    def cdf(self, value: ArrayLike) -> Floats:
        return np.exp(self.log_cdf(value))

    def survival_function(self, value: ArrayLike) -> Floats:
        return 1 - self.cdf(value)

    def log_survival_function(self, value: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(-self.cdf(value))

    def entropy(self) -> Floats:
        return _total(self.distribution.entropy())

    def __repr__(self) -> str:
        return f"Independent(batch_shape={self.batch_shape}, event_shape={self.event_shape})"


def _total(values: Any) -> Floats:
    return np.asarray(values.sum(axis=-1))

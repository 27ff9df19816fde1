"""The three estimators of `bayesnf`, as settings of the model `field`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from bnf import _core
from bnf._calls import call
from bnf._columns import Floats
from bnf.bayesnf._periods import period_numbers
from bnf.bayesnf._periods import seasonalities_to_array as seasonalities_to_array
from bnf.bayesnf._periods import seasonality_to_float as seasonality_to_float
from bnf.bayesnf.distributions import Independent, Normal, Pointwise, Seed, seed_number
from bnf.errors import NotFittedError
from bnf.model import Model

LIKELIHOODS = {
    "NORMAL": "normal",
    "NB": "negative_binomial",
    "ZINB": "zero_inflated_negative_binomial",
}
FOURIER_DEGREES = 5


@dataclass(kw_only=True, eq=False)
class BayesianNeuralFieldEstimator:
    """What the estimators share. The first of `feature_cols` is the time.

    With `timetype="index"` it holds dates, counted in periods of `freq`; with "float" it holds
    numbers. After `fit`, `losses_` has each member's losses, and `params_` is the `bnf.Model`.

    >>> model = BayesianNeuralFieldMAP(
    ...     feature_cols=["date", "lon", "lat"], target_col="ozone", freq="D", width=8,
    ...     seasonality_periods=["W"], num_seasonal_harmonics=[2],
    ... ).fit(ozone, seed=0, ensemble_size=2, num_epochs=20)
    >>> means, (median,) = model.predict(ozone.head(5))
    >>> means.shape, median.shape, model.losses_.shape
    ((1, 2, 5), (5,), (1, 2, 20))
    """

    feature_cols: Sequence[str]
    target_col: str
    seasonality_periods: Sequence[float | str] | None = None
    num_seasonal_harmonics: Sequence[int] | None = None
    fourier_degrees: Sequence[float] | None = None
    interactions: Sequence[tuple[int, int]] | None = None
    freq: str | None = None
    timetype: str = "index"
    depth: int = 2
    width: int = 512
    observation_model: str = "NORMAL"
    standardize: Sequence[str] | None = None

    def __post_init__(self) -> None:
        self.losses_: Floats | None = None
        self.params_: Model | None = None
        self._order = np.zeros(0, np.intp)
        self._time_origin, self._time_unit = 0.0, 1.0

    def predict(
        self,
        table: pd.DataFrame,
        quantiles: Sequence[float] = (0.5,),
        approximate_quantiles: bool = False,
    ) -> tuple[Floats, Any]:
        """Each member's means, and the whole ensemble's quantiles, which are always exact.

        As in `bayesnf`, rows whose target is NaN are left out, and the quantiles are a list of
        arrays for NORMAL and one array otherwise.
        """
        levels = [float(level) for level in quantiles]
        distinct = list(dict.fromkeys(levels))
        found = self._fitted().predict(self._numbered(table), quantiles=distinct)
        first = list(found.columns).index("sd") + 1
        rows = [
            found.iloc[:, first + distinct.index(level)].to_numpy(copy=True) for level in levels
        ]
        normal = self.observation_model == "NORMAL"
        return self.likelihood_model(table).mean(), rows if normal else np.array(rows)

    def likelihood_model(self, table: pd.DataFrame) -> Independent:
        """Each member's distribution of new observations at the rows."""
        state = self._fitted()._state
        _, points = state.points(self._numbered(table))
        members = call(lambda: _core.Members(state.core, points))
        kind = Normal if self.observation_model == "NORMAL" else Pointwise
        return Independent(kind(members, self._order))

    def _fitted(self) -> Model:
        if self.params_ is None:
            raise NotFittedError("this model is not fitted yet; call fit() first")
        return self.params_

    def _numbered(self, table: pd.DataFrame) -> pd.DataFrame:
        """The model's columns, with the time as a number of steps."""
        names = list(self.feature_cols)
        if self.target_col in table:
            table = table.loc[table[self.target_col].notna(), [*names, self.target_col]]
        else:
            table = table[names]
        if self.timetype == "index":
            times = period_numbers(table[names[0]], str(self.freq))
        elif table[names[0]].dtype.kind == "M":
            raise TypeError(f"the column '{names[0]}' holds dates; use timetype='index' and freq")
        else:
            times = table[names[0]].to_numpy(dtype=float)
        table = table.reset_index(drop=True)
        table[names[0]] = (times - self._time_origin) / self._time_unit
        return table

    def _check(self) -> None:
        if self.timetype not in ("index", "float"):
            raise ValueError(f"timetype is 'index' or 'float', not {self.timetype!r}")
        if (self.timetype == "index") != (self.freq is not None):
            raise ValueError("timetype='index' needs freq, such as 'D', and 'float' takes none")
        if self.observation_model not in LIKELIHOODS:
            known = ", ".join(LIKELIHOODS)
            raise ValueError(f"observation_model is one of {known}, not {self.observation_model!r}")
        if self.feature_cols[0] in _listed(self.standardize):
            raise TypeError("the time column cannot be standardized; take it out of standardize")
        if self.fourier_degrees is not None and len(self.fourier_degrees) != len(self.feature_cols):
            raise ValueError("fourier_degrees needs one number for each of feature_cols")

    def _seasons(self) -> tuple[Floats, list[int]]:
        """Their lengths in the time column's own unit, and their harmonics."""
        periods, harmonics = _listed(self.seasonality_periods), _listed(self.num_seasonal_harmonics)
        if self.timetype == "float":
            if self.num_seasonal_harmonics is not None:
                raise ValueError("timetype='float' takes no num_seasonal_harmonics")
            return np.array(periods, dtype=float), [1] * len(periods)
        if len(periods) != len(harmonics):
            raise ValueError("num_seasonal_harmonics needs one number for each seasonality period")
        lengths = seasonalities_to_array(periods, str(self.freq))
        if any(count > length / 2 for count, length in zip(harmonics, lengths, strict=True)):
            raise ValueError("a season's harmonics cannot be more than half its length in steps")
        used = np.array(harmonics) >= 1
        return lengths[used], [int(count) for count in harmonics if count >= 1]

    def _covariates(self, periods: Floats, harmonics: list[int]) -> list[Any]:
        degrees = _listed(self.fourier_degrees) or [FOURIER_DEGREES] * len(self.feature_cols)
        time, *space = (math.ceil(degree) for degree in degrees)
        covariates: list[Any] = ["linear"]
        if time > 0 or any(space):
            fourier = {"degrees": max(space, default=0), "time_degrees": time, "time_density": 1}
            covariates.append({"type": "fourier", **fourier})
        if harmonics:
            covariates.append({"type": "seasonal", "periods": periods, "harmonics": harmonics})
        if _listed(self.interactions):
            covariates.append("interactions")
        return covariates

    def _fit(
        self,
        table: pd.DataFrame,
        seed: Seed,
        inference: dict[str, Any],
        epochs: int,
        batch_size: int | None,
    ) -> Self:
        self._check()
        periods, harmonics = self._seasons()
        self.params_ = None
        # A season must last two steps or more, so a unit of plain numbers may need dividing.
        self._time_origin, self._time_unit = 0.0, float(np.min(periods / 4, initial=1))
        self._time_unit = 1.0 if self.timetype == "index" else self._time_unit
        time, *space = self.feature_cols
        self._time_origin = float(self._numbered(table)[time].min()) * self._time_unit
        rows = self._numbered(table)

        batch = min(batch_size or len(rows), len(rows))
        steps = epochs * (len(rows) // max(batch, 1))
        plain_adam = {"optimiser": "adam", "warmup": 0, "decay": "none", "holdout": 0}
        field = {
            "type": "field",
            "depth": self.depth,
            "width": self.width,
            "prior": "logistic",
            "likelihood": LIKELIHOODS[self.observation_model],
            "covariates": self._covariates(periods / self._time_unit, harmonics),
            "inference": {**inference, **plain_adam, "steps": steps, "batch_size": batch},
        }
        self.params_ = Model(
            time=time,
            space=space,
            site=[],
            target=self.target_col,
            model=field,
            data={"time_format": "number", "frequency": 1, "coordinates": "planar"},
            seed=seed_number(seed),
        ).fit(rows)

        # The field keeps each member's draws together; bayesnf puts the draws first.
        members, draws = inference["members"], inference.get("draws")
        numbers = np.arange(members * (draws or 1))
        self._order = (numbers if draws is None else numbers.reshape(members, draws).T)[np.newaxis]
        marks = np.linspace(0, steps, (epochs if draws is None else steps) + 1)[1:]
        curves = self.params_.losses_.groupby("member")
        self.losses_ = len(rows) * np.array([[np.interp(marks, c.step, c.loss) for _, c in curves]])
        return self


def _listed(values: Any) -> list[Any]:
    return [] if values is None else list(values)


class BayesianNeuralFieldMAP(BayesianNeuralFieldEstimator):
    """An ensemble of maximum a posteriori estimates. Means have the shape (1, members, rows)."""

    _inference = "map"

    def fit(
        self,
        table: pd.DataFrame,
        seed: Seed,
        ensemble_size: int = 16,
        learning_rate: float = 0.005,
        num_epochs: int = 5000,
        batch_size: int | None = None,
        num_splits: int = 1,
    ) -> Self:
        """`num_splits` has no effect: a thread fits one member at a time."""
        options = {
            "type": self._inference,
            "members": ensemble_size,
            "learning_rate": learning_rate,
        }
        return self._fit(table, seed, options, num_epochs, batch_size)


class BayesianNeuralFieldMLE(BayesianNeuralFieldMAP):
    """An ensemble of maximum likelihood estimates. Means have the shape (1, members, rows)."""

    _inference = "mle"


class BayesianNeuralFieldVI(BayesianNeuralFieldEstimator):
    """An ensemble of variational posteriors. Means have the shape (1, draws, members, rows)."""

    def fit(
        self,
        table: pd.DataFrame,
        seed: Seed,
        ensemble_size: int = 16,
        learning_rate: float = 0.01,
        num_epochs: int = 1000,
        sample_size_posterior: int = 30,
        sample_size_divergence: int = 5,
        kl_weight: float = 0.1,
        batch_size: int | None = None,
    ) -> Self:
        """`losses_` has an entry for each step."""
        options = {
            "type": "vi",
            "members": ensemble_size,
            "learning_rate": learning_rate,
            "draws": sample_size_posterior,
            "draws_per_step": sample_size_divergence,
            "kl_weight": kl_weight,
        }
        return self._fit(table, seed, options, num_epochs, batch_size)

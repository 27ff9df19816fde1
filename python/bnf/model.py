"""The model: fit it to a table, and ask it about any place and time."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bnf import _core
from bnf._calls import call
from bnf._columns import to_columns, to_frame
from bnf._estimator import Estimator, called_by_sklearn
from bnf._filling import filled_table
from bnf._fitted import Fitted
from bnf._installation import PathLike, PluginPath, plugin_folders
from bnf._requests import Grid, Inputs, Levels, Times, options_for, predict_without_points
from bnf._summary import summary_html, summary_text
from bnf._tables import Table, TableLike
from bnf._training import Names, data_keys, with_guesses, with_target
from bnf._variables import row_for_each, scores_by_variable
from bnf._yaml import Document
from bnf.errors import InputError, NotFittedError
from bnf.explanation import Explanation


class Model(Estimator):
    """A model of one quantity, or of several, over space and time.

    Parameters
    ----------
    time, space, site, target
        Names of columns, or of levels of the index. Whatever is left out is guessed, as `bnf init`
        does; an empty list says that there is none. `target` may list several columns.
    exogenous
        Further inputs, which must be known wherever you predict. They are never guessed.
    variable, time_end, censored, offset
        The columns that name each row's variable, end its period, flag its value as a detection
        limit, and hold another model's output to correct.
    areas
        For rows over polygons: `{"path": FILE, "key": COLUMN, "measure": "mean"}`, or "total".
    model
        What an experiment's `model:` takes: a name, a dict or YAML text. None is the default
        recipe.
    data
        Any other keys of an experiment's `data:`, such as `{"bounds": [0, 100]}`.
    seed
        Decides the fit, whatever the number of threads.
    plugin_path
        Folders of further plugins.
    progress
        Whether to show a bar during long work. None shows it in a terminal or a notebook.

    Examples
    --------
    >>> model = bnf.Model(time="date", space=["lon", "lat"], target="ozone", model="climatology")
    >>> found = model.fit(ozone).predict(ozone.head(3))
    >>> list(found.columns[-5:])
    ['mean', 'sd', 'q0.025', 'q0.5', 'q0.975']
    """

    def __init__(
        self,
        *,
        time: Names = None,
        space: Names = None,
        site: Names = None,
        target: Names = None,
        exogenous: Names = None,
        variable: str | int | None = None,
        time_end: str | int | None = None,
        censored: str | int | None = None,
        offset: str | int | None = None,
        areas: Mapping[str, Any] | None = None,
        model: str | Mapping[str, Any] | None = None,
        data: Mapping[str, Any] | None = None,
        seed: int = 0,
        plugin_path: PluginPath = None,
        progress: bool | None = None,
    ) -> None:
        self.time = time
        self.space = space
        self.site = site
        self.target = target
        self.exogenous = exogenous
        self.variable = variable
        self.time_end = time_end
        self.censored = censored
        self.offset = offset
        self.areas = areas
        self.model = model
        self.data = data
        self.seed = seed
        self.plugin_path = plugin_path
        self.progress = progress

    def fit(self, X: TableLike, y: ArrayLike | None = None) -> Self:
        """Fit to the rows that have a target: a column of `X`, or else `y`.

        >>> model = bnf.Model(model="climatology").fit(ozone.drop(columns="ozone"), ozone["ozone"])
        >>> model.settings_["data"]["site"]
        'station'
        """
        roles = ["time", "space", "site", "target", "exogenous"]
        roles += ["variable", "time_end", "censored", "offset", "areas"]
        table, data = data_keys(X, y, {role: getattr(self, role) for role in roles}, self.data)
        model = _core.parse_yaml(self.model) if isinstance(self.model, str) else self.model
        columns = to_columns(table.frame, "the frame")
        data, guessed, unused = with_guesses(columns, data)
        settings = Document({"data": data, "model": model, "seed": self.seed})
        plugins = plugin_folders(self.plugin_path)
        core = call(lambda: _core.fit(columns, settings.text, plugins), self.progress)
        self.fitted_ = Fitted(core, plugins, guessed, unused)
        self.fitted_.learn_types(table)
        return self

    def predict(
        self,
        X: TableLike,
        *,
        quantiles: Levels = None,
        exceed: Levels = None,
        log_density: bool = False,
        latent: bool = False,
        variance_split: bool = False,
    ) -> TableLike:
        """The points as they were given, followed by `mean`, `sd` and the quantiles.

        The options are the flags of `bnf predict`. `quantiles` are 0.025, 0.5 and 0.975 by default,
        and `exceed` adds the probability of exceeding each threshold. A last column,
        `extrapolated`, is there if any point lies far from the data. scikit-learn's own scorers
        and pipelines are handed the means alone, as they expect. With several targets, points
        that do not name their variable get a row for each, in a pandas frame.

        >>> list(fitted.predict(ozone, quantiles=[0.9], exceed=[50]).columns[-3:])
        ['sd', 'q0.9', 'p_above_50']
        """
        options = options_for(quantiles, exceed, latent, variance_split)
        options.log_density = bool(log_density)
        table, answers = self._answers(X, options)
        if self._state.variables and "variable" not in table.frame:
            answers.insert(0, "variable", table.frame.get(self._state.data["variable"]))
        return answers["mean"].to_numpy() if called_by_sklearn() else table.with_answers(answers)

    def sample(
        self, X: TableLike, draws: int = 1, *, seed: int | None = None, noise: bool = True
    ) -> TableLike:
        """Joint draws at the points: a column for each, on the points' index.

        Without `noise` they are of the field alone. `seed` is the model's own by default.

        >>> fitted.sample(ozone.head(5), draws=100, seed=1).shape
        (5, 100)
        """
        if not 1 <= draws <= 10_000 or (seed is not None and not 0 <= seed < 2**64):
            raise InputError("draws is from 1 to 10000, and seed is a whole number from 0")
        options = options_for([], None)
        options.draws, options.latent_draws = (draws, None) if noise else (None, draws)
        options.seed = seed
        table, answers = self._answers(X, options)
        return table.shaped(answers.filter(regex=r"draw\d+$"), "draw")

    def forecast(
        self,
        horizon: int,
        *,
        grid: Grid = None,
        resolution: float | None = None,
        inputs: Inputs = None,
        quantiles: Levels = None,
        exceed: Levels = None,
    ) -> TableLike:
        """The next `horizon` steps, as a frame with a row for each step and known site.

        With a `resolution`, it is an xarray Dataset over a grid: see `predict_grid`. `inputs` gives
        the exogenous inputs: a dict of constants, a table by time or place, or a list of those.

        >>> len(fitted.forecast(7)) == 7 * ozone["station"].nunique()
        True
        """
        if horizon < 1:
            raise InputError(f"the horizon is a number of steps, at least 1; not {horizon}")
        options = options_for(quantiles, exceed)
        options.horizon = horizon
        return predict_without_points(self._state, options, grid, resolution, inputs, self.progress)

    def predict_grid(
        self,
        times: Times = None,
        *,
        resolution: float,
        grid: Grid = None,
        inputs: Inputs = None,
        quantiles: Levels = None,
        exceed: Levels = None,
    ) -> TableLike:
        """An xarray Dataset over the `times` and the centres of cells of side `resolution`.

        `times` is one time, a list, or a range such as "2021-03-01..2021-03-31". `grid` is a box
        (west, south, east, north) or a file with an outline; by default it is the sites' box.

        >>> fitted.predict_grid("2021-03-01", resolution=0.5)["mean"].dims
        ('date', 'lat', 'lon')
        """
        options = options_for(quantiles, exceed)
        if times is not None:
            listed = list(times) if pd.api.types.is_list_like(times) else [times]
            options.times = ",".join(
                t.isoformat() if hasattr(t, "tzinfo") else str(t) for t in listed
            )
        return predict_without_points(self._state, options, grid, resolution, inputs, self.progress)

    def fill(
        self, X: TableLike, *, quantiles: Levels = None, draws: int = 0, existing: bool = False
    ) -> TableLike:
        """The table complete, as `bnf fill` writes it: a row for every site and time step.

        Measurements are unchanged and gaps hold predictions; `filled` tells them apart, and `sd`,
        the quantiles and any joint `draws` follow. With `existing`, no rows are added. A table with
        a column for each site or target keeps that shape, and holds the values alone. The gaps are
        predicted from what the model knows, so `update` it first if `X` has newer rows. A model
        that is not yet fitted is fitted to `X`.

        >>> complete = fitted.fill(ozone.drop(index=[20, 21]))
        >>> len(complete) == len(ozone), int(complete["filled"].sum())
        (True, 2)
        """
        if not 0 <= draws <= 10_000:
            raise InputError(f"draws is from 0 to 10000, not {draws}")
        options = options_for(quantiles, None)
        options.draws = draws
        state = self._state if self.__sklearn_is_fitted__() else self.fit(X)._state
        return filled_table(state, state.table(X), options, bool(existing), self.progress)

    def update(self, X: TableLike, y: ArrayLike | None = None, *, refit: bool = False) -> Self:
        """Condition on new or corrected rows without training, or with `refit` train again.

        `last_update_` then says what changed, how the earlier predictions scored on the new rows,
        and whether a refit is due.

        >>> model = bnf.Model(model="climatology").fit(ozone[:-8])
        >>> model.update(ozone[-8:], refit=True).last_update_["added"]
        8
        """
        state = self._state
        table, rows = state.points(X, y, name="the new rows", every_column=True)
        core, summary = call(lambda: _core.update(state.core, rows, bool(refit)), self.progress)
        names = ("added", "corrected", "unchanged", "new_sites", "scores", "refit_due")
        self.last_update_ = {name: getattr(summary, name) for name in names}
        self.last_update_["scores"] = scores_by_variable(summary.scores)
        self.fitted_ = state.replaced(core, table)
        return self

    def evaluate(self, X: TableLike, y: ArrayLike | None = None) -> dict[str, Any]:
        """The scores of `bnf run` on these rows: n, rmse, mae, mis, crps and coverage.

        With several targets, there is such a dict for each.

        >>> fitted.evaluate(ozone)["coverage"] > 0.8
        True
        """
        core, (_, rows) = self._state.core, self._state.points(X, y)
        return scores_by_variable(call(lambda: _core.evaluate(core, rows), self.progress))

    def score(self, X: TableLike, y: ArrayLike | None = None) -> float:
        """R², the share of the variance that the means explain, as scikit-learn's regressors do.

        >>> fitted.score(ozone) > 0
        True
        """
        target = self._state.only_target("R²")
        error = self.evaluate(X, y)["rmse"]
        observed = pd.to_numeric(with_target(self._state.table(X), y, target).frame[target])
        variance = float(np.nanvar(observed.to_numpy(float, na_value=np.nan)))
        return 1 - error**2 / variance if variance > 0 else float("nan")

    def explain(
        self, out: PathLike | None = None, *, periods: Sequence[float] = (), variable: str = ""
    ) -> Explanation:
        """What the model learned, as the tables and the page of `bnf explain`.

        With `out`, their files are kept in that folder. `periods` are the lengths of further
        cycles to look for, in steps. `variable` chooses among several targets.

        >>> fitted.explain().html.lower().startswith("<!doctype html>")
        True
        """
        core = self._state.core

        def write(folder: Path) -> str:
            return call(lambda: _core.explain(core, folder, list(periods), variable), self.progress)

        return Explanation.made_by(write, out)

    def save(self, path: PathLike) -> None:
        """Write the model file that `bnf fit` would, replacing `path` only once it is whole.

        >>> fitted.save(folder / "ozone.bnf")
        >>> bnf.Model.load(folder / "ozone.bnf").settings_["model"]["type"]
        'kriging'
        """
        core = self._state.core
        call(lambda: core.save(Path(path)))

    @classmethod
    def load(cls, path: PathLike, *, plugin_path: PluginPath = None) -> Self:
        """Read a file from `save`, `bnf fit` or a folder of results. See `save` for an example."""
        plugins = plugin_folders(plugin_path)
        state = Fitted(call(lambda: _core.load(Path(path), plugins)), plugins)
        model = cls(**state.arguments(), plugin_path=plugin_path)
        model.fitted_ = state
        return model

    @property
    def settings_(self) -> dict[str, Any]:
        """`seed`, `data` and `model`, with every guess and default filled in."""
        return dict(self._state.facts["settings"])

    @property
    def choices_(self) -> dict[str, Any]:
        """What the model decided from the data."""
        return dict(self._state.facts["choices"] or {})

    @property
    def sites_(self) -> pd.DataFrame:
        """The known sites and their coordinates."""
        return self._state.sites()

    @property
    def losses_(self) -> pd.DataFrame:
        """Each member's loss for a row as training went on. A model file does not keep it."""
        return pd.read_csv(io.StringIO(self._state.losses))

    def summary(self) -> str:
        """What was fitted to what, in a few lines. A notebook shows it for the model itself.

        >>> print(fitted.summary().splitlines()[0])
        kriging model of ozone
        """
        return summary_text(self._state)

    def _repr_html_(self) -> str | None:
        return summary_html(self._state) if self.__sklearn_is_fitted__() else None

    def __sklearn_is_fitted__(self) -> bool:
        return "fitted_" in vars(self)

    @property
    def _state(self) -> Fitted:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError("this model is not fitted yet; call fit() first, or bnf.load()")
        return self.fitted_

    def _answers(self, X: TableLike, options: _core.PredictOptions) -> tuple[Table, pd.DataFrame]:
        """The points and their answers, row for row."""
        state = self._state
        table, points = state.points(X)
        answers = to_frame(call(lambda: _core.predict(state.core, points, options), self.progress))
        named = len(answers) == len(table.frame)
        return (table if named else row_for_each(table, state.variables)), answers


def load(path: PathLike, *, plugin_path: PluginPath = None) -> Model:
    """Short for `Model.load`."""
    return Model.load(path, plugin_path=plugin_path)

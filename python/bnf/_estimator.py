"""scikit-learn's conventions, kept without depending on it."""

import copy
import inspect
import sys
from collections.abc import Mapping
from typing import Any, Self

from bnf._core import parse_yaml


class Estimator:
    """Its parameters are the arguments of its constructor, stored as they were given."""

    _estimator_type = "regressor"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments; with `deep`, the keys within them too.

        >>> bnf.Model(model={"type": "kriging", "neighbours": 24}).get_params()["model__neighbours"]
        24
        """
        names = list(inspect.signature(type(self)).parameters)
        params = {name: getattr(self, name) for name in names}
        while deep and names:
            name = names.pop()
            if isinstance(params[name], Mapping) and name.count("__") < 10:
                inner = {f"{name}__{key}": value for key, value in params[name].items()}
                params |= inner
                names += inner
        return params

    def set_params(self, **params: Any) -> Self:
        """Change arguments, or keys within `model` and `data`, for the next `fit`.

        >>> bnf.Model(model="kriging").set_params(model__neighbours=24).model
        {'type': 'kriging', 'neighbours': 24}
        """
        known = self.get_params(deep=False)
        for key in sorted(params, key=lambda key: key.count("__")):
            name, *path = key.split("__")
            if name not in known or (path and name not in ("model", "data")):
                raise ValueError(f"there is no parameter '{key}'; there are {', '.join(known)}")
            setattr(self, name, _changed(getattr(self, name), path, params[key]))
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, RegressorTags, Tags, TargetTags

        return Tags(
            estimator_type="regressor",
            target_tags=TargetTags(required=False),
            regressor_tags=RegressorTags(),
            input_tags=InputTags(allow_nan=True, categorical=True, string=True),
        )

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = (
            f"{name}={value!r}"
            for name, value in self.get_params(deep=False).items()
            if value is not defaults[name].default
        )
        return f"{type(self).__name__}({', '.join(changed)})"


def _changed(settings: Any, path: list[str], value: Any) -> Any:
    """A copy of the settings with one key set. A plugin's name alone is short for its `type`."""
    if not path:
        return value
    if isinstance(settings, str):
        settings = parse_yaml(settings)
    changed = {"type": settings} if isinstance(settings, str) else copy.copy(settings or {})
    changed[path[0]] = _changed(changed.get(path[0]), path[1:], value)
    return changed


def called_by_sklearn() -> bool:
    """Whether the calling method was itself called from scikit-learn's code."""
    return str(sys._getframe(2).f_globals.get("__name__")).startswith("sklearn.")

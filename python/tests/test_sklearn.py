import pickle

import numpy as np
import pytest
from conftest import cheap
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_validate
from sklearn.utils.validation import check_is_fitted

import bnf

FOLDS = KFold(3, shuffle=True, random_state=0)


def test_a_clone_has_the_parameters_and_not_the_fit(fitted):
    twin = clone(fitted)
    assert twin.get_params() == fitted.get_params() and is_regressor(twin)
    check_is_fitted(pickle.loads(pickle.dumps(fitted)))
    with pytest.raises(NotFittedError):
        check_is_fitted(twin)
    twin.set_params(model__neighbours=5)
    assert (twin.model["neighbours"], fitted.model["neighbours"]) == (5, 12)
    with pytest.raises(ValueError, match="no parameter 'neighbours'"):
        twin.set_params(neighbours=5)


def test_the_target_may_come_apart(ozone):
    X, y = ozone.drop(columns="ozone"), ozone["ozone"]
    whole = cheap().fit(ozone).predict(X)
    for values in (y, y.to_numpy(), y.tolist()):
        assert cheap(target=None).fit(X, values).predict(X).equals(whole)
    array = np.column_stack([ozone.index // 8, X["lon"], X["lat"]])
    model = cheap(time=0, space=[1, 2], site=[], target=None).fit(array, y)
    assert model.score(array, y) == pytest.approx(r2_score(y, whole["mean"]))


def test_cross_validation_with_named_scores(ozone):
    X, y = ozone.drop(columns="ozone"), ozone["ozone"]
    scoring = {"r2": "r2", "own": lambda model, X, y: model.score(X, y)}
    found = cross_validate(cheap(), X, y, cv=FOLDS, scoring=scoring, error_score="raise")
    assert found["test_r2"] == pytest.approx(found["test_own"])
    assert cross_validate(cheap(), ozone, cv=FOLDS)["test_score"] == pytest.approx(found["test_r2"])
    assert r2_score(y, cross_val_predict(cheap(), X, y, cv=FOLDS)) > 0.5


def test_a_search_finds_the_true_period(ozone):
    search = GridSearchCV(bnf.Model(model="climatology"), {"model__period": [5, 7, 9]}, cv=FOLDS)
    assert search.fit(ozone.drop(columns="ozone"), ozone["ozone"]).best_params_ == {
        "model__period": 7
    }

"""Prints scikit-learn's answers, which regression_test.cpp holds, on that file's data."""

import math
from collections.abc import Iterator

import numpy as np
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import Lasso, LinearRegression, Ridge

SITES, STEPS = 20, 100
PROBES = [0, 777, 1999]


def uniforms(seed: int) -> Iterator[float]:
    """The stream of bnf::Random(seed).uniform()."""

    def mix(z: int) -> int:
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    state = mix(seed)
    while True:
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        yield ((mix(state) >> 12) + 0.5) / 2**52


def main() -> None:
    positions, noise = uniforms(1), uniforms(7)
    sites = [(next(positions), next(positions)) for _ in range(SITES)]
    inputs = np.array([(t, x, y) for t in range(STEPS) for x, y in sites])
    target = np.array(
        [math.sin(t / 15) + 3 * x + (0.2 + y) * -math.log(next(noise)) for t, x, y in inputs]
    )

    standard = (inputs - inputs.mean(0)) / inputs.std(0)
    for regression in (
        LinearRegression(),
        Ridge(alpha=0.5 * len(target)),
        Lasso(alpha=0.25 * target.std(), tol=1e-12),
    ):
        regression.fit(standard, target)
        print(regression, regression.coef_, regression.predict(standard[PROBES]))

    tested = np.arange(len(target)) % 3 == 0
    for level in (0.025, 0.5, 0.975):
        trees = GradientBoostingRegressor(
            loss="quantile",
            alpha=level,
            n_estimators=150,
            max_depth=4,
            learning_rate=0.05,
            min_samples_leaf=9,
            random_state=0,
        ).fit(inputs[~tested], target[~tested])
        excess = target - trees.predict(inputs)
        loss = excess * (level - (excess < 0))
        print(f"level {level}: training loss {loss[~tested].mean()}, test {loss[tested].mean()}")


if __name__ == "__main__":
    main()

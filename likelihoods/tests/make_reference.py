"""Writes reference.yaml: SciPy's values for each likelihood, as docs/likelihoods.md defines it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, optimize, special, stats

LEVELS = [1e-4, 0.025, 0.5, 0.9, 0.9999]
REALS = [0.4, 1.1, 2.5, 3.0, 4.2, 7.5]
COUNTS = [0.0, 0.0, 1.0, 3.0, 4.0, 9.0]
MILLIONS = [4.0e6, 4.4e6, 5.1e6]
RAIN = [0.0, 0.0, *REALS]


class Truncated:
    """A distribution between bounds, with masses from its upper tail."""

    def __init__(self, base: Any, lower: float, upper: float) -> None:
        self.base, self.lower, self.upper = base, lower, upper
        self.mass = base.sf(lower) - base.sf(upper)

    def logpdf(self, y: float) -> float:
        return float(self.base.logpdf(y) - np.log(self.mass))

    def cdf(self, y: float) -> float:
        return float((self.base.sf(self.lower) - self.base.sf(y)) / self.mass)

    def ppf(self, level: float) -> float:
        upper = min(self.upper, 1e6)
        return float(optimize.brentq(lambda y: self.cdf(y) - level, self.lower, upper, xtol=1e-14))

    def stats(self) -> tuple[float, float]:
        def moment(power: int) -> float:
            area = integrate.quad(
                lambda y: y**power * np.exp(self.logpdf(y)), self.lower, self.upper, epsrel=1e-11
            )
            return float(area[0])

        return moment(1), moment(2) - moment(1) ** 2


class ExtraZeros:
    def __init__(self, base: Any, logit: float) -> None:
        self.base, self.pi = base, float(special.expit(logit))

    def logpdf(self, y: float) -> float:
        if y == 0:
            return float(np.log(self.cdf(0)))
        return float(np.log1p(-self.pi) + log_density(self.base, y))

    def cdf(self, y: float) -> float:
        return float(self.pi + (1 - self.pi) * self.base.cdf(y))

    def ppf(self, level: float) -> float:
        return 0.0 if level <= self.pi else float(self.base.ppf((level - self.pi) / (1 - self.pi)))

    def stats(self) -> tuple[float, float]:
        mean = (1 - self.pi) * self.base.mean()
        return mean, (1 - self.pi) * self.base.moment(2) - mean**2


def log_density(distribution: Any, y: float) -> float:
    discrete = isinstance(getattr(distribution, "dist", None), stats.rv_discrete)
    return float(distribution.logpmf(y) if discrete else distribution.logpdf(y))


@dataclass
class Case:
    settings: dict[str, Any]
    targets: list[float]
    field: list[float]
    parameters: list[float]
    exposure: float = 0

    def varied(self, index: int, damping: float) -> float:
        shift = damping * self.field[1] if self.settings.get("varying") else 0
        return self.parameters[index] + shift

    def location_and_scale(self, values: Any) -> tuple[float, float]:
        centre, scale = np.mean(values), np.std(values)
        return centre + scale * self.field[0], scale * np.exp(self.varied(0, 0.25))

    def mean_and_shape(self, log_cv: float, values: list[float]) -> tuple[float, float]:
        scale = min(1, np.sqrt(np.log1p(stats.variation(values) ** 2)))
        mean = (self.exposure or 1) * np.mean(values) * np.exp(scale * self.field[0])
        return mean, (scale * np.exp(log_cv)) ** -2

    def distribution(self) -> Any:
        name = self.settings["type"]
        lower, upper = self.settings.get("lower", -np.inf), self.settings.get("upper", np.inf)
        if name == "normal":
            mean, sd = self.location_and_scale(self.targets)
            return stats.truncnorm((lower - mean) / sd, (upper - mean) / sd, mean, sd)
        if name == "student_t":
            df = self.settings.get("df") or 2.1 + np.exp(self.parameters[1])
            t = stats.t(df, *self.location_and_scale(self.targets))
            return Truncated(t, lower, upper) if "lower" in self.settings else t
        if name == "lognormal":
            mean, sd = self.location_and_scale(np.log(self.targets))
            return stats.lognorm(sd, scale=np.exp(mean))
        if name == "bernoulli":
            odds = (self.targets.count(1) + 0.5) / (self.targets.count(0) + 0.5)
            return stats.bernoulli(special.expit(np.log(odds) + self.field[0]))
        if name == "poisson":
            return stats.poisson(self.mean_and_shape(0, self.targets)[0])
        if name in ("gamma", "negative_binomial"):
            mean, k = self.mean_and_shape(self.varied(0, 0.25), self.targets)
            if name == "gamma":
                return stats.gamma(k, scale=mean / k)
            return stats.nbinom(k, k / (k + mean))
        if name == "hurdle_gamma":
            amounts = [y for y in self.targets if y > 0]
            mean, k = self.mean_and_shape(self.parameters[0], amounts)
            base = np.log((self.targets.count(0) + 0.5) / (len(amounts) + 0.5))
            return ExtraZeros(stats.gamma(k, scale=mean / k), base + self.varied(1, 0.5))
        mean, k = self.mean_and_shape(self.parameters[0], self.targets)
        return ExtraZeros(stats.nbinom(k, k / (k + mean)), self.varied(1, 0.5))

    def record(self) -> dict[str, Any]:
        distribution = self.distribution()
        y = [float(distribution.ppf(level)) for level in LEVELS]
        return {
            "settings": self.settings,
            "targets": self.targets,
            "inputs": self.field + self.parameters,
            "exposure": self.exposure,
            "levels": LEVELS,
            "y": y,
            "log_density": [log_density(distribution, point) for point in y],
            "cdf": [float(distribution.cdf(point)) for point in y],
            "moments": [float(moment) for moment in distribution.stats()],
        }


INFLATED = "zero_inflated_negative_binomial"
CASES = [
    Case({"type": "normal"}, REALS, [0.3], [-0.5]),
    Case({"type": "normal", "varying": True}, REALS, [-1, 2], [-0.5]),
    Case({"type": "normal", "lower": 0}, REALS, [-1.2], [0.1]),
    Case({"type": "normal", "upper": 8}, REALS, [2.5], [0]),
    Case({"type": "normal", "lower": 0, "upper": 8, "varying": True}, REALS, [0.5, 1], [0.2]),
    Case({"type": "normal", "lower": 0}, REALS, [-20], [-1]),
    Case({"type": "student_t"}, REALS, [0.3], [-0.5, 0.7]),
    Case({"type": "student_t", "df": 2.5, "varying": True}, REALS, [0.3, -1], [-0.5]),
    Case({"type": "student_t", "df": 1000}, REALS, [0.3], [-0.5]),
    Case({"type": "student_t", "lower": 0}, REALS, [-1], [-0.3, 1.2]),
    Case({"type": "student_t", "lower": 0, "upper": 8}, REALS, [1], [0.2, -1]),
    Case({"type": "student_t", "lower": 0}, REALS, [-12], [-1, 3]),
    Case({"type": "lognormal"}, REALS, [0.4], [-0.6]),
    Case({"type": "lognormal", "varying": True}, REALS, [0.4, 1.5], [-0.6]),
    Case({"type": "bernoulli"}, [0, 0, 0, 1], [0.8], []),
    Case({"type": "poisson"}, COUNTS, [0.5], []),
    Case({"type": "poisson"}, COUNTS, [-1], [], exposure=40),
    Case({"type": "poisson"}, MILLIONS, [0.5], []),
    Case({"type": "negative_binomial"}, COUNTS, [0.5], [-0.3], exposure=2.5),
    Case({"type": "negative_binomial", "varying": True}, COUNTS, [0.5, -2], [0.8]),
    Case({"type": "negative_binomial"}, COUNTS, [1], [-5]),
    Case({"type": "negative_binomial"}, MILLIONS, [0.5], [-0.7]),
    Case({"type": "negative_binomial"}, MILLIONS, [0.5], [-5]),
    Case({"type": INFLATED}, COUNTS, [0.9], [-0.5, -1], exposure=3),
    Case({"type": INFLATED, "varying": True}, COUNTS, [0.9, 1], [-0.5, -1]),
    Case({"type": "gamma"}, REALS, [0.2], [-0.4]),
    Case({"type": "gamma", "varying": True}, REALS, [0.2, 2], [0.8]),
    Case({"type": "gamma"}, REALS, [0.2], [-6]),
    Case({"type": "hurdle_gamma"}, RAIN, [0.2], [0.1, 0.3]),
    Case({"type": "hurdle_gamma", "varying": True}, RAIN, [0.2, -1], [0.6, 0.3]),
]

if __name__ == "__main__":
    lines = ["# Written by make_reference.py.", *(f"- {json.dumps(c.record())}" for c in CASES)]
    Path(__file__).with_name("reference.yaml").write_text("\n".join(lines) + "\n")

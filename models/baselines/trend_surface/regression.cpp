#include "trend_surface/regression.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bnf::baselines {

namespace {

struct Candidate {
    Vector coefficients;
    double strength = 0;
    double degrees = 1;  ///< of freedom used, with the intercept's
};

double mean_squared_residual(const NormalEquations& equations, const Vector& b) {
    return std::max(equations.squares - 2 * b.dot(equations.cross) + b.dot(equations.gram * b),
                    1e-14);
}

/// The given strength, or of a falling series from `strongest` the one with the least generalised
/// cross-validation error, mean(residual^2) / (1 - degrees / rows)^2 (Golub, Heath and Wahba 1979).
Candidate choose(const NormalEquations& equations, std::optional<double> strength, double strongest,
                 FunctionRef<Candidate(double)> solve) {
    Candidate best = solve(strength.value_or(strongest));
    double least = std::numeric_limits<double>::infinity();
    for (int step = 0; !strength && step <= 40; ++step) {
        Candidate candidate = solve(strongest * std::pow(10, -step / 5.0));
        const double left = 1 - candidate.degrees / equations.rows;
        const double error = mean_squared_residual(equations, candidate.coefficients) / left / left;
        if (left * equations.rows >= 0.5 && error < least) {
            least = error;
            best = std::move(candidate);
        }
    }
    return best;
}

/// Adds the uncertainty: the coefficients' covariance is noise / rows (gram + shrinkage)^-1.
Regression finish(const NormalEquations& equations, Candidate chosen, const Spectrum& spectrum,
                  double shrinkage) {
    const double spare = equations.rows - chosen.degrees;
    if (spare < 0.5) {
        throw FitError("trend_surface has a coefficient for each of its " +
                       std::to_string(std::lround(equations.rows)) +
                       " training rows, so it cannot estimate the noise; use fewer covariates, "
                       "more rows, or 'penalty: ridge'");
    }
    const double noise =
        mean_squared_residual(equations, chosen.coefficients) * equations.rows / spare;
    const Index p = chosen.coefficients.size();
    Matrix root = spectrum.vectors;
    for (Index k = 0; k < p; ++k) {
        // The rows say nothing of a direction that they do not span. Least squares leaves it at
        // zero, and it gets an equal share of the target's variance rather than none.
        const double curvature = spectrum.values[k] + shrinkage;
        const double variance = curvature > NormalEquations::negligible
                                    ? noise / equations.rows / curvature
                                    : equations.squares / static_cast<double>(p);
        root.row(k) *= std::sqrt(variance);
    }
    return {std::move(chosen.coefficients), std::move(root), noise, chosen.strength};
}

/// Cyclic coordinate descent from `b` (Friedman, Hastie and Tibshirani 2010).
void descend(const NormalEquations& equations, double strength, Vector& b) {
    double moved = 1;
    for (int sweep = 0; sweep < 10'000 && moved > 1e-9; ++sweep) {
        moved = 0;
        for (Index i = 0; i < b.size(); ++i) {
            const double unpenalised = b[i] + equations.cross[i] - equations.gram.row(i).dot(b);
            const double next =
                std::copysign(std::max(std::abs(unpenalised) - strength, 0.0), unpenalised);
            moved = std::max(moved, std::abs(next - b[i]));
            b[i] = next;
        }
    }
}

}  // namespace

Regression ridge(const NormalEquations& equations, std::optional<double> strength) {
    const Spectrum spectrum(equations.gram);
    const Vector rotated = spectrum.vectors * equations.cross;
    Candidate chosen = choose(equations, strength, 100, [&](double weight) {
        Candidate candidate{Vector::Zero(rotated.size()), weight};
        for (Index k = 0; k < rotated.size(); ++k) {
            if (const double value = spectrum.values[k]; value > NormalEquations::negligible) {
                candidate.coefficients +=
                    rotated[k] / (value + weight) * spectrum.vectors.row(k).transpose();
                candidate.degrees += value / (value + weight);
            }
        }
        return candidate;
    });
    const double shrinkage = chosen.strength;
    return finish(equations, std::move(chosen), spectrum, shrinkage);
}

Regression lasso(const NormalEquations& equations, std::optional<double> strength) {
    // At this strength the first coefficient leaves zero.
    const double strongest = equations.cross.lpNorm<Eigen::Infinity>();
    Vector b = Vector::Zero(equations.cross.size());
    Candidate chosen = choose(equations, strength, strongest, [&](double weight) {
        descend(equations, weight, b);
        return Candidate{b, weight, 1.0 + static_cast<double>((b.array() != 0).count())};
    });

    // The uncertainty is that of least squares on the covariates that were kept.
    const Vector kept = (chosen.coefficients.array() != 0).cast<double>();
    Matrix gram = kept.asDiagonal() * equations.gram * kept.asDiagonal();
    gram.diagonal().array() += 1 - kept.array();
    Regression regression = finish(equations, std::move(chosen), Spectrum(gram), 0);
    regression.root = regression.root * kept.asDiagonal();
    return regression;
}

}  // namespace bnf::baselines

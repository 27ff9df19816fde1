#include "trend_surface/regression.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bnf::baselines {

namespace {

struct Candidate {
    Vector coefficients;
    double strength = 0;
    double freedom = 1;  ///< degrees of freedom used, with the intercept's
};

double mean_squared_residual(const NormalEquations& equations, const Vector& b) {
    return std::max(
        equations.squares - 2 * dot(b, equations.cross) + dot(b, product(equations.gram, b)),
        1e-14);
}

/// The given strength, or of a falling series from `strongest` the one with the least generalised
/// cross-validation error, mean(residual^2) / (1 - freedom / rows)^2.
Candidate choose(const NormalEquations& equations, std::optional<double> strength, double strongest,
                 FunctionRef<Candidate(double)> solve) {
    Candidate best = solve(strength.value_or(strongest));
    double least = std::numeric_limits<double>::infinity();
    for (int step = 0; !strength && step <= 40; ++step) {
        Candidate candidate = solve(strongest * std::pow(10, -step / 5.0));
        const double left = 1 - candidate.freedom / equations.rows;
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
    const double spare = equations.rows - chosen.freedom;
    if (spare < 0.5) {
        throw FitError("trend_surface has a coefficient for each of its " +
                       std::to_string(std::lround(equations.rows)) +
                       " training rows, so it cannot estimate the noise; use fewer covariates, "
                       "more rows, or 'penalty: ridge'");
    }
    const double noise =
        mean_squared_residual(equations, chosen.coefficients) * equations.rows / spare;
    const std::size_t p = chosen.coefficients.size();
    Matrix root(p, p);
    for (std::size_t k = 0; k < p; ++k) {
        // The rows say nothing of a direction that they do not span. Least squares leaves it at
        // zero, and it gets an equal share of the target's variance rather than none.
        const double curvature = spectrum.values[k] + shrinkage;
        const double variance = curvature > NormalEquations::negligible
                                    ? noise / equations.rows / curvature
                                    : equations.squares / static_cast<double>(p);
        add(root.row(k), spectrum.vectors.row(k), std::sqrt(variance));
    }
    return {std::move(chosen.coefficients), std::move(root), noise, chosen.strength};
}

/// Cyclic coordinate descent from `b`.
void descend(const NormalEquations& equations, double strength, Vector& b) {
    double moved = 1;
    for (int sweep = 0; sweep < 10'000 && moved > 1e-9; ++sweep) {
        moved = 0;
        for (std::size_t i = 0; i < b.size(); ++i) {
            const double free = b[i] + equations.cross[i] - dot(equations.gram.row(i), b);
            const double next = std::copysign(std::max(std::abs(free) - strength, 0.0), free);
            moved = std::max(moved, std::abs(next - b[i]));
            b[i] = next;
        }
    }
}

}  // namespace

Regression ridge(const NormalEquations& equations, std::optional<double> strength) {
    const Spectrum spectrum(equations.gram);
    const Vector rotated = product(spectrum.vectors, equations.cross);
    Candidate chosen = choose(equations, strength, 100, [&](double trial) {
        Candidate candidate{Vector(rotated.size()), trial};
        for (std::size_t k = 0; k < rotated.size(); ++k) {
            if (const double value = spectrum.values[k]; value > NormalEquations::negligible) {
                add(candidate.coefficients, spectrum.vectors.row(k), rotated[k] / (value + trial));
                candidate.freedom += value / (value + trial);
            }
        }
        return candidate;
    });
    const double shrinkage = chosen.strength;
    return finish(equations, std::move(chosen), spectrum, shrinkage);
}

Regression lasso(const NormalEquations& equations, std::optional<double> strength) {
    const std::size_t p = equations.cross.size();
    double strongest = 0;  // where the first coefficient leaves zero
    for (const double correlation : equations.cross) {
        strongest = std::max(strongest, std::abs(correlation));
    }
    Vector b(p);
    Candidate chosen = choose(equations, strength, strongest, [&](double trial) {
        descend(equations, trial, b);
        return Candidate{b, trial, 1.0 + static_cast<double>(p - std::ranges::count(b, 0.0))};
    });

    // The uncertainty is that of least squares on the covariates that were kept.
    const Vector kept = chosen.coefficients;
    Matrix gram = Matrix::identity(p);
    for (std::size_t i = 0; i < p; ++i) {
        for (std::size_t j = 0; j < p; ++j) {
            gram(i, j) = kept[i] != 0 && kept[j] != 0 ? equations.gram(i, j) : gram(i, j);
        }
    }
    Regression regression = finish(equations, std::move(chosen), Spectrum(gram), 0);
    for (std::size_t k = 0; k < p; ++k) {
        for (std::size_t i = 0; i < p; ++i) {
            regression.root(k, i) *= kept[i] != 0 ? 1 : 0;
        }
    }
    return regression;
}

}  // namespace bnf::baselines

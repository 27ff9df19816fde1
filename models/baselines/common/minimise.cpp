#include "common/minimise.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace bnf::baselines {

namespace {

struct Trial {
    Vector at;
    Vector gradient;
    double value = 0;
};

Vector difference(Vector a, const Vector& b) {
    add(a, b, -1);
    return a;
}

double largest_size(const Vector& values) {
    double largest = 0;
    for (const double value : values) {
        largest = std::max(largest, std::abs(value));
    }
    return largest;
}

/// `values`, with zero for each parameter that the gradient presses against its bound.
Vector where_free(Vector values, const Trial& now, const std::vector<Bounded>& box) {
    for (std::size_t i = 0; i < box.size(); ++i) {
        if (now.gradient[i] > 0 ? now.at[i] <= box[i].low : now.at[i] >= box[i].high) {
            values[i] = 0;
        }
    }
    return values;
}

/// Backtracks along `-ascent` until Armijo's condition holds.
std::optional<Trial> search_line(Loss loss, Tick tick, const Trial& now, const Vector& ascent,
                                 const std::vector<Bounded>& box) {
    double length = std::min(1.0, 1.5 / largest_size(ascent));
    for (int attempt = 0; attempt < 10; ++attempt, length /= 3) {
        Trial next = now;
        for (std::size_t i = 0; i < box.size(); ++i) {
            next.at[i] = std::clamp(now.at[i] - length * ascent[i], box[i].low, box[i].high);
        }
        try {
            next.value = loss(next.at, next.gradient, tick);
        } catch (const Singular&) {
            continue;
        }
        const double promised = std::min(dot(difference(next.at, now.at), now.gradient), 0.0);
        if (next.value < now.value + 1e-4 * promised) {
            return next;
        }
    }
    return std::nullopt;
}

/// The BFGS update of the inverse Hessian h, for a step s that changed the gradient by y.
void learn_curvature(Matrix& h, const Vector& s, const Vector& y) {
    const double sy = dot(s, y);
    const Vector hy = product(h, y);
    const double stretch = sy > 0 ? 1 + dot(y, hy) / sy : 0;
    for (std::size_t i = 0; i < s.size(); ++i) {
        for (std::size_t j = 0; j < s.size(); ++j) {
            // Where the loss curves downward there is nothing to learn but that steps were short.
            h(i, j) +=
                sy > 0 ? (stretch * s[i] * s[j] - hy[i] * s[j] - s[i] * hy[j]) / sy : h(i, j);
        }
    }
}

}  // namespace

Minimum minimise(Loss loss, const std::vector<Bounded>& parameters, std::size_t iterations,
                 Fitting& fitting) {
    std::size_t iteration = 0;
    const auto tick = [&] {
        constexpr std::size_t usual = 20;
        fitting.progress(
            static_cast<double>(iteration) /
            static_cast<double>(std::min(std::max(usual, iteration + 2), iterations + 1)));
    };
    Trial now{{}, Vector(parameters.size())};
    for (const Bounded& parameter : parameters) {
        now.at.push_back(parameter.start);
    }
    now.value = loss(now.at, now.gradient, tick);
    fitting.loss(0, 0, now.value);

    // A likelihood per row has a curvature of about 0.1 in the log of a scale.
    const Matrix unit = Matrix::identity(parameters.size());
    const Matrix first_guess = product(unit, unit, 8);
    Matrix inverse_hessian = first_guess;
    bool converged = false;
    while (!converged && iteration < iterations) {
        const Vector slope = where_free(now.gradient, now, parameters);
        if (largest_size(slope) < 2e-5) {
            converged = true;
            break;
        }
        const Vector ascent = where_free(product(inverse_hessian, slope), now, parameters);
        std::optional<Trial> next = search_line(loss, tick, now, ascent, parameters);
        if (!next) {
            inverse_hessian = first_guess;
            next = search_line(loss, tick, now, slope, parameters);
        }
        converged = !next || now.value - next->value < 1e-7;
        if (next) {
            learn_curvature(inverse_hessian, difference(next->at, now.at),
                            where_free(difference(next->gradient, now.gradient), now, parameters));
            now = std::move(*next);
            fitting.loss(0, ++iteration, now.value);
        }
    }
    return {std::move(now.at), now.value, converged};
}

}  // namespace bnf::baselines

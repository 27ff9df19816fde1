#include "field/observation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bnf::field {
namespace {

/// Outputs and parameters are of order one, whatever the target's units.
constexpr double difference_step = 1e-5;

/// A smaller probability has too few digits left to be differentiated.
constexpr double least_probability = 1e-8;

/// Some rows' fields and parameters, which can be moved to take central differences.
class Perturbed {
public:
    Perturbed(std::size_t outputs, std::span<const double> given_parameters)
        : parameters(given_parameters.begin(), given_parameters.end()), outputs_(outputs) {}

    void add(std::span<const double> row) { fields.insert(fields.end(), row.begin(), row.end()); }
    std::size_t size() const { return fields.size() / outputs_; }
    Given given() const { return {view(fields, size(), outputs_), parameters, exposure}; }

    /// The derivative of what `evaluate(given, out)` writes, by an input: the outputs of the field
    /// are counted first, and then the parameters.
    template <class Evaluate>
    std::vector<double> slopes(std::size_t input, const Evaluate& evaluate) {
        std::vector<double> above(size());
        std::vector<double> below(size());
        move(input, difference_step);
        evaluate(given(), above);
        move(input, -2 * difference_step);
        evaluate(given(), below);
        move(input, difference_step);
        for (std::size_t r = 0; r < above.size(); ++r) {
            above[r] = (above[r] - below[r]) / (2 * difference_step);
        }
        return above;
    }

    std::vector<double> fields, parameters, exposure;

private:
    void move(std::size_t input, double by) {
        if (input >= outputs_) {
            parameters[input - outputs_] += by;
            return;
        }
        for (std::size_t at = input; at < fields.size(); at += outputs_) {
            fields[at] += by;
        }
    }

    std::size_t outputs_;
};

}  // namespace

double nearest_allowed(double limit, Censoring side, bool discrete) {
    if (!discrete || side == Censoring::none) {
        return limit;
    }
    return side == Censoring::below ? std::floor(limit) : std::ceil(limit);
}

void censored_gradient(const Likelihood& likelihood, bool discrete, const Given& given,
                       std::span<const double> y, std::span<const Censoring> censored,
                       std::span<double> out, View<double> by_field, View<double> by_parameters) {
    // Far out in a tail, the log probability has the slopes of the log density at the limit.
    likelihood.gradient(given, y, out, by_field, by_parameters);

    Perturbed rows(given.field.columns, given.parameters);
    std::vector<std::size_t> places;
    std::vector<double> limits;
    for (std::size_t r = 0; r < censored.size(); ++r) {
        if (censored[r] == Censoring::none) {
            continue;
        }
        places.push_back(r);
        rows.add(given.field.row(r));
        if (!given.exposure.empty()) {
            rows.exposure.push_back(given.exposure[r]);
        }
        // A mass at the limit itself belongs to either side.
        const double just_under = discrete ? y[r] - 1 : y[r] - 1e-12 * std::abs(y[r]) - 1e-300;
        limits.push_back(censored[r] == Censoring::below ? y[r] : just_under);
    }
    if (places.empty()) {
        return;
    }
    const auto probabilities = [&](const Given& at, std::span<double> p) {
        likelihood.cdf(at, limits, p);
        for (std::size_t i = 0; i < p.size(); ++i) {
            p[i] = censored[places[i]] == Censoring::below ? p[i] : 1 - p[i];
        }
    };
    std::vector<double> probability(places.size());
    probabilities(rows.given(), probability);
    for (std::size_t i = 0; i < places.size(); ++i) {
        out[places[i]] = probability[i] > least_probability
                             ? std::log(probability[i])
                             : std::min(out[places[i]], std::log(least_probability));
    }
    for (std::size_t input = 0; input < by_field.columns + by_parameters.columns; ++input) {
        const std::vector<double> slopes = rows.slopes(input, probabilities);
        for (std::size_t i = 0; i < places.size(); ++i) {
            if (probability[i] > least_probability) {
                (input < by_field.columns ? by_field(places[i], input)
                                          : by_parameters(places[i], input - by_field.columns)) =
                    slopes[i] / probability[i];
            }
        }
    }
}

void average_field(const Likelihood& likelihood, bool linear, std::span<const double> parameters,
                   const FieldAtPoints& points, View<double> out, std::span<double> slopes) {
    const auto& [field, weights, starts] = points;
    for (std::size_t r = 0; r < out.rows; ++r) {
        for (std::size_t o = 0; o < out.columns; ++o) {
            out(r, o) = 0;
            for (std::size_t p = starts[r]; p < starts[r + 1]; ++p) {
                out(r, o) += weights[p] * field(p, o);
            }
        }
    }
    std::copy_n(weights.begin(), slopes.size(), slopes.begin());
    if (linear || field.rows == out.rows) {
        return;
    }

    std::vector<double> variances(field.rows);
    const auto expected = [&](const Given& at, std::span<double> mean) {
        likelihood.moments(at, mean, std::span(variances).first(mean.size()));
    };
    Perturbed parts(out.columns, parameters);
    Perturbed wholes(out.columns, parameters);
    std::vector<double> low(out.rows, std::numeric_limits<double>::infinity());
    std::vector<double> high(out.rows, -std::numeric_limits<double>::infinity());
    for (std::size_t r = 0; r < out.rows; ++r) {
        wholes.add(out.row(r));
        for (std::size_t p = starts[r]; p < starts[r + 1]; ++p) {
            parts.add(out.row(r));
            parts.fields[p * out.columns] = field(p, 0);
            low[r] = std::min(low[r], field(p, 0));
            high[r] = std::max(high[r], field(p, 0));
        }
    }
    std::vector<double> of_parts(field.rows);
    expected(parts.given(), of_parts);
    std::vector<double> goal(out.rows);
    for (std::size_t r = 0; r < out.rows; ++r) {
        for (std::size_t p = starts[r]; p < starts[r + 1]; ++p) {
            goal[r] += weights[p] * of_parts[p];
        }
    }

    // Newton's method, kept between the least and the greatest point's field. A row that has
    // converged stays put, so that it does not depend on the others.
    std::vector<double> reached(out.rows);
    std::vector<double> of_wholes;
    std::vector<std::uint8_t> done(out.rows);
    for (int step = 0; step < 60 && std::ranges::count(done, 0) > 0; ++step) {
        expected(wholes.given(), reached);
        of_wholes = wholes.slopes(0, expected);
        for (std::size_t r = 0; r < out.rows; ++r) {
            if (done[r] == 0) {
                const double at = out(r, 0);
                (reached[r] < goal[r] ? low[r] : high[r]) = at;
                const double next = at + (goal[r] - reached[r]) / of_wholes[r];
                out(r, 0) = next >= low[r] && next <= high[r] ? next : (low[r] + high[r]) / 2;
                done[r] = std::abs(out(r, 0) - at) < 1e-6 ? 1 : 0;
            }
            wholes.fields[r * out.columns] = out(r, 0);
        }
    }
    if (!slopes.empty()) {
        const std::vector<double> by_part = parts.slopes(0, expected);
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (std::size_t p = starts[r]; p < starts[r + 1] && of_wholes[r] > 0; ++p) {
                slopes[p] *= by_part[p] / of_wholes[r];
            }
        }
    }
}

}  // namespace bnf::field

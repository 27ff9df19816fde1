#include "auto/stacking.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace bnf::recipe {
namespace {

constexpr std::size_t points = Forecasts::points;

/// E|X - y|
double distance_to(const Forecasts& model, std::size_t r, double y) {
    double sum = 0;
    for (std::size_t i = 0; i < points; ++i) {
        sum += std::abs(model.values[r * points + i] - y);
    }
    return sum / points;
}

/// E|X - X'|, for independent draws from two models.
double distance_between(const Forecasts& a, const Forecasts& b, std::size_t r) {
    double sum = 0;
    for (std::size_t i = 0; i < points; ++i) {
        sum += distance_to(a, r, b.values[r * points + i]);
    }
    return sum / points;
}

/// A mixture's CRPS is w'a - w'Bw / 2, with a the distances to y and B those between models. As the
/// weights add up to 1, that is w'Mw, with M(k, l) = (a(k) + a(l) - B(k, l)) / 2.
std::vector<Vector> forms_by_block(const std::vector<const Forecasts*>& models,
                                   std::span<const double> y,
                                   std::span<const std::uint32_t> blocks) {
    const std::size_t count = models.size();
    std::map<std::uint32_t, std::size_t> numbers;
    std::vector<Vector> forms;
    for (std::size_t r = 0; r < y.size(); ++r) {
        const std::size_t number = numbers.emplace(blocks[r], numbers.size()).first->second;
        forms.resize(numbers.size(), Vector(count * count));
        for (std::size_t k = 0; k < count; ++k) {
            for (std::size_t l = 0; l <= k; ++l) {
                forms[number][k * count + l] +=
                    (distance_to(*models[k], r, y[r]) + distance_to(*models[l], r, y[r]) -
                     distance_between(*models[k], *models[l], r)) /
                    2;
                forms[number][l * count + k] = forms[number][k * count + l];
            }
        }
    }
    return forms;
}

/// Minimises w'Mw over the simplex, by the best exchange between each two models in turn.
Vector best_weights(const Vector& form, std::size_t count) {
    Vector weights(count, 1 / static_cast<double>(count));
    const auto at = [&](std::size_t k, std::size_t l) { return form[k * count + l]; };
    for (int sweep = 0; sweep < 30; ++sweep) {
        for (std::size_t k = 0; k < count; ++k) {
            for (std::size_t l = 0; l < k; ++l) {
                double slope = 0;
                for (std::size_t j = 0; j < count; ++j) {
                    slope += (at(k, j) - at(l, j)) * weights[j];
                }
                if (const double curvature = at(k, k) + at(l, l) - 2 * at(k, l); curvature > 0) {
                    const double move = std::clamp(-slope / curvature, -weights[k], weights[l]);
                    weights[k] += move;
                    weights[l] -= move;
                }
            }
        }
    }
    return weights;
}

}  // namespace

Forecasts::Forecasts(std::size_t rows, bool whole,
                     FunctionRef<std::unique_ptr<Distribution>(std::size_t)> predict)
    : means(rows), values(rows * points) {
    for (std::size_t r = 0; r < rows; ++r) {
        // For whole numbers the levels move from row to row, or no probability could be finer than
        // one point.
        const double offset = whole ? 0.05 + 0.9 * Random(r).uniform() : 0.5;
        const std::span<double> levels(values.data() + r * points, points);
        for (std::size_t i = 0; i < points; ++i) {
            levels[i] = (static_cast<double>(i) + offset) / points;
        }
        const std::unique_ptr<Distribution> distribution = predict(r);
        distribution->invert(levels);
        means[r] = distribution->moments().mean;
    }
    const auto finite = [](double x) { return std::isfinite(x); };
    if (!std::ranges::all_of(means, finite) || !std::ranges::all_of(values, finite)) {
        throw FitError("some predictions of held-out rows are not finite; rescale the target");
    }
}

void Forecasts::censor(std::span<const double> y, std::span<const Censoring> sides) {
    for (std::size_t r = 0; r < sides.size(); ++r) {
        if (sides[r] != Censoring::none) {
            const std::span<double> own(values.data() + r * points, points);
            for (double& x : own) {
                x = sides[r] == Censoring::below ? std::max(x, y[r]) : std::min(x, y[r]);
            }
            means[r] = std::accumulate(own.begin(), own.end(), 0.0) / points;
        }
    }
}

double Forecasts::squared_error(std::span<const double> y) const {
    double sum = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        sum += square(means[r] - y[r]);
    }
    return sum / static_cast<double>(y.size());
}

double Forecasts::crps(std::span<const double> y) const {
    double sum = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        sum += distance_to(*this, r, y[r]) - distance_between(*this, *this, r) / 2;
    }
    return sum / static_cast<double>(y.size());
}

Vector stack(const std::vector<Forecasts>& models, std::span<const double> y,
             std::span<const std::uint32_t> blocks, Random random) {
    constexpr int bootstraps = 100;
    // The CRPS hardly notices a far tail, which under a logarithm can ruin the mean.
    Vector errors(models.size());
    std::ranges::transform(models, errors.begin(), [&](auto& m) { return m.squared_error(y); });
    std::vector<const Forecasts*> sound;
    std::vector<std::size_t> positions;
    for (std::size_t k = 0; k < models.size(); ++k) {
        if (errors[k] <= 1.5 * std::ranges::min(errors)) {
            sound.push_back(&models[k]);
            positions.push_back(k);
        }
    }
    const std::vector<Vector> forms = forms_by_block(sound, y, blocks);
    Vector weights(models.size());
    for (int b = 0; b < bootstraps; ++b) {
        Vector form(forms[0].size());
        for (const Vector& part : forms) {
            const double weight = -std::log(random.uniform());
            std::ranges::transform(form, part, form.begin(),
                                   [&](double sum, double x) { return sum + weight * x; });
        }
        const Vector best = best_weights(form, sound.size());
        for (std::size_t k = 0; k < sound.size(); ++k) {
            weights[positions[k]] += best[k] / bootstraps;
        }
    }
    // A tiny weight changes little, and costs as much to predict with as a large one.
    std::ranges::replace_if(
        weights, [](double weight) { return weight < 0.02; }, 0.0);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) {
        weight /= total;
    }
    return weights;
}

}  // namespace bnf::recipe

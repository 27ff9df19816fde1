#include "auto/stacking.hpp"

#include <bnf/normal.hpp>

#include <utility>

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
std::vector<Numbers> forms_by_block(const std::vector<const Forecasts*>& models,
                                    std::span<const double> y,
                                    std::span<const std::uint32_t> blocks) {
    const std::size_t count = models.size();
    std::map<std::uint32_t, std::size_t> numbers;
    std::vector<Numbers> forms;
    for (std::size_t r = 0; r < y.size(); ++r) {
        const std::size_t number = numbers.emplace(blocks[r], numbers.size()).first->second;
        forms.resize(numbers.size(), Numbers(count * count));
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
Numbers best_weights(const Numbers& form, std::size_t count) {
    Numbers weights(count, 1 / static_cast<double>(count));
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

double squared_error(const Forecasts& model, std::span<const double> y) {
    double sum = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        sum += (model.means[r] - y[r]) * (model.means[r] - y[r]);
    }
    return sum;
}

}  // namespace

Forecasts::Forecasts(const Model& model, const Rows& held, const Host& host)
    : means(held.size()), values(held.size() * points), needed(held.size()) {
    constexpr std::size_t tile = 64;
    host.parallel_for((held.size() + tile - 1) / tile, [&](std::size_t t) {
        const std::size_t first = t * tile;
        Rows rows = held.slice(first, std::min(tile, held.size() - first));
        const std::span<const double> y = std::exchange(rows.target, {});
        const auto predictive = model.predict(rows);
        // For whole numbers the levels move from tile to tile, or no probability could be finer
        // than one point.
        Random random(t);
        const double offset = predictive->discrete() ? random.uniform() : 0.5;
        Numbers levels(points);
        for (std::size_t i = 0; i < points; ++i) {
            levels[i] = (static_cast<double>(i) + offset) / points;
        }
        predictive->quantiles(levels,
                              view(values, held.size(), points).slice_rows(first, y.size()));
        Numbers at(y.size());
        Numbers below(y.size());
        predictive->moments({means.data() + first, y.size()}, at);
        predictive->cdf(y, at);
        Numbers just_less(y.size());
        std::ranges::transform(y, just_less.begin(),
                               [](double x) { return std::nextafter(x, -1e308); });
        predictive->cdf(just_less, below);
        for (std::size_t r = 0; r < y.size(); ++r) {
            // The rank is drawn from within an atom, such as that at zero.
            const double rank = below[r] + random.uniform() * (at[r] - below[r]);
            needed[first + r] = normal_quantile(std::clamp(std::min(rank, 1 - rank), 1e-15, 0.5)) /
                                normal_quantile(0.025);
        }
    });
    const auto finite = [](double x) { return std::isfinite(x); };
    if (!std::ranges::all_of(means, finite) || !std::ranges::all_of(values, finite)) {
        throw FitError("some of its predictions are not finite");
    }
}

double Forecasts::crps(std::span<const double> y) const {
    double sum = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        sum += distance_to(*this, r, y[r]) - distance_between(*this, *this, r) / 2;
    }
    return sum / static_cast<double>(y.size());
}

Numbers stack(const std::vector<const Forecasts*>& models, std::span<const double> y,
              std::span<const std::uint32_t> blocks, Random random) {
    constexpr int bootstraps = 100;
    // The CRPS hardly notices a far tail, which under a logarithm can ruin the mean.
    Numbers errors(models.size());
    std::ranges::transform(models, errors.begin(), [&](auto* m) { return squared_error(*m, y); });
    std::vector<const Forecasts*> sound;
    std::vector<std::size_t> positions;
    for (std::size_t k = 0; k < models.size(); ++k) {
        if (errors[k] <= 2 * std::ranges::min(errors)) {
            sound.push_back(models[k]);
            positions.push_back(k);
        }
    }
    const std::vector<Numbers> forms = forms_by_block(sound, y, blocks);
    // With few blocks the bootstrap understates the doubt, so equal weights count as two more.
    const double trust = static_cast<double>(forms.size()) / static_cast<double>(forms.size() + 2);
    Numbers weights(models.size());
    for (int b = 0; b < bootstraps; ++b) {
        Numbers form(forms[0].size());
        for (const Numbers& part : forms) {
            const double weight = -std::log(random.uniform());
            std::ranges::transform(form, part, form.begin(),
                                   [&](double sum, double x) { return sum + weight * x; });
        }
        const Numbers best = best_weights(form, sound.size());
        for (std::size_t k = 0; k < sound.size(); ++k) {
            weights[positions[k]] +=
                (trust * best[k] + (1 - trust) / static_cast<double>(sound.size())) / bootstraps;
        }
    }
    return weights;
}

}  // namespace bnf::recipe

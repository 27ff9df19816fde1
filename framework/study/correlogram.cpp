#include "study/correlogram.hpp"

#include "dataset/learned.hpp"
#include "maps/variogram.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace bnf {
namespace {

void find_range(Correlogram& curve) {
    constexpr double level = 1 / std::numbers::e;
    curve.range = INFINITY;
    for (std::size_t i = 1; i < curve.apart.size() && std::isinf(curve.range); ++i) {
        if (const double before = curve.correlation[i - 1]; curve.correlation[i] < level) {
            curve.range = std::lerp(curve.apart[i - 1], curve.apart[i],
                                    (before - level) / (before - curve.correlation[i]));
        }
    }
}

Correlogram space_correlogram(const Rows& rows) {
    Correlogram curve{"space", rows.schema->geographic() ? "km" : "", {0}, {1}};
    const Value bins = Value::map({{"max_distance", "auto"}, {"bins", 12}, {"lags", 0}});
    const double sill = variance_of(rows.target);
    for (const maps::VariogramCell& cell :
         maps::empirical_variogram(rows, maps::variogram_bins(bins, rows))) {
        if (cell.distance > 0 && cell.pairs >= 20) {
            curve.apart.push_back(cell.distance);
            curve.correlation.push_back(1 - cell.gamma / sill);
        }
    }
    return curve;
}

Correlogram time_correlogram(const Encoding& encoding, const Rows& rows, std::size_t lags) {
    std::vector<std::vector<std::size_t>> rows_of_site(rows.schema->sites);
    std::vector<double> squares(lags + 1), pairs(lags + 1);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        std::vector<std::size_t>& earlier = rows_of_site[rows.site[row]];
        for (std::size_t back = 1; back <= std::min(earlier.size(), 4 * lags); ++back) {
            const std::size_t other = earlier[earlier.size() - back];
            const auto lag =
                static_cast<std::size_t>(std::lround(rows.time[row] - rows.time[other]));
            if (lag > lags) {
                break;
            }
            squares[lag] += std::pow(rows.target[row] - rows.target[other], 2);
            ++pairs[lag];
        }
        earlier.push_back(row);
    }
    const std::string step = encoding.learned().timeline.step_in_words();
    const bool one_unit = rows.schema->step_seconds > 0 && step.starts_with("1 ");
    Correlogram curve{"time", one_unit ? step.substr(2) + "s" : "steps", {0}, {1}};
    const double sill = variance_of(rows.target);
    for (std::size_t lag = 1; lag <= lags; ++lag) {
        if (pairs[lag] >= 20) {
            curve.apart.push_back(static_cast<double>(lag));
            curve.correlation.push_back(1 - squares[lag] / pairs[lag] / 2 / sill);
        }
    }
    return curve;
}

}  // namespace

double average(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double variance_of(std::span<const double> values) {
    const double mean = average(values);
    const auto add = [&](double sum, double x) { return sum + (x - mean) * (x - mean); };
    return std::accumulate(values.begin(), values.end(), 0.0, add) /
           static_cast<double>(values.size());
}

std::vector<Correlogram> correlograms_of(const Encoding& encoding, const Rows& rows,
                                         std::size_t lags) {
    std::vector<Correlogram> curves;
    if (!rows.schema->space.empty()) {
        const maps::VariogramBudget budget{.rows = static_cast<double>(rows.size()), .pairs = 2e7};
        curves.push_back(space_correlogram(maps::within_budget(rows, 0, budget, 0).rows()));
    }
    curves.push_back(time_correlogram(encoding, rows, lags));
    std::erase_if(curves, [](const Correlogram& curve) { return curve.apart.size() < 2; });
    std::ranges::for_each(curves, find_range);
    return curves;
}

}  // namespace bnf

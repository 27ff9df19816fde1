#include "nbeats/series.hpp"

#include <algorithm>
#include <limits>

namespace bnf::baselines {

std::int64_t Series::origin_for(std::int64_t at) const {
    std::int64_t origin = std::min<std::int64_t>(at, std::ssize(values));
    while (origin > 0 && !observed(origin - 1)) {
        --origin;
    }
    return origin;
}

Scaling Series::read_window(std::int64_t origin, std::span<float> window) const {
    // The site's overall mean and spread count as one observation, so that an empty or constant
    // window still has a scale.
    const std::int64_t start = origin - std::ssize(window);
    const std::int64_t from = std::max<std::int64_t>(start, 0);
    const std::int64_t to = std::min<std::int64_t>(origin, std::ssize(values));
    double count = 1;
    double sum = 0;
    double squares = overall.scale * overall.scale;
    for (std::int64_t at = from; at < to; ++at) {
        if (!std::isnan(values[at])) {
            const double deviation = values[at] - overall.centre;
            count += 1;
            sum += deviation;
            squares += deviation * deviation;
        }
    }
    const Scaling scaling{overall.centre + sum / count,
                          std::sqrt((squares - sum * sum / count) / count)};
    const double inverse = 1 / scaling.scale;
    std::ranges::fill(window, 0);
    for (std::int64_t at = from; at < to; ++at) {
        const auto value = static_cast<float>((values[at] - scaling.centre) * inverse);
        window[at - start] = std::isnan(value) ? 0 : value;
    }
    return scaling;
}

namespace {

/// Returns whether any time was repeated.
bool fill_series(Series& series, const Rows& training, const std::vector<std::size_t>& rows,
                 const Scaling& target) {
    series.first_step = std::llround(training.time[rows.front()]);
    series.values.assign(std::llround(training.time[rows.back()]) - series.first_step + 1,
                         std::numeric_limits<float>::quiet_NaN());
    std::vector<double> seen;
    seen.reserve(rows.size());
    float repeats = 0;
    bool repeated = false;
    for (const std::size_t r : rows) {
        seen.push_back(target.standardise(training.target[r]));
        const auto y = static_cast<float>(seen.back());
        float& mean = series.values[std::llround(training.time[r]) - series.first_step];
        repeats = std::isnan(mean) ? 1 : repeats + 1;
        mean = repeats == 1 ? y : mean + (y - mean) / repeats;
        repeated = repeated || repeats > 1;
    }
    series.overall = Scaling::of(seen);
    const std::span<const double> position = training.space.row(rows.front());
    series.position.assign(position.begin(), position.end());
    return repeated;
}

void fill_covariates(Series& series, const Rows& own, const CovariateSet& covariates) {
    const std::size_t columns = covariates.size();
    const std::vector<float> values = covariates.compute(own);
    series.covariates.resize(series.values.size() * columns);
    for (std::size_t r = 0; r < own.size(); ++r) {
        const auto step = static_cast<std::size_t>(std::llround(own.time[r]) - series.first_step);
        std::copy_n(values.data() + r * columns, columns,
                    series.covariates.data() + step * columns);
    }
}

}  // namespace

std::vector<Series> arrange_series(const Rows& training, const Scaling& target,
                                   const CovariateSet& covariates, const Host& host,
                                   Fitting& fitting) {
    std::vector<std::vector<std::size_t>> rows(training.schema->sites);
    for (std::size_t r = 0; r < training.size(); ++r) {
        rows.at(training.site[r]).push_back(r);
    }
    double steps = 0;
    for (const std::vector<std::size_t>& own : rows) {
        steps += own.empty() ? 0 : training.time[own.back()] - training.time[own.front()] + 1;
    }
    fitting.require_memory((12 + 4 * static_cast<double>(covariates.size())) * steps,
                           "nbeats's series, which hold every step at every site");

    std::vector<Series> all(rows.size());
    for (std::size_t site = 0; site < rows.size(); ++site) {
        if (rows[site].empty()) {
            continue;
        }
        if (fill_series(all[site], training, rows[site], target)) {
            host.warn(
                "nbeats averages the measurements that share a site and a time, so its "
                "intervals describe their mean");
        }
        fill_covariates(all[site], select(training, rows[site]).rows(), covariates);
    }
    return all;
}

void save_series(const std::vector<Series>& all, Writer& out) {
    out.put(all.size());
    for (const Series& series : all) {
        out.put(series.first_step, series.values, series.overall.centre, series.overall.scale,
                series.position);
    }
}

std::vector<Series> load_series(Reader& in, bool with_positions) {
    std::size_t count = 0;
    in.get(count);
    Reader::require(count <= in.remaining() / 32);
    std::vector<Series> all(count);
    for (Series& series : all) {
        in.get(series.first_step, series.values, series.overall.centre, series.overall.scale);
        if (with_positions) {
            in.get(series.position);
        }
    }
    return all;
}

}  // namespace bnf::baselines

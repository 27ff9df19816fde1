#include "kriging/trend.hpp"

#include "kriging/cycles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::kriging {
namespace {

/// The mean over sites at each time. Sites with long records count from their own means, so that
/// one that comes or goes makes no jump.
Series network_mean(const Rows& rows, double centre) {
    const auto sites = static_cast<std::size_t>(*std::ranges::max_element(rows.site)) + 1;
    Vector sums(sites);
    Vector counts(sites);
    for (std::size_t r = 0; r < rows.size(); ++r) {
        sums[rows.site[r]] += rows.target[r] - centre;
        ++counts[rows.site[r]];
    }
    Series series;
    for (std::size_t first = 0, r = 0; first < rows.size(); first = r) {
        double sum = 0;
        for (; r < rows.size() && rows.time[r] == rows.time[first]; ++r) {
            const double count = counts[rows.site[r]];
            sum += rows.target[r] - centre - (count < 10 ? 0 : sums[rows.site[r]] / count);
        }
        series.times.push_back(rows.clock[first]);
        series.values.push_back(sum / static_cast<double>(r - first));
    }
    return series;
}

/// Whether the means of eight stretches lie so near a line that it is worth extending. A random
/// walk seldom passes.
bool is_steady(const Series& series) {
    const std::size_t count = std::min<std::size_t>(8, series.times.size());
    if (count < 6) {
        return false;
    }
    Vector times(count);
    Vector values(count);
    for (std::size_t b = 0; b < count; ++b) {
        const std::size_t first = b * series.times.size() / count;
        const std::size_t last = (b + 1) * series.times.size() / count;
        for (std::size_t i = first; i < last; ++i) {
            times[b] += series.times[i] / static_cast<double>(last - first);
            values[b] += series.values[i] / static_cast<double>(last - first);
        }
    }
    for (Vector* means : {&times, &values}) {
        const double sum = std::accumulate(means->begin(), means->end(), 0.0);
        for (double& x : *means) {
            x -= sum / static_cast<double>(count);
        }
    }
    return square(dot(times, values)) > 0.9 * dot(times, times) * dot(values, values);
}

Vector commonest_levels(const Vector& values, std::size_t levels) {
    constexpr std::size_t most = 100;
    std::vector<std::pair<double, double>> ranked(levels);
    for (const double value : values) {
        if (value >= 0) {
            auto& [rarity, level] = ranked[static_cast<std::size_t>(value)];
            --rarity;
            level = value;
        }
    }
    std::sort(ranked.begin(), ranked.end());
    Vector kept;
    for (std::size_t i = 0; i < std::min(levels, most) && ranked[i].first < 0; ++i) {
        kept.push_back(ranked[i].second);
    }
    return kept;
}

/// The least and greatest value, and between them a knot for every 60 distinct values, up to seven.
Vector spline_knots(Vector values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
    const std::size_t pieces = std::clamp<std::size_t>(values.size() / 60, 1, 8);
    Vector knots;
    for (std::size_t k = 0; k <= pieces && values.size() > 1; ++k) {
        knots.push_back(values[k * (values.size() - 1) / pieces]);
    }
    return knots;
}

}  // namespace

template <class Visit>
void Trend::for_each_basis(const Rows& rows, const Visit& visit) const {
    Vector basis;
    std::size_t of_time = 0;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        if (r == 0 || rows.time[r] != rows.time[r - 1] || rows.clock[r] != rows.clock[r - 1]) {
            basis = {1, (rows.time[r] - middle_) * slope_};
            append_waves(frequencies_, rows.clock[r], basis);
            of_time = basis.size();
        }
        basis.resize(of_time);
        for (std::size_t c = 0; c < knots_.size(); ++c) {
            const Vector& knots = knots_[c];
            const double x = rows.exogenous(r, c);
            for (std::size_t k = 0; k < knots.size(); ++k) {
                if (categorical_[c] != 0) {
                    basis.push_back(x == knots[k] ? 1 : 0);
                } else if (k == 0) {
                    basis.push_back(4 * (x - knots[0]) / (knots.back() - knots[0]) - 2);
                } else if (k + 1 < knots.size()) {
                    const double rise = (x - knots[k - 1]) / (knots[k] - knots[k - 1]);
                    const double fall = (knots[k + 1] - x) / (knots[k + 1] - knots[k]);
                    basis.push_back(std::max(0.0, std::min(rise, fall)));
                }
            }
        }
        visit(r, basis);
    }
}

Trend::Trend(const Rows& training, const std::optional<Vector>& periods) {
    const auto count = static_cast<double>(training.size());
    centre_ = std::accumulate(training.target.begin(), training.target.end(), 0.0) / count;
    choose_time_terms(training, periods);
    choose_input_terms(training);

    std::size_t size = 0;
    for_each_basis(training.slice(0, 1), [&](std::size_t, const Vector& x) { size = x.size(); });
    Regression regression(size);
    for (std::size_t c = 0; c < size; ++c) {
        regression.prior(c, 0, c == 0 ? 1e-9 : 0.1);
    }
    for_each_basis(training, [&](std::size_t r, const Vector& x) {
        regression.add(x, training.target[r] - centre_);
    });
    coefficients_ = regression.coefficients();

    const Vector fitted = (*this)(training);
    double squares = 0;
    for (std::size_t r = 0; r < training.size(); ++r) {
        squares += square(training.target[r] - fitted[r]);
    }
    // A constant target is predicted as that constant, all but exactly.
    scale_ = std::max(std::sqrt(squares / count), 1e-12 * std::abs(centre_));
    scale_ = scale_ > 0 ? scale_ : 1e-12;
}

void Trend::choose_time_terms(const Rows& training, const std::optional<Vector>& periods) {
    const Schema& schema = *training.schema;
    const Series series = network_mean(training, centre_);
    periods_ = periods ? *periods : find_periods(series, schema);
    frequencies_ = strong_harmonics(series, periods_, schema.regular);
    // Sites may have cycles that cancel in the network's mean, so the year is always allowed.
    for (const double period : periods_) {
        const bool yearly = period * schema.step_seconds > 3e7;
        const bool strong = std::ranges::find(frequencies_, 1 / period) != frequencies_.end();
        for (int harmonic = 1; harmonic <= (period >= 10 ? 2 : 1); ++harmonic) {
            if ((yearly || strong || periods) && site_frequencies_.size() < 4) {
                site_frequencies_.push_back(harmonic / period);
            }
        }
    }
    std::erase_if(periods_, [&](double period) {
        const auto is_harmonic = [&](double frequency) {
            return std::abs(std::remainder(frequency * period, 1.0)) < 1e-9;
        };
        return std::ranges::none_of(frequencies_, is_harmonic) &&
               std::ranges::none_of(site_frequencies_, is_harmonic);
    });
    if (is_steady(series)) {
        middle_ = (training.time.front() + training.time.back()) / 2;
        slope_ = 4 / (training.time.back() - training.time.front());
    }
}

void Trend::choose_input_terms(const Rows& training) {
    for (std::size_t c = 0; c < training.exogenous.columns; ++c) {
        Vector values(training.size());
        for (std::size_t r = 0; r < training.size(); ++r) {
            values[r] = training.exogenous(r, c);
        }
        const std::size_t levels = training.schema->exogenous[c].levels.size();
        categorical_.push_back(levels > 0 ? 1 : 0);
        knots_.push_back(levels > 0 ? commonest_levels(values, levels)
                                    : spline_knots(std::move(values)));
    }
}

Vector Trend::operator()(const Rows& rows) const {
    Reader::require(knots_.size() == rows.exogenous.columns);
    Vector means(rows.size());
    for_each_basis(rows, [&](std::size_t r, const Vector& x) {
        Reader::require(x.size() == coefficients_.size());
        means[r] = centre_ + dot(x, coefficients_);
    });
    return means;
}

void Trend::save(Writer& out) const {
    out.put(periods_, frequencies_, site_frequencies_, middle_, slope_, knots_, categorical_,
            coefficients_, centre_, scale_);
}

void Trend::load(Reader& in) {
    in.get(periods_, frequencies_, site_frequencies_, middle_, slope_, knots_, categorical_,
           coefficients_, centre_, scale_);
    Reader::require(knots_.size() == categorical_.size());
}

}  // namespace bnf::kriging

#include "kriging/trend.hpp"

#include "kriging/cycles.hpp"

#include <bnf/random.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace bnf::kriging {
namespace {

double weight_at(const Vector& weights, std::size_t r) {
    return weights.empty() ? 1 : weights[r];
}

/// The mean over sites at each time. Sites with long records count from their own means, so that
/// one that comes or goes makes no jump.
Series network_mean(const Rows& rows, const Vector& weights, double centre) {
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
        double total = 0;
        for (; r < rows.size() && rows.time[r] == rows.time[first]; ++r) {
            const double count = counts[rows.site[r]];
            const double own = count < 10 ? 0 : sums[rows.site[r]] / count;
            sum += weight_at(weights, r) * (rows.target[r] - centre - own);
            total += weight_at(weights, r);
        }
        series.times.push_back(rows.clock[first]);
        series.values.push_back(sum / total);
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

Vector commonest_levels(const Vector& values, std::size_t levels) {
    constexpr std::size_t most = 100;
    std::vector<std::pair<double, double>> ranked(levels);
    for (const double value : values) {
        if (value >= 0 && value < static_cast<double>(levels)) {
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

// The record runs from -2 to 2. Beyond it, the line rises by at most as much again.
double Trend::line_at(double time) const {
    const double x = (time - middle_) * slope_;
    return damped_ && std::abs(x) > 2 ? std::copysign(2 - 4 * std::expm1((2 - std::abs(x)) / 4), x)
                                      : x;
}

double Trend::unseen_variance(double time, double clock, double site_scale) const {
    const double beyond = damped_ ? std::max(std::abs(line_at(time)) - 2, 0.0) : 0;
    return coverage_.unseen(clock) * (seasonal_variance_ + square(site_scale)) +
           square(coefficients_[1] * beyond / 2);
}

template <class Visit>
void Trend::for_each_basis(const Rows& rows, const Visit& visit) const {
    Vector basis;
    std::size_t of_time = 0;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        if (r == 0 || rows.time[r] != rows.time[r - 1] || rows.clock[r] != rows.clock[r - 1]) {
            basis = {1, line_at(rows.time[r])};
            append_waves(frequencies_, rows.clock[r], basis);
            for (std::size_t w = 0; w < wave_means_.size(); ++w) {
                basis[2 + w] += coverage_.unseen(frequencies_[w / 2], rows.clock[r]) *
                                (wave_means_[w] - basis[2 + w]);
            }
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
        for (std::size_t p = 0; p + 1 < pairs_.size(); p += 2) {
            std::ranges::copy(products(rows, r, pairs_[p], pairs_[p + 1]),
                              std::back_inserter(basis));
        }
        visit(r, basis);
    }
}

Trend::Trend(const Rows& training, const Vector& weights, const std::optional<Vector>& periods)
    : seasonal_(!periods || !periods->empty()) {
    const auto count = static_cast<double>(training.size());
    for (std::size_t r = 0; r < training.size(); ++r) {
        centre_ += weight_at(weights, r) * training.target[r];
    }
    centre_ /= count;
    choose_time_terms(training, weights, periods);
    choose_input_terms(training);
    refit(training, weights);
    choose_interactions(training, weights);

    double squares = 0;
    Vector means(2 * frequencies_.size());
    Vector seasons(training.size());
    for_each_basis(training, [&](std::size_t r, const Vector& x) {
        squares +=
            weight_at(weights, r) * square(training.target[r] - centre_ - dot(x, coefficients_));
        for (std::size_t w = 0; w < means.size(); ++w) {
            means[w] += x[2 + w] / count;
            seasons[r] += x[2 + w] * coefficients_[2 + w];
        }
    });
    wave_means_ = std::move(means);
    const double level = std::accumulate(seasons.begin(), seasons.end(), 0.0) / count;
    seasonal_variance_ = std::max(dot(seasons, seasons) / count - square(level), 0.0);
    // A constant target is predicted as that constant, all but exactly.
    scale_ = std::max(std::sqrt(squares / count), 1e-12 * std::abs(centre_));
    scale_ = scale_ > 0 ? scale_ : 1e-12;
}

void Trend::refit(const Rows& training, const Vector& weights) {
    std::size_t size = 0;
    for_each_basis(training.slice(0, 1), [&](std::size_t, const Vector& x) { size = x.size(); });
    Regression regression(size);
    for (std::size_t c = 0; c < size; ++c) {
        regression.prior(c, 0, c == 0 ? 1e-9 : 0.1);
    }
    for (std::size_t w = 0; w < 2 * penalties_.size(); ++w) {
        regression.prior(2 + w, 0, penalties_[w / 2] * static_cast<double>(training.size()));
    }
    for_each_basis(training, [&](std::size_t r, const Vector& x) {
        regression.add(x, training.target[r] - centre_, weight_at(weights, r));
    });
    coefficients_ = regression.coefficients();
}

void Trend::choose_time_terms(const Rows& training, const Vector& weights,
                              const std::optional<Vector>& periods) {
    const Schema& schema = *training.schema;
    const Series series = network_mean(training, weights, centre_);
    periods_ = periods ? *periods : find_periods(series, schema);
    if (seasonal_) {
        coverage_ = Coverage(training, periods_);
    }
    const double span = training.time.back() - training.time.front();
    for (const auto& [frequency, period, prominence] :
         strong_harmonics(series, periods_, schema.regular)) {
        // A harmonic keeps the share of its power that stands above its surroundings, and less in
        // under two cycles. Over part of a cycle the waves are nearly collinear, and need more
        // prior.
        const double trust = periods ? 1 : std::clamp(span / period - 1, 0.2, 1.0);
        const double kept = (1 - 1 / prominence) * trust;
        frequencies_.push_back(frequency);
        penalties_.push_back((1 / kept - 1) / 2 +
                             (coverage_.covers(period) ? 0 : 1e-3 * square(frequency * period)));
    }
    // Sites may have cycles that cancel in the network's mean, so the year is always allowed.
    for (const double period : periods_) {
        const bool yearly = period * schema.step_seconds > 3e7;
        const bool strong = std::ranges::find(frequencies_, 1 / period) != frequencies_.end();
        for (int harmonic = 1; harmonic <= (period >= 10 ? 2 : 1); ++harmonic) {
            if ((yearly || strong || periods) && coverage_.covers(period) &&
                site_frequencies_.size() < 4) {
                site_frequencies_.push_back(harmonic / period);
            }
        }
    }
    std::erase_if(periods_, [&](double period) {
        const auto of_period = [&](double frequency) { return is_harmonic(frequency, period); };
        return std::ranges::none_of(frequencies_, of_period) &&
               std::ranges::none_of(site_frequencies_, of_period);
    });
    if (is_steady(series)) {
        middle_ = (training.time.front() + training.time.back()) / 2;
        slope_ = 4 / span;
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

/// The product of two standardised inputs, and one that levels off.
std::array<double, 2> Trend::products(const Rows& rows, std::size_t r, std::size_t a,
                                      std::size_t b) const {
    const double x = std::clamp(inputs_[a].standardise(rows.exogenous(r, a)), -3.0, 3.0);
    const double y = std::clamp(inputs_[b].standardise(rows.exogenous(r, b)), -3.0, 3.0);
    return {x * y, std::tanh(x) * std::tanh(y)};
}

// Forward selection: a pair enters if it explains 2% of what is left, and more than chance would
// among its distinct values. Inputs that are constant at each site have few of those.
void Trend::choose_interactions(const Rows& training, const Vector& weights) {
    constexpr std::size_t most_pairs = 6;
    constexpr std::size_t enough_rows = 5000;
    const std::size_t inputs = std::min<std::size_t>(training.exogenous.columns, 30);
    inputs_ = ColumnScaling::of(training.exogenous);
    Indices sample;
    Random random(0);
    for (Index r = 0; r < training.size() && inputs > 1; ++r) {
        if (random.below(training.size()) < enough_rows) {
            sample.push_back(r);
        }
    }
    const Frame frame = select(training, sample);
    while (!sample.empty() && pairs_.size() < 2 * most_pairs) {
        Vector left = (*this)(frame.rows());
        std::ranges::transform(frame.target, left, left.begin(), std::minus());
        double best = 0.02;
        Indices chosen;
        for (Index a = 0; a < inputs; ++a) {
            for (Index b = 0; b < a && categorical_[a] == 0; ++b) {
                Vector product(sample.size());
                for (std::size_t i = 0; i < sample.size() && categorical_[b] == 0; ++i) {
                    product[i] = products(frame.rows(), i, a, b)[1];
                }
                const double share = square(dot(product, left) / Scaling::of(product).scale) /
                                     (dot(left, left) * static_cast<double>(left.size()) + 1e-300);
                if (share > best &&
                    share * static_cast<double>(std::set(product.begin(), product.end()).size()) >
                        14) {
                    best = share;
                    chosen = {a, b};
                }
            }
        }
        if (chosen.empty()) {
            break;
        }
        pairs_.insert(pairs_.end(), chosen.begin(), chosen.end());
        refit(training, weights);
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
    out.put(damped_, wave_means_, seasonal_variance_, pairs_, inputs_.centre, inputs_.scale);
    coverage_.save(out);
}

void Trend::load(Reader& in, std::uint32_t layout) {
    in.get(periods_, frequencies_, site_frequencies_, middle_, slope_, knots_, categorical_,
           coefficients_, centre_, scale_);
    damped_ = false;
    if (layout >= 2) {
        in.get(damped_, wave_means_, seasonal_variance_, pairs_, inputs_.centre, inputs_.scale);
        coverage_.load(in);
    }
    Reader::require(knots_.size() == categorical_.size() && coefficients_.size() >= 2 &&
                    wave_means_.size() <= 2 * frequencies_.size());
    const std::size_t inputs =
        std::min({knots_.size(), inputs_.centre.size(), inputs_.scale.size()});
    Reader::require(std::ranges::all_of(pairs_, [&](Index c) { return c < inputs; }));
}

}  // namespace bnf::kriging

#include "kriging/cycles.hpp"

#include <bnf/random.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace bnf::kriging {
namespace {

constexpr double turn = 2 * std::numbers::pi;

double span_of(const Series& series) {
    return series.times.back() - series.times.front();
}

/// Less its straight line, which would leak into every frequency, and thinned at random to about
/// `most` values.
Series detrended(const Series& series, std::size_t most) {
    Series result;
    Regression line(2);
    line.prior(1, 0, 1e-9);
    Random random(0);
    const auto basis = [&](double time) {
        return std::array{1.0, (time - series.times.front()) / span_of(series)};
    };
    for (std::size_t i = 0; i < series.times.size(); ++i) {
        line.add(basis(series.times[i]), series.values[i]);
    }
    const Vector coefficients = line.coefficients();
    for (std::size_t i = 0; i < series.times.size(); ++i) {
        if (random.below(series.times.size()) < most) {
            result.times.push_back(series.times[i]);
            result.values.push_back(series.values[i] - dot(coefficients, basis(series.times[i])));
        }
    }
    return result;
}

double power(const Series& series, double frequency) {
    double real = 0;
    double imaginary = 0;
    for (std::size_t i = 0; i < series.times.size(); ++i) {
        real += series.values[i] * std::cos(turn * frequency * series.times[i]);
        imaginary += series.values[i] * std::sin(turn * frequency * series.times[i]);
    }
    return square(real) + square(imaginary);
}

/// The power at a frequency over the typical power around it. For noise it is about exponential.
double prominence(const Series& series, double frequency) {
    const double resolution = 1 / span_of(series);
    Vector around;
    for (int offset = -7; offset <= 7; ++offset) {
        if (const double nearby = frequency + offset * resolution;
            offset != 0 && nearby > resolution / 2) {
            around.push_back(power(series, nearby));
        }
    }
    return power(series, frequency) / (quantile_of(around, 0.5) / std::numbers::ln2 + 1e-300);
}

/// The frequency of the highest peak between two others, by ternary search.
double refine(const Series& series, double low, double high) {
    for (int step = 0; step < 20; ++step) {
        const double third = (high - low) / 3;
        if (power(series, low + third) < power(series, high - third)) {
            low += third;
        } else {
            high -= third;
        }
    }
    return (low + high) / 2;
}

Vector scan(Series series, bool regular) {
    constexpr std::size_t longest = 1500;
    constexpr std::size_t window = 24;
    if (series.times.size() > longest) {
        series.times.erase(series.times.begin(), series.times.end() - longest);
        series.values.erase(series.values.begin(), series.values.end() - longest);
    }
    series = detrended(series, longest);
    const double spacing = 0.5 / span_of(series);
    Vector powers(series.times.size());
    for (std::size_t k = 0; k < powers.size(); ++k) {
        powers[k] = power(series, static_cast<double>(k) * spacing);
    }
    Vector periods;
    const double threshold = 3 * std::log(static_cast<double>(powers.size()));
    // From three cycles in the series upward, so that a period is met before its harmonics.
    for (std::size_t k = 6; k + 1 < powers.size() && periods.size() < 2; ++k) {
        const std::size_t reach = std::min(window, k - 1);
        const Vector around(powers.data() + k - reach,
                            powers.data() + std::min(k + reach + 1, powers.size()));
        if (powers[k] < std::max(powers[k - 1], powers[k + 1]) ||
            powers[k] < 0.02 * *std::max_element(powers.begin(), powers.end()) ||
            powers[k] < 0.2 * *std::max_element(around.begin(), around.end()) ||
            powers[k] * std::numbers::ln2 <= threshold * quantile_of(around, 0.5)) {
            continue;
        }
        const double coarse = static_cast<double>(k) * spacing;
        const double frequency = refine(series, coarse - spacing, coarse + spacing);
        const bool harmonic = std::ranges::any_of(periods, [&](double period) {
            return std::abs(frequency - std::round(frequency * period) / period) < 3 * spacing;
        });
        const double whole = std::round(1 / frequency);
        if (!harmonic) {
            const bool snaps = regular && std::abs(1 / whole - frequency) < spacing / 3;
            periods.push_back(snaps ? whole : 1 / frequency);
        }
    }
    return periods;
}

}  // namespace

Vector calendar_periods(const Schema& schema) {
    constexpr double day = 86400;
    Vector periods;
    for (const double seconds : {365.25 * day, 7 * day, day}) {
        if (schema.step_seconds > 0 && seconds >= 2 * schema.step_seconds) {
            periods.push_back(seconds / schema.step_seconds);
        }
    }
    return periods;
}

bool is_harmonic(double frequency, double period) {
    return frequency * period > 0.5 && std::abs(std::remainder(frequency * period, 1.0)) < 1e-9;
}

Vector find_periods(const Series& series, const Schema& schema) {
    if (series.times.size() < 8) {
        return {};
    }
    if (schema.step_seconds == 0) {
        return scan(series, schema.regular);
    }
    constexpr double day = 86400;
    Vector periods;
    for (const double seconds : {365.25 * day, 7 * day, day}) {
        const double period = seconds / schema.step_seconds;
        if ((period > 2.5 || !schema.regular) && span_of(series) >= 1.4 * period) {
            periods.push_back(period);
        }
    }
    return periods;
}

std::vector<Harmonic> strong_harmonics(const Series& series, const Vector& periods, bool regular) {
    constexpr int most = 8;
    std::vector<Harmonic> found;
    if (periods.empty() || series.times.size() < 3) {
        return found;
    }
    const Series sample = detrended(series, 10000);
    for (const double period : periods) {
        for (int harmonic = 1; harmonic <= most; ++harmonic) {
            const double frequency = harmonic / period;
            const bool known = std::ranges::any_of(found, [&](const Harmonic& other) {
                return std::abs(other.frequency - frequency) < 1e-9 * frequency;
            });
            const bool resolved = !regular || frequency <= 0.5 + 1e-9;
            const double height = resolved && !known ? prominence(sample, frequency) : 0;
            if (height > 1 + harmonic / 2.0) {
                found.push_back({frequency, period, height});
            }
        }
    }
    found.resize(std::min(found.size(), series.times.size() / 6));
    return found;
}

void append_waves(const Vector& frequencies, double clock, Vector& out) {
    for (const double frequency : frequencies) {
        out.push_back(std::cos(turn * frequency * clock));
        out.push_back(std::sin(turn * frequency * clock));
    }
}

}  // namespace bnf::kriging

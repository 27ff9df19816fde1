#include "kriging/covariance.hpp"

#include <bnf/vectorised_normal.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::kriging {
namespace {

/// Keeps the matrices well conditioned for a smooth field without noise.
constexpr double least_nugget = 1e-8;

double logistic(double x) {
    return 1 / (1 + std::exp(-x));
}

struct Matern {
    double value = 0;
    double by_log_range = 0;
    double by_logit_smoothness = 0;
};

/// exp(-x) (1 + s(2 - s) x + s^2 x^2 / 3)
Matern matern(double x, double s) {
    if (x > 60) {
        return {};
    }
    const double decay = std::exp(-x);
    const double linear = s * (2 - s);
    const double quadratic = s * s / 3;
    const double value = decay * (1 + x * (linear + x * quadratic));
    return {value, x * (value - decay * (linear + 2 * x * quadratic)),
            decay * x * (2 - 2 * s + x * s * 2 / 3) * s * (1 - s)};
}

/// The value alone, in a form that vectorises.
inline double matern_value(double x, double s) {
    return fast::exponential(-x) * (1 + x * (s * (2 - s) + x * (s * s * (1.0 / 3))));
}

/// Numbers the distinct items in order of appearance, and lists the first of each.
template <class Same>
void number_distinct(std::size_t count, const Same& same, Indices& numbers, Indices& firsts) {
    numbers.resize(count);
    firsts.clear();
    for (Index i = 0; i < count; ++i) {
        numbers[i] = 0;
        while (numbers[i] < firsts.size() && !same(firsts[numbers[i]], i)) {
            ++numbers[i];
        }
        if (numbers[i] == firsts.size()) {
            firsts.push_back(i);
        }
    }
}

std::size_t packed(std::size_t i, std::size_t j) {
    return i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}

}  // namespace

/// Each term's variance times its correlation in space.
struct Covariance::InSpace {
    std::array<double, terms> value;
    std::array<double, fields> by_range, by_smoothness;
    /// The derivatives of -log d.
    double by_north, by_shear, by_last;
};

struct Covariance::InTime {
    std::array<double, terms> value, by_persistence;
    std::array<double, fields> by_smoothness;
};

Covariance::Covariance(const Parameters& parameters)
    : parameters_(parameters),
      smooth_space_(logistic(parameters[at::smooth_space])),
      smooth_time_(logistic(parameters[at::smooth_time])),
      north_(std::exp(parameters[at::stretch_north])),
      last_(std::exp(parameters[at::stretch_last])) {
    for (std::size_t k = 0; k < terms; ++k) {
        const double log_variance = parameters[at::variance + k];
        variances_[k] = log_variance <= absent ? 0 : std::exp(log_variance);
        rates_[k] = std::exp(-parameters[at::persistence + k]);
    }
    for (std::size_t k = 0; k < fields; ++k) {
        decays_[k] = std::exp(-parameters[at::range + k]);
    }
    nugget_ = std::exp(parameters[at::nugget]) + least_nugget;
}

double Covariance::variance() const {
    return std::accumulate(variances_.begin(), variances_.end(), nugget_);
}

template <bool Slopes>
Covariance::InSpace Covariance::in_space(const Point& a, const Point& b) const {
    const double east = a.position[0] - b.position[0];
    const double stretched = north_ * (a.position[1] - b.position[1]);
    const double north = stretched + parameters_[at::shear] * east;
    const double last = last_ * (a.position[3] - b.position[3]);
    const double squared =
        square(east) + square(north) + square(a.position[2] - b.position[2]) + square(last);
    const double distance = std::sqrt(squared);
    InSpace result{};
    for (std::size_t k = 0; k < fields; ++k) {
        if (variances_[k] > 0) {
            const Matern m = matern(distance * decays_[k], smooth_space_);
            result.value[k] = variances_[k] * m.value;
            if constexpr (Slopes) {
                result.by_range[k] = variances_[k] * m.by_log_range;
                result.by_smoothness[k] = variances_[k] * m.by_logit_smoothness;
            }
        }
    }
    for (std::size_t k = fields; k < terms && a.same_site(b); ++k) {
        result.value[k] = variances_[k];
    }
    if (Slopes && squared > 0) {
        result.by_north = -north * stretched / squared;
        result.by_shear = -north * east / squared;
        result.by_last = -square(last) / squared;
    }
    return result;
}

template <bool Slopes>
Covariance::InTime Covariance::in_time(double lag) const {
    InTime result{};
    for (std::size_t k = 0; k < terms; ++k) {
        if (variances_[k] > 0) {
            const Matern m = matern(lag * rates_[k], k < fields ? smooth_time_ : 0);
            result.value[k] = m.value;
            if constexpr (Slopes) {
                result.by_persistence[k] = m.by_log_range;
                if (k < fields) {
                    result.by_smoothness[k] = m.by_logit_smoothness;
                }
            }
        }
    }
    return result;
}

/// Neighbours share few sites and times, so the exponentials are taken for those pairs alone.
template <bool Slopes, class Visit>
void Covariance::for_each_pair(std::span<const Point> points, const Visit& visit) const {
    Indices place;
    Indices places;
    Indices time;
    Indices times;
    const auto same_place = [&](Index i, Index j) {
        return points[i].site == points[j].site && points[i].position == points[j].position;
    };
    const auto same_time = [&](Index i, Index j) { return points[i].time == points[j].time; };
    number_distinct(points.size(), same_place, place, places);
    number_distinct(points.size(), same_time, time, times);

    std::vector<InSpace> spatial;
    spatial.reserve(packed(places.size(), 0));
    for (std::size_t i = 0; i < places.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            spatial.push_back(in_space<Slopes>(points[places[i]], points[places[j]]));
        }
    }
    std::vector<InTime> temporal;
    temporal.reserve(packed(times.size(), 0));
    for (std::size_t i = 0; i < times.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            const double lag = std::abs(points[times[i]].time - points[times[j]].time);
            temporal.push_back(in_time<Slopes>(lag));
        }
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            visit(i, j, spatial[packed(place[i], place[j])], temporal[packed(time[i], time[j])]);
        }
    }
}

void Covariance::fill(std::span<const Point> points, Square& out) const {
    out.resize(points.size());
    for_each_pair<false>(
        points, [&](std::size_t i, std::size_t j, const InSpace& space, const InTime& time) {
            out(i, j) = std::inner_product(space.value.begin(), space.value.end(),
                                           time.value.begin(), i == j ? nugget_ : 0);
        });
}

void Covariance::cross(std::span<const Point> known, std::span<const Point> asked,
                       View<double> out) const {
    constexpr std::size_t width = 8;
    const std::size_t padded = (known.size() + width - 1) / width * width;
    Vector in_time((terms + 1) * padded);
    double* lags = in_time.data() + terms * padded;
    for (std::size_t i = 0; i < known.size(); ++i) {
        lags[i] = std::abs(known[i].time - asked[0].time);
    }
    vectorised([&, north = north_, last = last_, shear = parameters_[at::shear]] {
        for (std::size_t k = 0; k < terms; ++k) {
            const double variance = variances_[k];
            const double rate = rates_[k];
            const double smoothness = k < fields ? smooth_time_ : 0;
            double* own = in_time.data() + k * padded;
#pragma omp simd
            for (std::size_t i = 0; i < padded; ++i) {
                own[i] = variance * matern_value(lags[i] * rate, smoothness);
            }
        }
        for (std::size_t first = 0; first < asked.size(); first += width) {
            const std::size_t count = std::min(width, asked.size() - first);
            std::array<std::array<double, width>, 4> axes{};
            for (std::size_t i = 0; i < count * axes.size(); ++i) {
                axes[i % 4][i / 4] = asked[first + i / 4].position[i % 4];
            }
            for (std::size_t i = 0; i < known.size(); ++i) {
                const Position from = known[i].position;
                std::array<double, width> distances{};
                std::array<double, width> sums{};
#pragma omp simd
                for (std::size_t a = 0; a < width; ++a) {
                    const double east = from[0] - axes[0][a];
                    distances[a] = std::sqrt(
                        square(east) + square(north * (from[1] - axes[1][a]) + shear * east) +
                        square(from[2] - axes[2][a]) + square(last * (from[3] - axes[3][a])));
                }
                for (std::size_t k = 0; k < fields; ++k) {
                    const double factor = in_time[k * padded + i];
                    const double decay = decays_[k];
                    const double smoothness = smooth_space_;
#pragma omp simd
                    for (std::size_t a = 0; a < width; ++a) {
                        sums[a] += factor * matern_value(distances[a] * decay, smoothness);
                    }
                }
                const double own = in_time[fields * padded + i] + in_time[(terms - 1) * padded + i];
                for (std::size_t a = 0; a < count; ++a) {
                    out(i, first + a) = sums[a] + (known[i].same_site(asked[first + a]) ? own : 0);
                }
            }
        }
    });
}

void Covariance::differentiate(std::span<const Point> points, std::span<const double> a,
                               std::span<const double> b, Parameters& of_aa,
                               Parameters& of_ab) const {
    Parameters aa{};
    Parameters ab{};
    for_each_pair<true>(
        points, [&](std::size_t i, std::size_t j, const InSpace& space, const InTime& time) {
            Parameters slope{};
            double by_distance = 0;
            for (std::size_t k = 0; k < terms; ++k) {
                slope[at::variance + k] = space.value[k] * time.value[k];
                slope[at::persistence + k] = space.value[k] * time.by_persistence[k];
            }
            for (std::size_t k = 0; k < fields; ++k) {
                slope[at::range + k] = space.by_range[k] * time.value[k];
                by_distance += slope[at::range + k];
                slope[at::smooth_space] += space.by_smoothness[k] * time.value[k];
                slope[at::smooth_time] += space.value[k] * time.by_smoothness[k];
            }
            slope[at::nugget] = i == j ? nugget_ - least_nugget : 0;
            slope[at::stretch_north] = by_distance * space.by_north;
            slope[at::shear] = by_distance * space.by_shear;
            slope[at::stretch_last] = by_distance * space.by_last;
            const double both = i == j ? 0.5 : 1;
            const double weight_aa = both * 2 * a[i] * a[j];
            const double weight_ab = both * (a[i] * b[j] + a[j] * b[i]);
#pragma omp simd
            for (std::size_t p = 0; p < at::end; ++p) {
                aa[p] += weight_aa * slope[p];
                ab[p] += weight_ab * slope[p];
            }
        });
    of_aa = aa;
    of_ab = ab;
}

}  // namespace bnf::kriging

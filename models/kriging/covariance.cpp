#include "kriging/covariance.hpp"

#include <bnf/vectorised_normal.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::kriging {
namespace {

double logistic(double x) {
    return 1 / (1 + std::exp(-x));
}

struct Matern {
    double value = 0;
    double by_log_range = 0;
    double by_logit_smoothness = 0;
};

/// exp(-x) (1 + s(2 - s) x + s^2 x^2 / 3). It ends before its products could become denormal.
inline Matern matern(double x, double s) {
    const double decay = x > 60 ? 0 : fast::exponential(-x);
    const double linear = s * (2 - s);
    const double quadratic = s * s * (1.0 / 3);
    const double value = decay * (1 + x * (linear + x * quadratic));
    return {value, x * (value - decay * (linear + 2 * x * quadratic)),
            decay * x * (2 - 2 * s + x * s * (2.0 / 3)) * s * (1 - s)};
}

inline double matern_value(double x, double s) {
    return matern(x, s).value;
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

inline std::size_t packed(std::size_t i, std::size_t j) {
    const std::size_t high = std::max(i, j);
    return high * (high + 1) / 2 + std::min(i, j);
}

/// The fields, and then both terms of the same site together.
constexpr std::size_t slots = fields + 1;

/// Writes `count` x `slots`: each field's factor times M at x times its rate, and then `last`.
void tabulate_matern(const double* x, std::size_t count, std::array<double, fields> rates,
                     std::array<double, fields> factors, double smoothness, const double* last,
                     double* out) {
    for_each_lane(count, [x, smoothness, last, out, r0 = rates[0], r1 = rates[1], r2 = rates[2],
                          f0 = factors[0], f1 = factors[1], f2 = factors[2]](std::size_t i) {
        const double own = last[i];
        const double at = x[i];
        out[slots * i] = f0 * matern_value(at * r0, smoothness);
        out[slots * i + 1] = f1 * matern_value(at * r1, smoothness);
        out[slots * i + 2] = f2 * matern_value(at * r2, smoothness);
        out[slots * i + 3] = own;
    });
}

/// Writes M at each x times the rate, then its derivatives by the log range and by the smoothness.
void tabulate_slopes(const Vector& x, double rate, double smoothness, Vector& out) {
    out.resize(3 * x.size());
    for_each_lane(x.size(), [from = x.data(), to = out.data(), count = x.size(), rate,
                             smoothness](std::size_t i) {
        const Matern m = matern(from[i] * rate, smoothness);
        to[i] = m.value;
        to[count + i] = m.by_log_range;
        to[2 * count + i] = m.by_logit_smoothness;
    });
}

}  // namespace

/// Neighbours share few sites and times, so the exponentials are taken for those pairs alone.
struct Covariance::Pairs {
    /// Each point's number among the distinct places and times, and the first point of each.
    Indices place, places, time, times;
    Vector distances, same_site, lags, of_site;
    /// Pairs x slots. Those in time include the variances.
    Vector in_space, in_time;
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

Covariance::Covariance(StatedCovariance stated)
    : stated_(std::make_shared<const StatedCovariance>(std::move(stated))),
      nugget_(stated_->nugget()) {}

Covariance Covariance::with(std::span<const double> values) const {
    if (stated_) {
        return Covariance(stated_->with(values));
    }
    Parameters parameters{};
    Reader::require(values.size() == parameters.size());
    std::ranges::copy(values, parameters.begin());
    return Covariance(parameters);
}

std::array<double, 2> Covariance::stretch() const {
    return stated_ ? stated_->stretch() : std::array{north_, last_};
}

void Covariance::save(Writer& out) const {
    stated_ ? stated_->save(out) : out.put(Vector(parameters_.begin(), parameters_.end()));
}

Covariance Covariance::loaded(Reader& in) const {
    if (stated_) {
        return Covariance(stated_->loaded(in));
    }
    Vector stored;
    in.get(stored);
    return with(stored);
}

double Covariance::variance() const {
    return stated_ ? stated_->variance()
                   : std::accumulate(variances_.begin(), variances_.end(), nugget_);
}

/// Valid until this thread's next call.
const Covariance::Pairs& Covariance::tabulate(std::span<const Point> points) const {
    thread_local Pairs scratch;
    Pairs& pairs = scratch;
    const auto same_place = [&](Index i, Index j) {
        return points[i].site == points[j].site && points[i].position == points[j].position;
    };
    const auto same_time = [&](Index i, Index j) { return points[i].time == points[j].time; };
    number_distinct(points.size(), same_place, pairs.place, pairs.places);
    number_distinct(points.size(), same_time, pairs.time, pairs.times);

    const std::size_t spatial = packed(pairs.places.size(), 0);
    pairs.distances.resize(spatial);
    pairs.same_site.resize(spatial);
    const double shear = parameters_[at::shear];
    for (std::size_t i = 0, pair = 0; i < pairs.places.size(); ++i) {
        const Point a = points[pairs.places[i]];
        for (std::size_t j = 0; j <= i; ++j, ++pair) {
            const Point& b = points[pairs.places[j]];
            const double east = a.position[0] - b.position[0];
            pairs.distances[pair] =
                square(east) + square(north_ * (a.position[1] - b.position[1]) + shear * east) +
                square(a.position[2] - b.position[2]) +
                square(last_ * (a.position[3] - b.position[3]));
            pairs.same_site[pair] = a.same_site(b) ? 1 : 0;
        }
    }
    for_each_lane(spatial, [x = pairs.distances.data()](std::size_t i) { x[i] = std::sqrt(x[i]); });
    pairs.in_space.resize(slots * spatial);
    tabulate_matern(pairs.distances.data(), spatial, decays_, {1, 1, 1}, smooth_space_,
                    pairs.same_site.data(), pairs.in_space.data());

    const std::size_t temporal = packed(pairs.times.size(), 0);
    pairs.lags.resize(temporal);
    for (std::size_t i = 0, pair = 0; i < pairs.times.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j, ++pair) {
            pairs.lags[pair] = std::abs(points[pairs.times[i]].time - points[pairs.times[j]].time);
        }
    }
    pairs.of_site.resize(temporal);
    for_each_lane(temporal,
                  [lags = pairs.lags.data(), to = pairs.of_site.data(), quick = variances_[fields],
                   quick_rate = rates_[fields], slow = variances_[fields + 1],
                   slow_rate = rates_[fields + 1]](std::size_t i) {
                      to[i] = quick * matern_value(lags[i] * quick_rate, 0) +
                              slow * matern_value(lags[i] * slow_rate, 0);
                  });
    pairs.in_time.resize(slots * temporal);
    tabulate_matern(pairs.lags.data(), temporal, {rates_[0], rates_[1], rates_[2]},
                    {variances_[0], variances_[1], variances_[2]}, smooth_time_,
                    pairs.of_site.data(), pairs.in_time.data());
    return pairs;
}

void Covariance::fill(std::span<const Point> points, Square& out) const {
    if (stated_) {
        return stated_->fill(points, out);
    }
    out.resize(points.size());
    const Pairs& pairs = tabulate(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
        double* row = out.row(i).data();
        for (std::size_t j = 0; j <= i; ++j) {
            const double* space = &pairs.in_space[slots * packed(pairs.place[i], pairs.place[j])];
            const double* time = &pairs.in_time[slots * packed(pairs.time[i], pairs.time[j])];
            row[j] = (space[0] * time[0] + space[2] * time[2]) +
                     (space[1] * time[1] + space[3] * time[3]);
        }
        row[i] += nugget_;
    }
}

void Covariance::cross(std::span<const Point> known, std::span<const Point> asked,
                       View<double> out) const {
    if (stated_) {
        return stated_->cross(known, asked, out);
    }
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
                               std::span<const double> b, std::span<double> of_aa,
                               std::span<double> of_ab) const {
    if (stated_) {
        return stated_->differentiate(points, a, b, of_aa, of_ab);
    }
    // The derivatives of both forms by each entry of the two tables.
    const Pairs& pairs = tabulate(points);
    Vector by_space(2 * pairs.in_space.size());
    Vector by_time(2 * pairs.in_time.size());
    vectorised([&] {
        for (std::size_t i = 0; i < points.size(); ++i) {
            for (std::size_t j = 0; j <= i; ++j) {
                const std::size_t s = slots * packed(pairs.place[i], pairs.place[j]);
                const std::size_t t = slots * packed(pairs.time[i], pairs.time[j]);
                const double both = i == j ? 0.5 : 1;
                const double aa = both * 2 * a[i] * a[j];
                const double ab = both * (a[i] * b[j] + a[j] * b[i]);
#pragma omp simd
                for (std::size_t k = 0; k < slots; ++k) {
                    by_space[2 * s + k] += aa * pairs.in_time[t + k];
                    by_space[2 * s + slots + k] += ab * pairs.in_time[t + k];
                    by_time[2 * t + k] += aa * pairs.in_space[s + k];
                    by_time[2 * t + slots + k] += ab * pairs.in_space[s + k];
                }
            }
        }
    });

    const std::array forms{of_aa, of_ab};
    std::ranges::fill(of_aa, 0.0);
    std::ranges::fill(of_ab, 0.0);
    of_aa[at::nugget] = (nugget_ - least_nugget) * dot(a, a);
    of_ab[at::nugget] = (nugget_ - least_nugget) * dot(a, b);
    const std::size_t temporal = pairs.lags.size();
    const std::size_t spatial = pairs.distances.size();
    Vector slopes;
    Vector by_distance(2 * spatial);
    for (std::size_t k = 0; k < terms; ++k) {
        if (variances_[k] == 0) {
            continue;
        }
        tabulate_slopes(pairs.lags, rates_[k], k < fields ? smooth_time_ : 0, slopes);
        for (std::size_t f = 0; f < forms.size(); ++f) {
            std::array<double, 3> sums{};
            for (std::size_t t = 0; t < temporal; ++t) {
                const double weight = by_time[(2 * t + f) * slots + std::min(k, fields)];
                sums[0] += weight * slopes[t];
                sums[1] += weight * slopes[temporal + t];
                sums[2] += weight * slopes[2 * temporal + t];
            }
            forms[f][at::variance + k] = variances_[k] * sums[0];
            forms[f][at::persistence + k] = variances_[k] * sums[1];
            forms[f][at::smooth_time] += variances_[k] * sums[2];
        }
        if (k < fields) {
            tabulate_slopes(pairs.distances, decays_[k], smooth_space_, slopes);
        }
        for (std::size_t f = 0; f < forms.size() && k < fields; ++f) {
            std::array<double, 2> sums{};
            for (std::size_t s = 0; s < spatial; ++s) {
                const double weight = by_space[(2 * s + f) * slots + k];
                by_distance[2 * s + f] += weight * slopes[spatial + s];
                sums[0] += weight * slopes[spatial + s];
                sums[1] += weight * slopes[2 * spatial + s];
            }
            forms[f][at::range + k] = sums[0];
            forms[f][at::smooth_space] += sums[1];
        }
    }
    // To stretch a distance is to shorten every range.
    for (std::size_t i = 1; i < pairs.places.size(); ++i) {
        const Position& from = points[pairs.places[i]].position;
        for (std::size_t j = 0; j < i; ++j) {
            const Position& to = points[pairs.places[j]].position;
            const std::size_t s = packed(i, j);
            const double east = from[0] - to[0];
            const double stretched = north_ * (from[1] - to[1]);
            const double north = stretched + parameters_[at::shear] * east;
            const double inverse = pairs.distances[s] > 0 ? 1 / square(pairs.distances[s]) : 0;
            for (std::size_t f = 0; f < forms.size(); ++f) {
                const double weight = by_distance[2 * s + f] * inverse;
                forms[f][at::stretch_north] -= weight * north * stretched;
                forms[f][at::shear] -= weight * north * east;
                forms[f][at::stretch_last] -= weight * square(last_ * (from[3] - to[3]));
            }
        }
    }
}

}  // namespace bnf::kriging

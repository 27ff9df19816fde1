#include "kriging/cokriging.hpp"

#include "kriging/kriged.hpp"

#include <algorithm>

namespace bnf::kriging {
namespace {

/// The mean of the process's exact measurements at a point, if it has any.
std::optional<double> measured_at(const Process& process, const Point& point, const Mask& mask) {
    const Network& network = process.network;
    const std::span<const Index> record = network.record(point.site);
    double sum = 0;
    double count = 0;
    for (std::size_t k = network.before(point.site, point.time);
         k < record.size() && network[record[k]].time == point.time; ++k) {
        const Index i = record[k];
        if ((process.errors.empty() || process.errors[i] == 0) && !network.hides(mask, point, i)) {
            sum += process.values[i];
            ++count;
        }
    }
    return count > 0 ? std::optional(sum / count) : std::nullopt;
}

/// Calls `use` with each point's number and estimate. `masks` has one for each point, or none.
template <class Use>
void estimate_other(const Process& process, std::span<const Point> points,
                    std::span<const Mask> masks, const Use& use) {
    constexpr std::size_t neighbours = 32;
    Indices numbers;
    std::vector<Point> asked;
    std::vector<Mask> hiding;
    for (Index r = 0; r < points.size(); ++r) {
        const Mask mask = !masks.empty() && masks[r].others_too ? masks[r] : Mask();
        if (const std::optional<double> value = measured_at(process, points[r], mask)) {
            use(r, Cokriging::Estimate{*value, 0});
        } else {
            numbers.push_back(r);
            asked.push_back(points[r]);
            hiding.push_back(mask);
        }
    }
    process.predict_each(
        asked, hiding, neighbours, false, [&](std::size_t k, const Conditioned& found) {
            use(numbers[k], Cokriging::Estimate{found.given.mean, found.given.variance});
        });
}

/// The covariance matrix of the surprises that full knowledge would give and, last, of the error.
/// A surprise of which a share is known has that share of its covariances.
Vector estimate_moments(const std::vector<const Cokriging::Case*>& cases, std::size_t others) {
    const std::size_t size = others + 1;
    const auto at = [others](const Cokriging::Case& item, std::size_t k) {
        return k < others ? item.others[k] : OtherVariable{.surprise = item.error, .known = 1};
    };
    Vector scales(size, 1e-12);
    for (const Cokriging::Case* item : cases) {
        for (std::size_t k = 0; k < size; ++k) {
            scales[k] += square(at(*item, k).surprise) / static_cast<double>(cases.size());
        }
    }
    Vector sums(size * size);
    Vector counts(size * size, 1e-9);
    for (const Cokriging::Case* item : cases) {
        // The weights of a multivariate t, so that a few wild rows do not decide.
        double length = 0;
        for (std::size_t k = 0; k < size; ++k) {
            length += square(at(*item, k).surprise) / scales[k];
        }
        const double weight = (6 + static_cast<double>(size)) / (6 + length);
        for (std::size_t i = 0; i < sums.size(); ++i) {
            const OtherVariable a = at(*item, i / size);
            const OtherVariable b = at(*item, i % size);
            sums[i] += weight * a.surprise * b.surprise;
            counts[i] += i / size == i % size ? a.known : a.known * b.known;
        }
    }
    const auto variance = [&](std::size_t k) {
        return sums[k * size + k] / counts[k * size + k] + 1e-12;
    };
    Vector moments(sums.size());
    for (std::size_t i = 0; i < sums.size(); ++i) {
        const double scale = std::sqrt(variance(i / size) * variance(i % size));
        const double correlation = std::clamp(sums[i] / counts[i] / scale, -1.0, 1.0);
        // A correlation that chance would give is dropped (James and Stein's rule).
        const double trust = std::max(1 - 3 / (counts[i] * square(correlation) + 1e-9), 0.0);
        moments[i] = scale * (i / size == i % size ? 1 : 0.995 * trust * correlation);
    }
    return moments;
}

/// Shrinks the correlations in a symmetric matrix until it is safely positive definite, and returns
/// its Cholesky factor.
Square make_definite(Vector& matrix, std::size_t size) {
    Square lower(size);
    for (int attempt = 0; attempt < 500; ++attempt) {
        for (std::size_t i = 0; i < matrix.size(); ++i) {
            matrix[i] *= attempt == 0 || i / size == i % size ? 1 : 0.98;
            lower(i / size, i % size) = matrix[i];
        }
        factorise(lower);
        std::size_t k = 0;
        while (k < size && square(lower(k, k)) >= 0.005 * matrix[k * size + k]) {
            ++k;
        }
        if (k == size) {
            break;
        }
    }
    return lower;
}

}  // namespace

void Cokriging::join(const std::vector<const Kriged*>& all, std::size_t own, const Host& host) {
    constexpr std::size_t piece = 4096;
    all_ = others_ = all;
    own_ = own;
    others_.erase(others_.begin() + static_cast<std::ptrdiff_t>(own));
    const auto fits = [&](const Vector& x) {
        return x.empty() || x.size() == all.size() * all.size();
    };
    Reader::require(std::ranges::all_of(moments_, fits));
    const std::span<const Point> points = all[own]->anomaly.network.points();
    Vector table(points.size() * size());
    host.parallel_for((points.size() + piece - 1) / piece, [&](std::size_t p) {
        const auto part = points.subspan(p * piece, std::min(piece, points.size() - p * piece));
        for (std::size_t k = 0; k < size(); ++k) {
            estimate_other(others_[k]->anomaly, part, {}, [&](std::size_t r, Estimate found) {
                table[(p * piece + r) * size() + k] = found.mean;
            });
        }
    });
    table_ = std::make_shared<const Vector>(std::move(table));
}

std::vector<Cokriging::Estimate> Cokriging::estimates(const Rows& rows,
                                                      std::span<const Point> points,
                                                      std::span<const Mask> masks,
                                                      const std::vector<bool>& as_new) const {
    std::vector<Estimate> result(points.size() * size());
    for (std::size_t k = 0; k < size(); ++k) {
        const Kriged& other = *others_[k];
        const auto shifts = [&](std::size_t r) {
            return as_new[r] && (masks.empty() || !masks[r].others_too) &&
                   !other.mean.effects().empty() &&
                   !other.anomaly.network.record(points[r].site).empty();
        };
        std::vector<Context> own;
        std::vector<Context> hidden;
        estimate_other(other.anomaly, points, masks, [&](std::size_t r, Estimate found) {
            if (shifts(r)) {
                if (own.empty()) {
                    own = other.mean.at(rows, points);
                    hidden = other.mean.at(rows, points, true);
                }
                found.mean = (own[r].offset + own[r].scale * found.mean - hidden[r].offset) /
                             hidden[r].scale;
            }
            result[r * size() + k] = found;
        });
    }
    return result;
}

void Cokriging::compare(const Point& point, std::span<const Estimate> estimates,
                        const Conditioned& own, double sd, std::span<OtherVariable> out) const {
    const std::size_t count = own.neighbours.size();
    for (std::size_t k = 0; k < size(); ++k) {
        double expected = 0;
        for (std::size_t i = 0; i < count; ++i) {
            expected += own.weights[i] * (*table_)[own.neighbours[i] * size() + k];
        }
        double known = 1;
        if (estimates[k].variance > 0) {
            // The variance that these weights would leave in the other variable.
            Square matrix;
            others_[k]->anomaly.covariance.fill(
                all_[own_]->anomaly.gather({own.neighbours.begin(), own.neighbours.end()}, point),
                matrix);
            double whole = matrix(count, count);
            for (std::size_t i = 0; i < count; ++i) {
                whole += own.weights[i] * (2 * dot(own.weights.first(i), matrix.row(i)) +
                                           own.weights[i] * matrix(i, i) - 2 * matrix(count, i));
            }
            known = std::clamp(1 - estimates[k].variance / whole, 0.0, 1.0);
        }
        // What is hardly known is mostly the error of looking at other neighbours.
        const double heeded = std::min(known / 0.15, 1.0);
        out[k] = {estimates[k].mean, heeded * (estimates[k].mean - expected) / sd, heeded * known};
    }
}

Cokriging::Correction Cokriging::correct(Setting setting,
                                         std::span<const OtherVariable> others) const {
    if (setting >= moments_.size() || moments_[setting].empty()) {
        return {};
    }
    const View<const double> moments = view(moments_[setting], size() + 1, size() + 1);
    Square lower(size());
    Vector with_error(size());
    Vector surprises(size());
    for (std::size_t k = 0; k < size(); ++k) {
        for (std::size_t l = 0; l < k; ++l) {
            lower(k, l) = others[k].known * others[l].known * moments(k, l);
        }
        lower(k, k) = (others[k].known + 1e-3) * moments(k, k);
        with_error[k] = others[k].known * moments(size(), k);
        surprises[k] = others[k].surprise;
    }
    factorise(lower);
    solve_lower(lower, with_error);
    solve_lower(lower, surprises);
    return {dot(with_error, surprises),
            std::max(1 - dot(with_error, with_error) / moments(size(), size()), 0.005)};
}

void Cokriging::fit(const std::vector<Case>& cases) {
    constexpr std::size_t fewest = 12;
    const std::size_t count = size() + 1;
    moments_.assign(settings, {});
    correlations_.clear();
    for (const Setting setting : {long_gap, new_site, short_gap, future}) {
        std::vector<const Case*> own;
        for (const Case& item : cases) {
            if (item.setting == setting) {
                own.push_back(&item);
            }
        }
        if (own.size() < fewest) {
            continue;
        }
        Vector& moments = moments_[setting] = estimate_moments(own, size());
        make_definite(moments, count);
        for (std::size_t k = correlations_.size(); k < size(); ++k) {
            correlations_.push_back(moments[size() * count + k] /
                                    std::sqrt(moments[k * count + k] * moments.back()));
        }
    }
    // What the record cannot imitate is taken to be like the nearest that it can.
    for (const auto& [setting, like] :
         {std::pair{long_gap, short_gap}, {long_gap, new_site}, {short_gap, long_gap}}) {
        moments_[setting] = moments_[setting].empty() ? moments_[like] : moments_[setting];
    }
}

double Cokriging::correlation(std::size_t variable) const {
    const std::size_t k = variable - (variable > own_ ? 1 : 0);
    return variable == own_ ? 1 : k < correlations_.size() ? correlations_[k] : 0;
}

Vector Cokriging::mixing() const {
    const std::size_t count = all_.size();
    if (count == 0) {
        return {};
    }
    Vector matrix(count * count);
    for (std::size_t i = 0; i < matrix.size(); ++i) {
        const Cokriging& row = all_[i / count]->others;
        const Cokriging& column = all_[i % count]->others;
        // A variable that has not joined, such as an angle, is drawn apart from the others.
        const bool joined = row.size() > 0 && column.size() > 0;
        matrix[i] = &row == &column ? 1
                    : joined ? (row.correlation(i % count) + column.correlation(i / count)) / 2
                             : 0;
    }
    const Square lower = make_definite(matrix, count);
    return {lower.row(own_).data(), lower.row(own_).data() + own_ + 1};
}

}  // namespace bnf::kriging

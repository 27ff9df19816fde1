// Process::predict_each().
#include "kriging/process.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::kriging {
namespace {

/// Points are solved for side by side, one in each lane of a vector.
constexpr std::size_t side_by_side = 8;
using Octet = double __attribute__((vector_size(side_by_side * sizeof(double))));

/// An Octet at any address.
struct __attribute__((packed, may_alias)) Column {
    Octet values;
};

/// The neighbours of one or more points, and all that does not depend on the point.
class Neighbourhood {
public:
    Neighbourhood(const Process& process, const Point& centre, std::size_t count, const Mask& mask)
        : process_(process), chosen_(process.network.neighbours(centre, count, mask)) {
        points_.reserve(chosen_.size());
        innovations_.reserve(chosen_.size());
        for (const Index i : chosen_) {
            points_.push_back(process.network[i]);
            innovations_.push_back(process.values[i]);
        }
        find_pattern(centre.position, mask.hides_nothing() && process.network.times().size() > 1);
        solve_lower(pattern_->lower, innovations_);
        near_roughness_ = roughness(8);
        roughness_ = roughness(chosen_.size());
        if (!process.first_layout && !points_.empty() &&
            (mask.hides_whole_site() || process.network.record(centre.site).empty())) {
            leave_each_out();
        }
    }

    /// Calls `use` with each point's place among `asked`, which share one time.
    template <class Use>
    void answer(std::span<const Point> asked, bool with_weights, const Use& use) const {
        const std::size_t padded = (asked.size() + side_by_side - 1) / side_by_side * side_by_side;
        Vector values(size() * padded);
        const View<double> table = view(values, size(), padded);
        process_.covariance.cross(points_, asked, table);
        Vector weights(with_weights ? size() : 0);
        for (std::size_t first = 0; first < asked.size(); first += side_by_side) {
            Column means{};
            Column explained{};
            solve_block(table.slice_columns(first, side_by_side), means, explained);
            for (std::size_t a = first; a < std::min(first + side_by_side, asked.size()); ++a) {
                for (std::size_t i = 0; i < weights.size(); ++i) {
                    weights[i] = table(i, a);
                }
                solve_upper(pattern_->lower, weights);
                const double variance =
                    std::max(whole_ - explained.values[a - first], 1e-13 * whole_);
                const auto [near, far] = roughness_at(asked[a]);
                use(a,
                    Conditioned{{means.values[a - first], variance, near, far}, chosen_, weights});
            }
        }
    }

private:
    std::size_t size() const { return chosen_.size(); }

    void find_pattern(const Position& key, bool may_repeat) {
        Pattern own{.points = points_, .errors = {}, .lower = Square()};
        for (std::size_t i = 0; i < size(); ++i) {
            own.points[i].time -= points_[0].time;
            if (!process_.errors.empty()) {
                own.errors.push_back(process_.errors[chosen_[i]]);
            }
        }
        pattern_ = may_repeat ? process_.patterns.find(key).value_or(nullptr) : nullptr;
        if (pattern_ && pattern_->points == own.points && pattern_->errors == own.errors) {
            return;
        }
        own.lower = process_.factor(process_.covariance, chosen_, own.points);
        pattern_ = std::make_shared<const Pattern>(std::move(own));
        if (may_repeat) {
            process_.patterns.put(key, pattern_);
        }
    }

    /// Replaces each column k by inverse(L) k.
    void solve_block(View<double> block, Column& means, Column& explained) const {
        vectorised([&] {
            const auto at = [block](std::size_t i) -> Column& {
                return *reinterpret_cast<Column*>(&block(i, 0));
            };
            for (std::size_t i = 0; i < block.rows; ++i) {
                const double* lower = pattern_->lower.row(i).data();
                Octet first = at(i).values;
                Octet second{};
                Octet third{};
                Octet fourth{};
                std::size_t j = 0;
                for (; j + 4 <= i; j += 4) {
                    first -= lower[j] * at(j).values;
                    second -= lower[j + 1] * at(j + 1).values;
                    third -= lower[j + 2] * at(j + 2).values;
                    fourth -= lower[j + 3] * at(j + 3).values;
                }
                for (; j < i; ++j) {
                    first -= lower[j] * at(j).values;
                }
                const Octet solved = ((first + second) + (third + fourth)) * (1 / lower[i]);
                at(i).values = solved;
                means.values += innovations_[i] * solved;
                explained.values += solved * solved;
            }
        });
    }

    double roughness(std::size_t first) const {
        const std::span<const double> part(innovations_.data(), std::min(first, size()));
        return (dot(part, part) + 0.5) / (static_cast<double>(part.size()) + 0.5);
    }

    /// Each of the nearest neighbours' squared errors given the others. Unlike the innovations
    /// these do not depend on the order, so they hardly change from one patch to the next.
    void leave_each_out() {
        const std::size_t count = std::min(size(), std::max<std::size_t>(size() * 5 / 12, 8));
        Square leading(count);
        for (std::size_t i = 0; i < count; ++i) {
            std::copy_n(pattern_->lower.row(i).data(), i + 1, leading.row(i).data());
        }
        const Square precision = inverse(leading);
        left_out_.assign(innovations_.data(), innovations_.data() + count);
        solve_upper(leading, left_out_);
        for (std::size_t i = 0; i < count; ++i) {
            left_out_[i] = square(left_out_[i]) / precision(i, i);
        }
    }

    /// At a new place they count by their distance from it, or a map would show the patches.
    std::array<double, 2> roughness_at(const Point& point) const {
        if (left_out_.empty()) {
            return {near_roughness_, roughness_};
        }
        const auto squared_distance = [&](std::size_t i) {
            double sum = 0;
            for (std::size_t axis = 0; axis < point.position.size(); ++axis) {
                sum += square(point.position[axis] - points_[i].position[axis]);
            }
            return sum;
        };
        double nearest = never;
        for (std::size_t i = 0; i < left_out_.size(); ++i) {
            nearest = std::min(nearest, squared_distance(i));
        }
        const double reach = 2 * nearest + square(process_.network.spacing().near);
        std::array<double, 2> sums{0.15, 0.5};
        std::array<double, 2> totals = sums;
        for (std::size_t i = 0; i < left_out_.size(); ++i) {
            const double squared = squared_distance(i);
            for (std::size_t k = 0; k < sums.size(); ++k) {
                const double weight = square(reach / (reach + (k == 0 ? squared : squared / 6)));
                sums[k] += weight * left_out_[i];
                totals[k] += weight;
            }
        }
        return {sums[0] / totals[0], std::sqrt(roughness_ * sums[1] / totals[1])};
    }

    const Process& process_;
    Indices chosen_;
    std::vector<Point> points_;
    Vector innovations_;
    std::shared_ptr<const Pattern> pattern_;
    double whole_ = process_.covariance.variance();
    double near_roughness_ = 1;
    double roughness_ = 1;
    /// Empty at a known site.
    Vector left_out_;
};

/// The point whose neighbours serve this one.
Point centre_for(const Process& process, const Point& point) {
    if (process.first_layout || !process.network.record(point.site).empty()) {
        return point;
    }
    std::optional<Position> middle = process.patches.find(point.position);
    if (!middle) {
        middle = process.network.patch(point.position);
        process.patches.put(point.position, *middle);
    }
    return {*middle, point.time};
}

}  // namespace

void Process::predict_each(std::span<const Point> points, std::span<const Mask> masks,
                           std::size_t neighbours, bool with_weights,
                           FunctionRef<void(std::size_t, const Conditioned&)> use) const {
    struct Request {
        std::uint64_t key = 0;
        Point centre;
        std::size_t number = 0;
    };
    std::vector<Request> requests;
    requests.reserve(points.size());
    for (std::size_t r = 0; r < points.size(); ++r) {
        if (masks.empty() || masks[r].hides_nothing()) {
            const Point centre = centre_for(*this, points[r]);
            requests.push_back({key_of(centre.position), centre, r});
        } else {
            Neighbourhood(*this, points[r], neighbours, masks[r])
                .answer(points.subspan(r, 1), with_weights,
                        [&](std::size_t, const Conditioned& found) { use(r, found); });
        }
    }
    std::ranges::sort(requests, {},
                      [](const Request& x) { return std::pair(x.key, x.centre.time); });
    std::vector<Point> asked;
    for (std::size_t first = 0; first < requests.size(); first += asked.size()) {
        const Point& centre = requests[first].centre;
        asked.clear();
        for (std::size_t k = first;
             k < requests.size() && (k == first || requests[k].centre == centre); ++k) {
            asked.push_back(points[requests[k].number]);
        }
        Neighbourhood(*this, centre, neighbours, {})
            .answer(asked, with_weights, [&](std::size_t a, const Conditioned& found) {
                use(requests[first + a].number, found);
            });
    }
}

}  // namespace bnf::kriging

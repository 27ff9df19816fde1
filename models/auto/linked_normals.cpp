// linked_normals(), with the components side by side in the lanes of vectors.
#include "auto/distribution.hpp"

#include <bnf/normal.hpp>
#include <bnf/roots.hpp>
#include <bnf/vectorised_normal.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace bnf::recipe {
namespace {

/// Link::inverse(), in a form that vectorises.
template <Link::Power Power>
inline double unlinked(const Link& link, double z) {
    if constexpr (Power == Link::linear) {
        return link.origin + z;
    }
    const double v = std::abs(z) * (1 / link.shift);
    const double bend = link.knee / link.shift;
    const double straight = v > bend ? v - bend : 0;
    const double u = Power == Link::root ? v * (1 + v / 4)
                                         : fast::exponential(v - straight) * (1 + straight) - 1;
    return link.origin + link.shift * (z < 0 ? -u : u);
}

class LinkedNormals final : public Distribution {
public:
    LinkedNormals(const std::vector<Component>& components, const Link& link,
                  const Support& support)
        : count_((components.size() + width - 1) / width * width),
          numbers_(4 * count_),
          link_(link),
          support_(support) {
        for (std::size_t k = 0; k < count_; ++k) {
            const Component& own = components[std::min(k, components.size() - 1)];
            numbers_[k] = k < components.size() ? own.weight : 0;
            numbers_[count_ + k] = own.centre;
            numbers_[2 * count_ + k] = own.spread;
            numbers_[3 * count_ + k] = 1 / own.spread;
        }
    }

    double cdf(double y) const override {
        return y < support_.lower ? 0
               : y >= support_.upper
                   ? 1
                   : between(-infinity, link_(support_.whole ? std::floor(y) + 0.5 : y));
    }

    double log_density(double y) const override {
        const double half = support_.whole ? 0.5 : 0;
        if (y < support_.lower || y > support_.upper || (support_.whole && y != std::floor(y))) {
            return -infinity;
        }
        if (support_.whole || y == support_.lower || y == support_.upper) {
            return std::log(between(y == support_.lower ? -infinity : link_(y - half),
                                    y == support_.upper ? infinity : link_(y + half)));
        }
        double largest = -infinity;
        double sum = 0;
        for (std::size_t k = 0; k < count_ && weight(k) > 0; ++k) {
            const double term = normal_log_density((link_(y) - centre(k)) / spread(k)) +
                                std::log(weight(k) / spread(k));
            sum = term > largest ? 1 + sum * std::exp(largest - term)
                                 : sum + std::exp(term - largest);
            largest = std::max(largest, term);
        }
        return largest + std::log(sum * link_.slope(y));
    }

    Moments moments() const override {
        Moments found = link_.power == Link::linear ? integrated<Link::linear>()
                        : link_.power == Link::root ? integrated<Link::root>()
                                                    : integrated<Link::logarithm>();
        // Rounding matters where few numbers are likely.
        if (support_.whole && (found.variance < 9 || found.mean - support_.lower < 3)) {
            const double first = value_at(linked_quantile(1e-7, -5.2));
            const double last = value_at(linked_quantile(1 - 1e-7, 5.2));
            if (last - first <= 100) {
                return summed(first, static_cast<int>(last - first));
            }
        }
        found.variance += support_.whole ? 1.0 / 12 : 0;
        return found;
    }

    void invert(std::span<double> levels) const override {
        for (double& level : levels) {
            // Tukey's approximation to the normal's quantile is a good enough start.
            const auto p = static_cast<float>(level);
            const double score = 4.91 * (std::pow(p, 0.14F) - std::pow(1 - p, 0.14F));
            level = value_at(linked_quantile(level, score));
        }
    }

    /// Many draws interpolate between a few quantiles.
    void draw(std::span<double> scores) const override {
        constexpr std::size_t nodes = 45;
        constexpr double reach = 4.4;
        if (scores.size() <= nodes) {
            return Distribution::draw(scores);
        }
        std::array<double, nodes> table{};
        for (std::size_t i = 0; i < nodes; ++i) {
            const double score = reach * (2.0 * static_cast<double>(i) / (nodes - 1) - 1);
            table[i] = linked_quantile(normal_cdf(score), score);
        }
        for (double& score : scores) {
            const double at = (score / reach + 1) * (nodes - 1) / 2;
            const auto i = static_cast<std::size_t>(std::clamp(at, 0.0, nodes - 2.0));
            score = value_at(std::lerp(table[i], table[i + 1], at - static_cast<double>(i)));
        }
    }

private:
    double value_at(double z) const {
        const double y = link_.inverse(z);
        return std::clamp(support_.whole ? std::ceil(y - 0.5) + 0.0 : y, support_.lower,
                          support_.upper);
    }

    /// The probability between two values of the link, precise in either tail.
    double between(double low, double high) const {
        double total = 0;
        vectorised([&] {
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (std::size_t k = 0; k < count_; ++k) {
                const double a = (low - centre(k)) * sharpness(k);
                const double b = (high - centre(k)) * sharpness(k);
                sum += weight(k) *
                       (fast::normal_at(a > 0 ? -a : b).cdf - fast::normal_at(a > 0 ? -b : a).cdf);
            }
            total = sum;
        });
        return std::min(total, 1.0);
    }

    /// By Halley's method, from about the standard normal's quantile. If that strays, a bracketing
    /// search takes over.
    double linked_quantile(double level, double score) const {
        const double side = level < 0.5 ? 1 : -1;
        const double tail = std::min(level, 1 - level);
        double z = 0;
        bool found = false;
        vectorised([&] {
            double start = 0;
#pragma omp simd reduction(+ : start)
            for (std::size_t k = 0; k < count_; ++k) {
                start += weight(k) * (centre(k) + score * spread(k));
            }
            z = start;
            for (int step = 0; step < 8 && !found; ++step) {
                double mass = 0;
                double density = 0;
                double bend = 0;
                const double at = z;
#pragma omp simd reduction(+ : mass, density, bend)
                for (std::size_t k = 0; k < count_; ++k) {
                    const double u = side * (at - centre(k)) * sharpness(k);
                    const fast::NormalAt normal = fast::normal_at(u);
                    mass += weight(k) * normal.cdf;
                    density += weight(k) * normal.density * sharpness(k);
                    bend -= weight(k) * normal.density * sharpness(k) * sharpness(k) * u;
                }
                const double newton = (mass - tail) / density;
                z -= side * newton / std::max(1 - newton * bend / (2 * density), 0.5);
                found = std::abs(mass - tail) < 2e-4 * tail;
            }
        });
        if (found && std::isfinite(z)) {
            return z;
        }
        const double exact = normal_quantile(level);
        double low = infinity;
        double high = -infinity;
        for (std::size_t k = 0; k < count_; ++k) {
            low = std::min(low, centre(k) + exact * spread(k));
            high = std::max(high, centre(k) + exact * spread(k));
        }
        return find_root([&](double x) { return between(-infinity, x) - level; }, low, high);
    }

    Moments summed(double first, int more) const {
        double mean = 0;
        double squares = 0;
        for (int k = 0; k < more; ++k) {
            const double above = 1 - cdf(first + k);
            mean += above;
            squares += (2 * k + 1) * above;
        }
        return {first + mean, std::max(squares - square(mean), 0.0)};
    }

    /// Of the atoms at the bounds, and by Gauss and Legendre's rule between them. Sums are taken
    /// about a middle value, or a small variance would be lost.
    template <Link::Power Power>
    Moments integrated() const {
        using Rule = boost::math::quadrature::gauss<double, 20>;
        const double middle = value_at(centre(0));
        const std::array<double, 2> ends{link_(support_.lower), link_(support_.upper)};
        const double below = std::isinf(support_.lower) ? 0 : support_.lower - middle;
        const double above = std::isinf(support_.upper) ? 0 : support_.upper - middle;
        const auto& nodes = Rule::abscissa();
        const auto& shares = Rule::weights();
        double mean = 0;
        double squares = 0;
        vectorised([&, link = link_] {
            for (std::size_t first = 0; first < count_; first += width) {
                std::array<double, width> from{};
                std::array<double, width> half{};
                std::array<double, width> sums{};
                std::array<double, width> seconds{};
#pragma omp simd
                for (std::size_t k = 0; k < width; ++k) {
                    const double low = (ends[0] - centre(first + k)) * sharpness(first + k);
                    const double high = (ends[1] - centre(first + k)) * sharpness(first + k);
                    const double at_low = fast::normal_at(low).cdf * below;
                    const double at_high = fast::normal_at(-high).cdf * above;
                    sums[k] = at_low + at_high;
                    seconds[k] = at_low * below + at_high * above;
                    from[k] = low > -5.5 ? low : -5.5;
                    const double reach = (from[k] > 0 ? from[k] : 0) + 6.5;
                    const double length = (high < reach ? high : reach) - from[k];
                    half[k] = length > 0 ? length / 2 : 0;
                }
                for (std::size_t i = 0; i < 2 * nodes.size(); ++i) {
                    const double node = i % 2 == 0 ? 1 + nodes[i / 2] : 1 - nodes[i / 2];
                    const double share = shares[i / 2] * normal_density(0);
#pragma omp simd
                    for (std::size_t k = 0; k < width; ++k) {
                        const double u = from[k] + half[k] * node;
                        const double mass = half[k] * share * fast::exponential(-0.5 * u * u);
                        const double y =
                            unlinked<Power>(link, centre(first + k) + spread(first + k) * u) -
                            middle;
                        sums[k] += mass * y;
                        seconds[k] += mass * y * y;
                    }
                }
                for (std::size_t k = 0; k < width; ++k) {
                    mean += weight(first + k) * sums[k];
                    squares += weight(first + k) * seconds[k];
                }
            }
        });
        return {std::clamp(middle + mean, support_.lower, support_.upper),
                std::max(squares - square(mean), 0.0)};
    }

    double weight(std::size_t k) const {
        return numbers_[k];
    }
    double centre(std::size_t k) const {
        return numbers_[count_ + k];
    }
    double spread(std::size_t k) const {
        return numbers_[2 * count_ + k];
    }
    double sharpness(std::size_t k) const {
        return numbers_[3 * count_ + k];
    }

    static constexpr std::size_t width = 8;

    /// With some of no weight, to fill the last vector.
    std::size_t count_;
    Vector numbers_;
    Link link_;
    Support support_;
};

}  // namespace

std::unique_ptr<Distribution> linked_normals(const std::vector<Component>& components,
                                             const Link& link, const Support& support) {
    return std::make_unique<LinkedNormals>(components, link, support);
}

}  // namespace bnf::recipe

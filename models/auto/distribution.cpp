#include "auto/distribution.hpp"

#include <bnf/normal.hpp>
#include <bnf/roots.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace bnf::recipe {
namespace {

class LinkedNormals final : public Distribution {
public:
    LinkedNormals(std::vector<Component> components, const Link& link, const Support& support)
        : components_(std::move(components)), link_(link), support_(support) {}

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
        for (const auto& [weight, centre, spread] : components_) {
            const double term =
                normal_log_density((link_(y) - centre) / spread) + std::log(weight / spread);
            sum = term > largest ? 1 + sum * std::exp(largest - term)
                                 : sum + std::exp(term - largest);
            largest = std::max(largest, term);
        }
        return largest + std::log(sum * link_.slope(y));
    }

    Moments moments() const override {
        if (support_.whole) {
            // Rounding matters where few numbers are likely.
            std::array ends{1e-7, 1 - 1e-7};
            invert(ends);
            if (ends[1] - ends[0] <= 100) {
                return summed(ends[0], static_cast<int>(ends[1] - ends[0]));
            }
        }
        const double middle = value_at(components_[0].centre);
        Moments about;
        for (const Component& component : components_) {
            integrate(component, middle, about);
        }
        return {std::clamp(middle + about.mean, support_.lower, support_.upper),
                std::max(about.variance - square(about.mean), 0.0)};
    }

    void invert(std::span<double> levels) const override {
        for (double& level : levels) {
            level = value_at(linked_quantile(level, normal_quantile(level)));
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
        double sum = 0;
        for (const auto& [weight, centre, spread] : components_) {
            const double a = (low - centre) / spread;
            const double b = (high - centre) / spread;
            sum += weight * (a > 0 ? normal_cdf(-a) - normal_cdf(-b)
                                   : normal_cdf(b) - (std::isinf(a) ? 0 : normal_cdf(a)));
        }
        return std::min(sum, 1.0);
    }

    double linked_quantile(double level, double score) const {
        double low = infinity;
        double high = -infinity;
        for (const Component& component : components_) {
            low = std::min(low, component.centre + score * component.spread);
            high = std::max(high, component.centre + score * component.spread);
        }
        return find_root([&](double z) { return between(-infinity, z) - level; }, low, high);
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

    /// Adds a component's first two moments about `middle`: of its atoms, and by Gauss and
    /// Legendre's rule between them.
    void integrate(const Component& component, double middle, Moments& about) const {
        using Rule = boost::math::quadrature::gauss<double, 20>;
        const auto add = [&](double mass, double y) {
            if (mass > 0) {
                about.mean += component.weight * mass * (y - middle);
                about.variance += component.weight * mass * square(y - middle);
            }
        };
        const double low = (link_(support_.lower) - component.centre) / component.spread;
        const double high = (link_(support_.upper) - component.centre) / component.spread;
        add(normal_cdf(low), support_.lower);
        add(normal_cdf(-high), support_.upper);
        const double from = std::max(low, -5.5);
        const double half = (std::min(high, std::max(from, 0.0) + 6.5) - from) / 2;
        for (std::size_t i = 0; i < Rule::abscissa().size() && half > 0; ++i) {
            for (const double side : {-half, half}) {
                const double u = from + half + side * Rule::abscissa()[i];
                add(half * Rule::weights()[i] * normal_density(u),
                    link_.inverse(component.centre + component.spread * u));
            }
        }
    }

    std::vector<Component> components_;
    Link link_;
    Support support_;
};

}  // namespace

void Distribution::draw(std::span<double> scores) const {
    for (double& score : scores) {
        score = std::clamp(normal_cdf(score), 1e-12, 1 - 1e-12);
    }
    invert(scores);
}

std::unique_ptr<Distribution> linked_normals(std::vector<Component> components, const Link& link,
                                             const Support& support) {
    return std::make_unique<LinkedNormals>(std::move(components), link, support);
}

void Distributions::add(std::unique_ptr<Distribution> row, double noise_share) {
    rows_.push_back(std::move(row));
    noise_shares_.push_back(noise_share);
}

void* Distributions::extension(std::string_view name) {
    return name == Angular::id && support_.angle ? static_cast<Angular*>(this) : nullptr;
}

double Distributions::wrapped(double y) const {
    return support_.angle ? y - 360 * std::floor((y - support_.lower) / 360) : y;
}

void Distributions::quantiles(std::span<const double> levels, View<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        std::ranges::copy(levels, out.row(r).begin());
        rows_[r]->invert(out.row(r));
        for (double& y : out.row(r)) {
            y = wrapped(y);
        }
    }
}

bool Distributions::moments(std::span<double> mean, std::span<double> variance) const {
    for (std::size_t r = 0; r < size(); ++r) {
        const Distribution::Moments own = rows_[r]->moments();
        mean[r] = wrapped(own.mean);
        variance[r] = own.variance;
    }
    return true;
}

bool Distributions::latent(std::span<double> mean, std::span<double> variance) const {
    moments(mean, variance);
    for (std::size_t r = 0; r < size(); ++r) {
        variance[r] *= 1 - noise_shares_[r];
    }
    return true;
}

bool Distributions::cdf(std::span<const double> y, std::span<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        out[r] = support_.angle ? 0 : rows_[r]->cdf(y[r]);
        for (int turn = -2; turn <= 1 && support_.angle; ++turn) {
            const double end = std::clamp(y[r], support_.lower, support_.upper);
            out[r] += rows_[r]->cdf(end + 360 * turn) - rows_[r]->cdf(support_.lower + 360 * turn);
        }
    }
    return true;
}

bool Distributions::log_density(std::span<const double> y, std::span<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        out[r] = support_.angle ? -infinity : rows_[r]->log_density(y[r]);
        for (int turn = -2; turn <= 1 && support_.angle; ++turn) {
            out[r] = std::max(out[r], rows_[r]->log_density(wrapped(y[r]) + 360 * turn));
        }
    }
    return true;
}

// The field is normal, or log-normal above a lower bound, with the moments of latent().
void Distributions::draw(std::size_t r, bool noise, std::span<double> scores) const {
    if (noise) {
        rows_[r]->draw(scores);
    } else {
        const auto [mean, whole] = rows_[r]->moments();
        const double variance = whole * (1 - noise_shares_[r]);
        const double room = support_.angle ? infinity : mean - support_.lower;
        const double sd = room > 0 ? std::sqrt(std::log1p(variance / square(room))) : 0;
        for (double& x : scores) {
            x = std::isinf(room) ? mean + std::sqrt(variance) * x
                                 : support_.lower + room * std::exp(sd * (x - sd / 2));
            x = support_.angle ? x : std::min(x, support_.upper);
        }
    }
    for (double& y : scores) {
        y = wrapped(y);
    }
}

}  // namespace bnf::recipe

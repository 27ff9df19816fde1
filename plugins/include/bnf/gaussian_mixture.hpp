// A ready Predictive for models whose answer is normal, or an equal mixture of normals.
#pragma once

#include <bnf/normal.hpp>
#include <bnf/predictive.hpp>
#include <bnf/roots.hpp>
#include <bnf/vectorised_normal.hpp>

#include <limits>
#include <vector>

namespace bnf {

class GaussianMixture final : public Predictive, public NormalComponents {
public:
    explicit GaussianMixture(std::size_t rows, std::size_t components = 1)
        : rows_(rows),
          components_(components),
          means_(rows * components),
          sds_(rows * components),
          noise_sds_(rows * components) {}

    /// The two variances add up to the component's whole variance, which must be positive.
    void set(std::size_t row, double mean, double model_variance, double noise_variance,
             std::size_t component = 0) {
        const std::size_t at = component * rows_ + row;
        means_[at] = mean;
        sds_[at] = std::sqrt(model_variance + noise_variance);
        noise_sds_[at] = std::sqrt(noise_variance);
    }

    void* extension(std::string_view name) override {
        return name == NormalComponents::id ? static_cast<NormalComponents*>(this) : nullptr;
    }

    View<const double> means() const override { return view(means_, components_, rows_); }
    View<const double> sds() const override { return view(sds_, components_, rows_); }
    View<const double> noise_sds() const override { return view(noise_sds_, components_, rows_); }

    std::size_t size() const override { return rows_; }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        std::vector<double> z(levels.size());
        std::transform(levels.begin(), levels.end(), z.begin(), normal_quantile);
        if (components_ == 1) {
            for (std::size_t r = 0; r < rows_; ++r) {
                for (std::size_t q = 0; q < levels.size(); ++q) {
                    out(r, q) = means_[r] + z[q] * sds_[r];
                }
            }
            return;
        }
        std::vector<Component> block(components_);
        for (std::size_t first = 0; first < rows_; first += lanes) {
            const std::size_t count = std::min(lanes, rows_ - first);
            for (std::size_t k = 0; k < components_; ++k) {
                for (std::size_t i = 0; i < lanes; ++i) {
                    const std::size_t at = k * rows_ + first + std::min(i, count - 1);
                    block[k].mean[i] = means_[at];
                    block[k].sd[i] = sds_[at];
                }
            }
            Search search;
            vectorised([&] { search.describe(block); });
            for (std::size_t q = 0; q < levels.size(); ++q) {
                vectorised([&] { search.run(block, levels[q], z[q]); });
                for (std::size_t i = 0; i < count; ++i) {
                    const auto excess = [&](double y) { return cdf_at(first + i, y) - levels[q]; };
                    out(first + i, q) = search.open[i] == 0
                                            ? search.y[i]
                                            : find_root(excess, search.low[i], search.high[i]);
                }
            }
        }
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        return spread(mean, variance, 0);
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        return spread(mean, variance, 1);
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        for (std::size_t r = 0; r < rows_; ++r) {
            out[r] = cdf_at(r, y[r]);
        }
        return true;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        std::vector<double> terms(components_);
        for (std::size_t r = 0; r < rows_; ++r) {
            for (std::size_t k = 0; k < components_; ++k) {
                const double sd = sds()(k, r);
                terms[k] = normal_log_density((y[r] - means()(k, r)) / sd) - std::log(sd);
            }
            out[r] = log_mean_exp(terms);
        }
        return true;
    }

    /// log(mean(exp(terms))), without overflow.
    static double log_mean_exp(std::span<const double> terms) {
        const double largest = *std::max_element(terms.begin(), terms.end());
        if (std::isinf(largest)) {
            return largest;
        }
        double sum = 0;
        for (const double term : terms) {
            sum += std::exp(term - largest);
        }
        return largest + std::log(sum / static_cast<double>(terms.size()));
    }

private:
    double cdf_at(std::size_t r, double y) const {
        double sum = 0;
        for (std::size_t at = r; at < means_.size(); at += rows_) {
            sum += normal_cdf((y - means_[at]) / sds_[at]);
        }
        return sum / static_cast<double>(components_);
    }

    /// Quantiles are found for this many rows at once. Short blocks are padded, so that every row
    /// goes through the same instructions.
    static constexpr std::size_t lanes = 16;
    using Lanes = std::array<double, lanes>;

    struct Component {
        Lanes mean, sd, precision;
    };

    template <class Body>
    [[gnu::always_inline]] static void each_lane(const Body& body) {
#pragma omp simd
        for (std::size_t i = 0; i < lanes; ++i) {
            body(i);
        }
    }

    /// Halley's method, which halves a bracket where it would leave it. Rows that are still `open`
    /// after a few steps are left to a slower search.
    struct Search {
        Lanes centre{}, spread{}, narrowest{}, y{}, low{}, high{}, open{};

        [[gnu::always_inline]] void describe(std::span<Component> block) {
            const double share = 1 / static_cast<double>(block.size());
            narrowest = block[0].sd;
            for (Component& c : block) {
                each_lane([&](std::size_t i) {
                    c.precision[i] = 1 / c.sd[i];
                    centre[i] += share * c.mean[i];
                    narrowest[i] = c.sd[i] < narrowest[i] ? c.sd[i] : narrowest[i];
                });
            }
            for (const Component& c : block) {
                each_lane([&](std::size_t i) {
                    const double away = c.mean[i] - centre[i];
                    spread[i] += share * (away * away + c.sd[i] * c.sd[i]);
                });
            }
            each_lane([&](std::size_t i) { spread[i] = std::sqrt(spread[i]); });
        }

        /// `z` is the standard normal's quantile.
        [[gnu::always_inline]] void run(std::span<const Component> block, double level, double z) {
            // The mixture's quantile lies between the least and the greatest component's.
            low.fill(std::numeric_limits<double>::infinity());
            high.fill(-std::numeric_limits<double>::infinity());
            for (const Component& c : block) {
                each_lane([&](std::size_t i) {
                    const double own = c.mean[i] + z * c.sd[i];
                    low[i] = own < low[i] ? own : low[i];
                    high[i] = own > high[i] ? own : high[i];
                });
            }
            each_lane([&](std::size_t i) {
                const double guess = centre[i] + z * spread[i];
                y[i] = guess < low[i] ? low[i] : guess > high[i] ? high[i] : guess;
                open[i] = low[i] < high[i] ? 1 : 0;
            });
            Lanes from = low;
            Lanes to = high;
            for (int attempt = 0; attempt < 12 && open != Lanes{}; ++attempt) {
                step(block, level, from, to);
            }
        }

        [[gnu::always_inline]] void step(std::span<const Component> block, double level,
                                         Lanes& from, Lanes& to) {
            Lanes excess{}, slope{}, bend{};
            for (const Component& c : block) {
                each_lane([&](std::size_t i) {
                    const double u = (y[i] - c.mean[i]) * c.precision[i];
                    const fast::NormalAt normal = fast::normal_at(u);
                    const double density = normal.density * c.precision[i];
                    excess[i] += normal.cdf - level;
                    slope[i] += density;
                    bend[i] -= density * u * c.precision[i];
                });
            }
            each_lane([&](std::size_t i) {
                const double at = y[i];
                const double below = excess[i] < 0 ? at : from[i];
                const double above = excess[i] < 0 ? to[i] : at;
                const double newton = excess[i] / slope[i];
                const double next = at - newton / (1 - 0.5 * newton * bend[i] / slope[i]);
                // The error is then about the cube of the step.
                const bool done = std::abs(newton) < 1e-4 * narrowest[i];
                const double middle = (below + above) / 2;
                const double inside = next > below ? (next < above ? next : middle) : middle;
                const double was_open = open[i];
                y[i] = was_open == 0 ? at : done ? next : inside;
                open[i] = done ? 0 : was_open;
                from[i] = below;
                to[i] = above;
            });
        }
    };

    /// The law of total variance, less `noise_removed` times the noise.
    bool spread(std::span<double> mean, std::span<double> variance, double noise_removed) const {
        const auto count = static_cast<double>(components_);
        for (std::size_t r = 0; r < rows_; ++r) {
            double sum = 0;
            for (std::size_t at = r; at < means_.size(); at += rows_) {
                sum += means_[at];
            }
            mean[r] = sum / count;
            double squares = 0;
            for (std::size_t at = r; at < means_.size(); at += rows_) {
                const double removed = noise_removed * noise_sds_[at];
                squares += (means_[at] - mean[r]) * (means_[at] - mean[r]) +
                           (sds_[at] - removed) * (sds_[at] + removed);
            }
            variance[r] = squares / count;
        }
        return true;
    }

    std::size_t rows_;
    std::size_t components_;
    std::vector<double> means_, sds_, noise_sds_;
};

}  // namespace bnf

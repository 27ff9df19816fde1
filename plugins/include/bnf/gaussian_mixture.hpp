// A ready Predictive for models whose answer is normal, or an equal mixture of normals.
#pragma once

#include <bnf/normal.hpp>
#include <bnf/predictive.hpp>
#include <bnf/roots.hpp>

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
        std::vector<double> mean(rows_);
        std::vector<double> variance(rows_);
        moments(mean, variance);
        for (std::size_t q = 0; q < levels.size(); ++q) {
            const double z = normal_quantile(levels[q]);
            for (std::size_t r = 0; r < rows_; ++r) {
                out(r, q) = quantile_at(r, levels[q], z, mean[r] + z * std::sqrt(variance[r]));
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

    /// `z` is the standard normal's quantile. From a good guess, Halley's method needs two steps,
    /// a quarter of the evaluations of the bracketing search that takes over if it strays.
    double quantile_at(std::size_t r, double level, double z, double guess) const {
        // The mixture's quantile lies between the least and the greatest component's.
        double low = std::numeric_limits<double>::infinity();
        double high = -low;
        double narrowest = low;
        for (std::size_t at = r; at < means_.size(); at += rows_) {
            low = std::min(low, means_[at] + z * sds_[at]);
            high = std::max(high, means_[at] + z * sds_[at]);
            narrowest = std::min(narrowest, sds_[at]);
        }
        if (low == high) {
            return low;
        }
        double y = std::min(std::max(guess, low), high);
        for (int attempt = 0; attempt < 4 && y >= low && y <= high; ++attempt) {
            double excess = 0;
            double slope = 0;
            double bend = 0;
            for (std::size_t at = r; at < means_.size(); at += rows_) {
                const double precision = 1 / sds_[at];
                const double u = (y - means_[at]) * precision;
                const double density = normal_density(u) * precision;
                excess += normal_cdf(u) - level;
                slope += density;
                bend -= density * u * precision;
            }
            const double newton = excess / slope;
            y -= newton / (1 - 0.5 * newton * bend / slope);
            if (std::abs(newton) < 1e-4 * narrowest) {
                return y;  // the error is about the cube of the step
            }
        }
        return find_root([&](double x) { return cdf_at(r, x) - level; }, low, high);
    }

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

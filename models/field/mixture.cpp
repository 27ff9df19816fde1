#include "field/mixture.hpp"

#include "field/network.hpp"
#include "numerics/kernels/denormals.hpp"

#include <bnf/gaussian_mixture.hpp>

namespace bnf::field {
namespace {

class LikelihoodMixture final : public Predictive, public Members {
public:
    LikelihoodMixture(const Architecture& net, Outputs outputs)
        : net_(net), outputs_(std::move(outputs)) {}

    void* extension(std::string_view name) override {
        return name == Members::id ? static_cast<Members*>(this) : nullptr;
    }

    std::size_t members() const override { return outputs_.draws(); }

    std::unique_ptr<Predictive> member(std::size_t k) const override {
        return std::make_unique<LikelihoodMixture>(net_, Outputs{size(),
                                                                 outputs_.outputs,
                                                                 {outputs_.fields[k]},
                                                                 {outputs_.globals[k]},
                                                                 outputs_.exposure});
    }

    std::size_t size() const override { return outputs_.rows; }
    bool discrete() const override { return net_.traits.discrete; }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        std::vector<double> part(size());
        std::fill(out.begin(), out.end(), 0.0);
        for (std::size_t k = 0; k < members(); ++k) {
            net_.likelihood->cdf(outputs_.given(k), y, part);
            for (std::size_t r = 0; r < size(); ++r) {
                out[r] += part[r];
            }
        }
        for (double& sum : out) {
            sum /= static_cast<double>(members());
        }
        return true;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        std::vector<double> part(size());
        std::vector<double> all(size() * members());
        const View<double> terms = view(all, size(), members());
        for (std::size_t k = 0; k < members(); ++k) {
            net_.likelihood->log_density(outputs_.given(k), y, part);
            for (std::size_t r = 0; r < size(); ++r) {
                terms(r, k) = part[r];
            }
        }
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] = GaussianMixture::log_mean_exp(terms.row(r));
        }
        return true;
    }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        std::vector<double> roots(size());
        for (std::size_t q = 0; q < levels.size(); ++q) {
            // The mixture's quantile lies between the least and the greatest member's.
            const std::vector<double> level(size(), levels[q]);
            std::vector<double> low(size(), std::numeric_limits<double>::infinity());
            std::vector<double> high(size(), -std::numeric_limits<double>::infinity());
            for (std::size_t k = 0; k < members(); ++k) {
                net_.likelihood->quantile(outputs_.given(k), level, roots);
                for (std::size_t r = 0; r < size(); ++r) {
                    low[r] = std::min(low[r], roots[r]);
                    high[r] = std::max(high[r], roots[r]);
                }
            }
            if (members() > 1 && discrete()) {
                bisect_whole_numbers(levels[q], low, high, roots);
            } else if (members() > 1) {
                invert_cdf([this](auto y, auto at) { cdf(y, at); }, levels[q], low, high, roots);
            }
            for (std::size_t r = 0; r < size(); ++r) {
                out(r, q) = roots[r];
            }
        }
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        return total_variance(mean, variance, true);
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        return total_variance(mean, variance, false);
    }

private:
    /// The least whole number from `low` to `high` whose CDF reaches the level.
    void bisect_whole_numbers(double level, std::vector<double>& low, std::vector<double>& high,
                              std::vector<double>& roots) const {
        std::vector<double> middle(size());
        std::vector<double> reached(size());
        for (bool open = true; open;) {
            for (std::size_t r = 0; r < size(); ++r) {
                middle[r] = std::floor(low[r] / 2 + high[r] / 2);
            }
            cdf(middle, reached);
            open = false;
            for (std::size_t r = 0; r < size(); ++r) {
                const double before = high[r] - low[r];
                if (reached[r] >= level) {
                    high[r] = middle[r];
                } else {
                    low[r] = std::min(middle[r] + 1, high[r]);
                }
                open = open || (low[r] < high[r] && high[r] - low[r] < before);
            }
        }
        roots = high;
    }

    /// The variance of the members' means, by Welford's update, and their mean noise if asked.
    bool total_variance(std::span<double> mean, std::span<double> variance, bool with_noise) const {
        std::vector<double> own(size());
        std::vector<double> noise(size());
        std::fill(mean.begin(), mean.end(), 0.0);
        std::fill(variance.begin(), variance.end(), 0.0);
        for (std::size_t k = 0; k < members(); ++k) {
            net_.likelihood->moments(outputs_.given(k), own, noise);
            for (std::size_t r = 0; r < size(); ++r) {
                const double before = own[r] - mean[r];
                mean[r] += before / static_cast<double>(k + 1);
                variance[r] += (before * (own[r] - mean[r]) + (with_noise ? noise[r] : 0)) /
                               static_cast<double>(members());
            }
        }
        return true;
    }

    const Architecture& net_;
    Outputs outputs_;
};

}  // namespace

Outputs evaluate(const Architecture& net, std::span<const Floats> draws, const Rows& rows) {
    Outputs result{.rows = rows.size(),
                   .outputs = net.outputs(),
                   .exposure = {rows.exposure.begin(), rows.exposure.end()}};
    Floats features(rows.size() * net.features.columns());
    const View<float> x = view(features, rows.size(), net.features.columns());
    net.features.compute(rows, x);

    const kernels::FlushDenormals flush;
    Network network(net, Use::predict);
    PackedWeights weights(net, Use::predict);
    for (const Floats& folded : draws) {
        weights.pack(folded.data());
        net.features.forward(rows, std::span(folded).subspan(net.sparse), x);
        result.globals.emplace_back(folded.data() + net.globals, folded.data() + net.sparse);
        const View<double> field = view(result.fields.emplace_back(rows.size() * net.outputs()),
                                        rows.size(), net.outputs());
        for (std::size_t first = 0; first < rows.size(); first += tile_rows) {
            const std::size_t count = std::min(tile_rows, rows.size() - first);
            network.forward(weights, x.slice_rows(first, count), field.slice_rows(first, count));
        }
    }
    return result;
}

std::unique_ptr<Predictive> make_predictive(const Architecture& net, Outputs outputs) {
    if (!net.traits.gaussian) {
        return std::make_unique<LikelihoodMixture>(net, std::move(outputs));
    }
    auto mixture = std::make_unique<GaussianMixture>(outputs.rows, outputs.draws());
    std::vector<double> mean(outputs.rows);
    std::vector<double> variance(outputs.rows);
    for (std::size_t k = 0; k < outputs.draws(); ++k) {
        net.likelihood->moments(outputs.given(k), mean, variance);
        for (std::size_t r = 0; r < outputs.rows; ++r) {
            mixture->set(r, mean[r], 0, variance[r], k);
        }
    }
    return mixture;
}

}  // namespace bnf::field

#include "field/mixture.hpp"

#include "field/network.hpp"
#include "numerics/kernels/denormals.hpp"
#include "numerics/mixture.hpp"

#include <bnf/gaussian_mixture.hpp>

namespace bnf::field {
namespace {

/// The likelihood under one draw of the parameters: noise alone.
class OneDraw final : public Predictive {
public:
    OneDraw(const Architecture& net, std::shared_ptr<const Outputs> outputs, std::size_t draw)
        : net_(net), outputs_(std::move(outputs)), given_(outputs_->given(draw)) {}

    std::size_t size() const override { return outputs_->rows; }
    bool discrete() const override { return net_.traits.discrete; }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        net_.likelihood->cdf(given_, y, out);
        return true;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        net_.likelihood->log_density(given_, y, out);
        return true;
    }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        std::vector<double> roots(size());
        for (std::size_t q = 0; q < levels.size(); ++q) {
            net_.likelihood->quantile(given_, std::vector<double>(size(), levels[q]), roots);
            for (std::size_t r = 0; r < size(); ++r) {
                out(r, q) = roots[r];
            }
        }
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        net_.likelihood->moments(given_, mean, variance);
        return true;
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        moments(mean, variance);
        std::ranges::fill(variance, 0.0);
        return true;
    }

private:
    const Architecture& net_;
    std::shared_ptr<const Outputs> outputs_;
    Given given_;
};

class LikelihoodMixture final : public numerics::Mixture, public Members {
public:
    LikelihoodMixture(const Architecture& net, const std::shared_ptr<const Outputs>& outputs)
        : Mixture(equal_parts(net, outputs)), net_(net), outputs_(outputs) {}

    void* extension(std::string_view name) override {
        return name == Members::id ? static_cast<Members*>(this) : nullptr;
    }

    std::size_t members() const override { return outputs_->draws(); }

    std::unique_ptr<Predictive> member(std::size_t k) const override {
        return std::make_unique<OneDraw>(net_, outputs_, k);
    }

private:
    static std::vector<Part> equal_parts(const Architecture& net,
                                         const std::shared_ptr<const Outputs>& outputs) {
        std::vector<Part> parts(outputs->draws());
        for (std::size_t k = 0; k < parts.size(); ++k) {
            parts[k].predictive = std::make_unique<OneDraw>(net, outputs, k);
            parts[k].weights.assign(outputs->rows, 1 / static_cast<double>(parts.size()));
        }
        return parts;
    }

    const Architecture& net_;
    std::shared_ptr<const Outputs> outputs_;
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
        return std::make_unique<LikelihoodMixture>(
            net, std::make_shared<const Outputs>(std::move(outputs)));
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

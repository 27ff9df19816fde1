#include "field/mixture.hpp"

#include "field/network.hpp"
#include "field/observation.hpp"
#include "numerics/kernels/denormals.hpp"
#include "numerics/mixture.hpp"

#include <bnf/gaussian_mixture.hpp>

namespace bnf::field {
namespace {

/// The likelihood under one draw of the parameters: noise alone.
class OneDraw final : public Predictive {
public:
    OneDraw(const Architecture& net, std::shared_ptr<const Outputs> outputs, std::size_t draw)
        : net_(net), outputs_(std::move(outputs)), draw_(draw) {}

    std::size_t size() const override { return outputs_->rows; }
    bool discrete() const override { return net_.traits.discrete; }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        outputs_->for_each_run(draw_, [&](const Given& given, const auto& part) {
            outputs_->likelihood->cdf(given, part(y), part(out));
        });
        return true;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        outputs_->for_each_run(draw_, [&](const Given& given, const auto& part) {
            outputs_->likelihood->log_density(given, part(y), part(out));
        });
        return true;
    }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        std::vector<double> roots(size());
        for (std::size_t q = 0; q < levels.size(); ++q) {
            const std::vector<double> level(size(), levels[q]);
            outputs_->for_each_run(draw_, [&](const Given& given, const auto& part) {
                outputs_->likelihood->quantile(given, part(std::span(level)),
                                               part(std::span(roots)));
            });
            for (std::size_t r = 0; r < size(); ++r) {
                out(r, q) = roots[r];
            }
        }
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        outputs_->moments(draw_, mean, variance);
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
    std::size_t draw_;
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

/// Calls `visit(draw, field)` with the variable's outputs at the rows, for each draw in turn.
template <class Visit>
void run_forward(const Architecture& net, std::span<const Floats> draws, const Rows& rows,
                 std::size_t variable, const Visit& visit) {
    Floats features(rows.size() * net.features.columns());
    const View<float> x = view(features, rows.size(), net.features.columns());
    net.features.compute(rows, x);

    // A whole number of the kernel's blocks of rows.
    constexpr std::size_t tile = tile_rows / 24 * 24;
    std::vector<TimeRuns> runs;
    for (std::size_t first = 0; first < rows.size(); first += tile) {
        runs.emplace_back(tile, shared_columns(net.features))
            .find(x.slice_rows(first, std::min(tile, rows.size() - first)));
    }

    Network network(net, Use::predict);
    PackedWeights weights(net, Use::predict);
    std::vector<double> values(rows.size() * net.outputs());
    const View<double> field = view(values, rows.size(), net.outputs());
    for (std::size_t k = 0; k < draws.size(); ++k) {
        const kernels::FlushDenormals flush;
        weights.pack(draws[k].data());
        net.features.forward(rows, std::span(draws[k]).subspan(net.sparse), x);
        for (std::size_t first = 0; first < rows.size(); first += tile) {
            const std::size_t count = std::min(tile, rows.size() - first);
            network.forward(weights, x.slice_rows(first, count), field.slice_rows(first, count),
                            &runs[first / tile]);
        }
        visit(k, field.slice_columns(variable * net.traits.outputs, net.traits.outputs));
    }
}

void evaluate_means(const Architecture& net, std::span<const Floats> draws,
                    const Measurements& asked, std::size_t variable, Outputs& result) {
    constexpr std::size_t most_points = 1024;
    const std::size_t first_global = net.noises[net.noise_of(variable, true)].first_global;
    for (std::size_t first = 0; first < asked.size();) {
        Quadrature some(asked.rows.schema);
        while (first + some.rows() < asked.size() && some.weights.size() < 2 * most_points) {
            some.add(asked, first + some.rows(), most_points);
        }
        run_forward(
            net, draws, some.points.rows(), variable, [&](std::size_t k, View<double> field) {
                average_field(*result.likelihood, net.traits.gaussian,
                              std::span(result.globals[k]).subspan(first_global, result.parameters),
                              {field, some.weights, some.starts},
                              view(result.fields[k], result.rows, result.outputs)
                                  .slice_rows(first, some.rows()),
                              {});
            });
        first += some.rows();
    }
}

}  // namespace

Outputs evaluate(const Architecture& net, std::span<const Floats> draws, const Measurements& asked,
                 std::size_t variable) {
    Outputs result{.likelihood = net.likelihoods[variable].get(),
                   .rows = asked.size(),
                   .outputs = net.traits.outputs,
                   .parameters = net.traits.parameters.size(),
                   .exposure = {asked.rows.exposure.begin(), asked.rows.exposure.end()}};
    for (const Floats& folded : draws) {
        result.globals.emplace_back(folded.data() + net.globals, folded.data() + net.sparse);
        result.fields.emplace_back(result.rows * result.outputs);
    }
    for (std::size_t r = 0; r < result.rows; ++r) {
        result.extend_runs(net.noises[net.noise_of(variable, is_mean(asked, r))].first_global);
    }
    if (has_means(asked)) {
        evaluate_means(net, draws, asked, variable, result);
        return result;
    }
    run_forward(net, draws, asked.rows, variable, [&](std::size_t k, View<double> field) {
        for (std::size_t r = 0; r < field.rows; ++r) {
            for (std::size_t o = 0; o < field.columns; ++o) {
                result.fields[k][r * field.columns + o] = field(r, o);
            }
        }
    });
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
        outputs.moments(k, mean, variance);
        for (std::size_t r = 0; r < outputs.rows; ++r) {
            mixture->set(r, mean[r], 0, variance[r], k);
        }
    }
    return mixture;
}

}  // namespace bnf::field

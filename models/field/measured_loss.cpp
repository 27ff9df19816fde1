#include "field/measured_loss.hpp"

#include <algorithm>

namespace bnf::field {
namespace {

/// The rows of a tile that have one variable and one noise.
struct AlikeRows {
    std::vector<double> y, exposure;
    std::vector<Censoring> censored;
    std::vector<double> field, weights;
    std::vector<std::uint32_t> starts{0};
    /// Of each point, in the tile.
    std::vector<std::uint32_t> places;
};

double loss_of_alike(const Architecture& net, const Noise& noise, const AlikeRows& rows,
                     std::span<const double> globals, View<double> by_field, float* by_globals) {
    const std::size_t n = rows.y.size();
    const std::size_t outputs = net.traits.outputs;
    const std::size_t parameters = net.traits.parameters.size();
    const std::span<const double> own = globals.subspan(noise.first_global, parameters);
    const Likelihood& likelihood = *net.likelihoods[noise.variable];

    std::vector<double> means(n * outputs);
    std::vector<double> slopes(rows.places.size());
    average_field(likelihood, net.traits.gaussian, own,
                  {view(rows.field, slopes.size(), outputs), rows.weights, rows.starts},
                  view(means, n, outputs), slopes);
    std::vector<double> log_density(n);
    std::vector<double> by_means(means.size());
    std::vector<double> by_own(n * parameters);
    censored_gradient(likelihood, net.traits.discrete,
                      {view(means, n, outputs), own, rows.exposure}, rows.y, rows.censored,
                      log_density, view(by_means, n, outputs), view(by_own, n, parameters));

    double loss = 0;
    for (std::size_t r = 0; r < n; ++r) {
        loss -= log_density[r];
        for (std::size_t p = rows.starts[r]; p < rows.starts[r + 1]; ++p) {
            for (std::size_t o = 0; o < outputs; ++o) {
                by_field(rows.places[p], noise.variable * outputs + o) =
                    -by_means[r * outputs + o] * (o == 0 ? slopes[p] : rows.weights[p]);
            }
        }
    }
    for (std::size_t k = 0; k < parameters; ++k) {
        double total = 0;
        for (std::size_t r = 0; r < n; ++r) {
            total -= by_own[r * parameters + k];
        }
        by_globals[noise.first_global + k] += static_cast<float>(total);
    }
    return loss;
}

}  // namespace

double measured_loss(const Architecture& net, const TrainingSet& set,
                     std::span<const std::uint32_t> rows, const FieldAtPoints& points,
                     std::span<const double> globals, View<double> by_field, float* by_globals) {
    const Measurements& all = set.measurements();
    const std::size_t outputs = net.traits.outputs;
    std::vector<AlikeRows> by_noise(net.noises.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::size_t r = rows[i];
        AlikeRows& alike = by_noise[net.noise_of(set.variable(r), is_mean(all, r))];
        alike.y.push_back(all.rows.target[r]);
        alike.censored.push_back(all.censored[r]);
        if (!all.rows.exposure.empty()) {
            alike.exposure.push_back(all.rows.exposure[r]);
        }
        for (std::uint32_t p = points.starts[i]; p < points.starts[i + 1]; ++p) {
            const auto own = points.field.row(p).subspan(set.variable(r) * outputs, outputs);
            alike.field.insert(alike.field.end(), own.begin(), own.end());
            alike.weights.push_back(points.weights[p]);
            alike.places.push_back(p);
            std::ranges::fill(by_field.row(p), 0.0);
        }
        alike.starts.push_back(static_cast<std::uint32_t>(alike.places.size()));
    }
    double loss = 0;
    for (std::size_t k = 0; k < by_noise.size(); ++k) {
        if (!by_noise[k].y.empty()) {
            loss += loss_of_alike(net, net.noises[k], by_noise[k], globals, by_field, by_globals);
        }
    }
    return loss;
}

}  // namespace bnf::field

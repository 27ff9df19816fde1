// Kriging with the plugin `matern`, against its own covariance with one Matern field switched on.

#include "kriging/process.hpp"
#include "registry/registry.hpp"

#include <benchmark/benchmark.h>

namespace bnf::benchmarks {
namespace {

/// 40,000 rows at `sites` places in the unit square, and a Matern 3/2 in space times one in time.
kriging::Process matern_process(std::size_t sites, bool by_plugin) {
    using namespace kriging;
    static Registry registry;
    const Schema schema{.space = {"x", "y"}};
    Frame frame{.schema = &schema};
    for (std::size_t r = 0, step = 0; r < 40000; step = ++r / sites) {
        Random place = Random(0).stream(r % sites);
        frame.space.insert(frame.space.end(), {place.uniform(), place.uniform()});
        frame.time.push_back(static_cast<double>(step));
        frame.site.push_back(static_cast<std::int32_t>(r % sites));
    }
    const Embedding embedding(frame.rows());
    Process process;
    process.network = Network(embedding(frame.rows()));
    process.values.assign(frame.time.size(), 1);
    Parameters own{};
    std::fill_n(own.begin() + at::variance + 1, terms - 1, absent);
    own[at::range] = std::log(0.2 / std::sqrt(3));
    own[at::persistence] = std::log(3 / std::sqrt(3));
    own[at::nugget] = std::log(0.1);
    // Kriging's own mix of smoothnesses cannot be 3/2 alone, but every mix costs the same.
    const StatedCovariance stated(
        registry.parse("{type: matern, smoothness: 1.5, range: {mean: 0.2, sd: 0.01}}"), "auto",
        registry);
    process.set_covariance(by_plugin
                               ? Covariance(stated.for_data(schema, embedding, process.network, 1))
                               : Covariance(own));
    return process;
}

/// The arguments are the sites, whether it is the plugin, and whether it is a step of the fit.
void kriging_covariance(benchmark::State& state) {
    using namespace kriging;
    const Process process = matern_process(state.range(0), state.range(1) == 1);
    Random random(1);
    const Vector weights(31, 1);
    Vector of_aa(at::end);
    Vector of_ab(at::end);
    std::vector<std::pair<Point, Indices>> targets(200);
    for (auto& [point, chosen] : targets) {
        point = process.network[random.below(process.network.size())];
        chosen = process.network.neighbours(point, state.range(2) == 0 ? 48 : 30,
                                            Mask::gap(point.time, point.time));
    }
    for ([[maybe_unused]] auto iteration : state) {
        const auto& [point, chosen] = targets[random.below(targets.size())];
        const std::vector<Point> points = process.gather(chosen, point);
        benchmark::DoNotOptimize(process.factor(process.covariance, chosen, points));
        if (state.range(2) == 1) {
            process.covariance.differentiate(points, weights, weights, of_aa, of_ab);
        }
    }
}

BENCHMARK(kriging_covariance)
    ->ArgNames({"sites", "plugin", "fit"})
    ->ArgsProduct({{50, 40000}, {0, 1}, {0, 1}});

}  // namespace
}  // namespace bnf::benchmarks

// Training steps, activations, prediction and quantiles, through the real plugins on one thread.

#include "peak.hpp"
#include "registry/registry.hpp"
#include "support/parallel.hpp"

#include <bnf/activation.hpp>
#include <bnf/model.hpp>
#include <bnf/random.hpp>

#include <fmt/core.h>

namespace bnf::benchmarks {
namespace {

Registry& plugins() {
    static Registry instance;
    set_threads(1);
    return instance;
}

class Unwatched final : public Fitting {
public:
    std::uint64_t seed() const override { return 0; }
    void progress(double /*done*/) override {}
    void loss(std::size_t /*member*/, std::size_t /*step*/, double /*value*/) override {}
    void chose(std::string_view /*what*/, const Value& /*choice*/) override {}
    void require_memory(double /*bytes*/, std::string_view /*purpose*/) override {}

    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override {
        std::vector<std::string> results(count);
        for (std::size_t i = 0; i < count; ++i) {
            results[i] = task(i);
        }
        return results;
    }
};

/// Twenty sites that take turns, one on each day. No work is saved on rows that share a time, so
/// every operation counted is made.
Rows sample_rows() {
    static const Schema schema{.space = {"x", "y"}, .step_seconds = 86400, .sites = 20};
    static const Frame frame = [] {
        Frame rows{.schema = &schema};
        Random random(0);
        for (int day = 0; day < 10'000; ++day) {
            const int site = day % 20;
            rows.time.push_back(day);
            rows.space.insert(rows.space.end(), {std::sin(site), std::cos(3 * site)});
            rows.site.push_back(site);
            rows.target.push_back(std::sin(day / 30.0 + site) + random.normal());
            rows.line.push_back(day);
        }
        rows.clock = rows.time;
        return rows;
    }();
    return frame.rows();
}

std::unique_ptr<Model> field_of(std::int64_t width, const std::string& inference) {
    return plugins().make<Model>(plugins().parse(
        fmt::format("{{type: field, width: {}, inference: {{{}, batch_size: 1024, holdout: 0}}}}",
                    width, inference)));
}

/// Whole fits of one member, set-up included. The operations counted are 6 x weights x rows.
void training(benchmark::State& state, const std::string& method) {
    const std::int64_t steps = 25'600 / state.range(0);
    const std::string inference = fmt::format("{}, members: 1, steps: {}", method, steps);
    Unwatched fitting;
    for ([[maybe_unused]] auto iteration : state) {
        field_of(state.range(0), inference)->fit(sample_rows(), fitting);
    }
    report_flops(state, field_of(state.range(0), inference)->work(sample_rows()));
    state.SetItemsProcessed(state.iterations() * steps * 1024);
}

void training_widths(benchmark::internal::Benchmark* suite) {
    suite->ArgName("width")->RangeMultiplier(2)->Range(32, 512)->Unit(benchmark::kMillisecond);
}

BENCHMARK_CAPTURE(training, map, "type: map, precision: fp32")->Apply(training_widths);
BENCHMARK_CAPTURE(training, vi, "type: vi, precision: fp32")->Apply(training_widths);
BENCHMARK_CAPTURE(training, map_bf16, "type: map, precision: bf16")->Apply(training_widths);

void activation(benchmark::State& state, const char* name) {
    const auto plugin = plugins().make<Activation>(name);
    std::vector<float> z(1024, -0.3F), value(z.size()), slope(z.size());
    for ([[maybe_unused]] auto iteration : state) {
        plugin->apply(view(z, 4, 256), view(value, 4, 256), view(slope, 4, 256));
    }
    state.SetItemsProcessed(state.iterations() * 1024);
}

BENCHMARK_CAPTURE(activation, tanh, "tanh");
BENCHMARK_CAPTURE(activation, elu, "elu");
BENCHMARK_CAPTURE(activation, relu, "relu");
BENCHMARK_CAPTURE(activation, gelu, "gelu");
BENCHMARK_CAPTURE(activation, softplus, "softplus");
BENCHMARK_CAPTURE(activation, sine, "sine");

constexpr std::int64_t predicted_rows = 2048;

std::unique_ptr<Model> eight_members(std::int64_t width) {
    auto model = field_of(width, "type: map, members: 8, steps: 2");
    Unwatched fitting;
    model->fit(sample_rows(), fitting);
    return model;
}

void prediction(benchmark::State& state) {
    const auto model = eight_members(state.range(0));
    for ([[maybe_unused]] auto iteration : state) {
        benchmark::DoNotOptimize(model->predict(sample_rows().slice(0, predicted_rows)));
    }
    // A forward pass is a third of a step, and the fit made two steps of 1,024 rows.
    report_flops(state, model->work(sample_rows()) / 3 / (2 * 1024) * predicted_rows);
    state.SetItemsProcessed(state.iterations() * predicted_rows);
}

BENCHMARK(prediction)->ArgName("width")->Arg(64)->Arg(256)->Unit(benchmark::kMillisecond);

void three_quantiles(benchmark::State& state) {
    const auto model = eight_members(64);
    const auto predictive = model->predict(sample_rows().slice(0, predicted_rows));
    std::vector<double> out(3 * predicted_rows);
    for ([[maybe_unused]] auto iteration : state) {
        predictive->quantiles(std::array{0.025, 0.5, 0.975}, view(out, predicted_rows, 3));
    }
    state.SetItemsProcessed(state.iterations() * predicted_rows);
}

BENCHMARK(three_quantiles)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace bnf::benchmarks

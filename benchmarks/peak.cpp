#include "peak.hpp"

#include "numerics/kernels/targets.hpp"

#include <algorithm>
#include <chrono>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "peak.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bnf::benchmarks::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Twelve independent chains of multiply-adds in registers. Returns the operations done.
double multiply_adds(float factor, float* result) {
    constexpr int chains = 12;
    constexpr int rounds = 1'000'000;
    const hn::ScalableTag<float> d;
    const auto x = hn::Set(d, factor);
    hn::Vec<decltype(d)> sums[chains];
#pragma GCC unroll 12
    for (int c = 0; c < chains; ++c) {
        sums[c] = hn::Iota(d, static_cast<float>(c));
    }
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
        for (auto& sum : sums) {
            sum = hn::MulAdd(sum, x, x);
        }
    }
#pragma GCC unroll 12
    for (const auto& sum : sums) {
        *result += hn::GetLane(sum);
    }
    return 2.0 * chains * rounds * static_cast<double>(hn::Lanes(d));
}

}  // namespace bnf::benchmarks::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bnf::benchmarks {

HWY_EXPORT(multiply_adds);

double peak_flops() {
    static const double peak = [] {
        double best = 0;
        for (int trial = 0; trial < 100; ++trial) {
            float result = 0;
            const auto start = std::chrono::steady_clock::now();
            const double flops = HWY_DYNAMIC_DISPATCH(multiply_adds)(0.5F, &result);
            const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
            benchmark::DoNotOptimize(result);
            best = std::max(best, flops / took.count());
        }
        return best;
    }();
    return peak;
}

void report_flops(benchmark::State& state, double flops_an_iteration, double cores) {
    constexpr auto rate = benchmark::Counter::kIsIterationInvariantRate;
    state.counters["GFLOP"] = {flops_an_iteration / 1e9, rate};
    state.counters["%peak"] = {100 * flops_an_iteration / (cores * peak_flops()), rate};
    state.counters["peak"] = cores * peak_flops() / 1e9;
}

}  // namespace bnf::benchmarks
#endif

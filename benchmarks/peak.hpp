// The yardstick for every other figure: one core's multiply-add peak, measured in the same run.
#pragma once

#include <benchmark/benchmark.h>

namespace bnf::benchmarks {

/// Single-precision operations a second.
double peak_flops();

/// Adds the counters `GFLOP` (a second) and `%peak`, of `cores` cores.
void report_flops(benchmark::State& state, double flops_an_iteration, double cores = 1);

}  // namespace bnf::benchmarks

// What kriging does for each row, at its sizes: ours against Eigen's.

#include "numerics/small_systems.hpp"

#include <benchmark/benchmark.h>
#include <Eigen/Cholesky>

namespace bnf::benchmarks {
namespace {

template <class Matrix>
void fill_covariance(Matrix& matrix, int size) {
    for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) {
            matrix(i, j) = 1.0 / (1 + std::abs(i - j)) + (i == j ? 1 : 0);
        }
    }
}

/// The second argument picks the work: factorise and solve, add an outer product, or invert.
void our_small_system(benchmark::State& state) {
    numerics::Square matrix(state.range(0));
    fill_covariance(matrix, static_cast<int>(state.range(0)));
    numerics::Square work = matrix;
    numerics::Vector x(matrix.size());
    for ([[maybe_unused]] auto iteration : state) {
        std::ranges::fill(x, 1.0);
        if (state.range(1) == 1) {
            work.add_outer(x, 0.5);
            continue;
        }
        work = matrix;
        factorise(work);
        if (state.range(1) == 0) {
            solve(work, x);
        } else {
            work = inverse(work);
        }
    }
}

void eigen_small_system(benchmark::State& state) {
    const Eigen::Index size = state.range(0);
    Eigen::MatrixXd matrix(size, size);
    fill_covariance(matrix, static_cast<int>(size));
    Eigen::MatrixXd work = matrix;
    Eigen::VectorXd x(size);
    Eigen::LLT<Eigen::MatrixXd> factor(size);
    for ([[maybe_unused]] auto iteration : state) {
        x.setOnes();
        if (state.range(1) == 1) {
            work.selfadjointView<Eigen::Lower>().rankUpdate(x, 0.5);
        } else if (state.range(1) == 0) {
            factor.compute(matrix).solveInPlace(x);
        } else {
            factor.compute(matrix).solveInPlace(work.setIdentity());
        }
        benchmark::ClobberMemory();
    }
}

void system_shapes(benchmark::internal::Benchmark* suite) {
    suite->ArgNames({"size", "work"})->ArgsProduct({{31, 49}, {0, 1, 2}});
}

BENCHMARK(our_small_system)->Name("small_system/bnf")->Apply(system_shapes);
BENCHMARK(eigen_small_system)->Name("small_system/eigen")->Apply(system_shapes);

}  // namespace
}  // namespace bnf::benchmarks

// A dense layer's three products (forward and both gradients): ours against oneDNN's. And the
// baselines' product in double, against Eigen's.

#include "field/network.hpp"
#include "numerics/linear_algebra.hpp"
#include "peak.hpp"

#include <dnnl.h>
#include <omp.h>

namespace bnf::benchmarks {
namespace {

using kernels::Into;

void strip_products(benchmark::State& state) {
    const auto width = static_cast<std::size_t>(state.range(0));
    const auto rows = static_cast<std::size_t>(state.range(1));
    field::StripMatrix h(rows, width), z = h, by_h = h, weights(width, width), transposed = weights;
    std::fill_n(h.all().data, h.size(), 0.5F);
    std::fill_n(weights.all().data, weights.size(), 0.25F);
    std::fill_n(transposed.all().data, transposed.size(), 0.25F);
    field::Floats gradient(width * width);
    const std::size_t strips = h.all().count();
    const std::size_t side = h.all().width;
    const auto through = [&](field::StripMatrix& a, field::StripMatrix& b, field::StripMatrix& c) {
        for (std::size_t s = 0; s < strips; ++s) {
            kernels::multiply({a.all(), b.all().strip(s)}, c.all().strip(s), Into::replace);
        }
    };
    for ([[maybe_unused]] auto iteration : state) {
        through(h, weights, z);
        for (std::size_t i = 0; i < strips * strips; ++i) {
            const std::size_t s = i / strips;
            const std::size_t t = i % strips;
            kernels::multiply({kernels::transposed(h.all().strip(t)), z.all().strip(s)},
                              {&gradient[(t * width + s) * side], side, side, width}, Into::add);
        }
        through(z, transposed, by_h);
    }
    report_flops(state, 6.0 * static_cast<double>(rows * width * width));
}

void onednn_products(benchmark::State& state) {
    const int threads = omp_get_max_threads();
    omp_set_num_threads(1);
    const dnnl_dim_t n = state.range(0);
    const dnnl_dim_t rows = state.range(1);
    field::Floats h(static_cast<std::size_t>(rows * n), 0.5F), z = h, by_h = h;
    field::Floats gradient(static_cast<std::size_t>(n * n));
    const field::Floats weights(gradient.size(), 0.25F), transposed(gradient.size(), 0.25F);
    for ([[maybe_unused]] auto iteration : state) {
        dnnl_sgemm('N', 'N', rows, n, n, 1, h.data(), n, weights.data(), n, 0, z.data(), n);
        dnnl_sgemm('T', 'N', n, n, rows, 1, h.data(), n, z.data(), n, 1, gradient.data(), n);
        dnnl_sgemm('N', 'N', rows, n, n, 1, z.data(), n, transposed.data(), n, 0, by_h.data(), n);
    }
    report_flops(state, 6.0 * static_cast<double>(rows * n * n));
    omp_set_num_threads(threads);
}

template <bool by_eigen>
void square_product(benchmark::State& state) {
    const algebra::Matrix a = algebra::Matrix::Constant(state.range(0), state.range(0), 0.5);
    for ([[maybe_unused]] auto iteration : state) {
        const algebra::Matrix square = by_eigen ? a * a : algebra::product(a, a);
        benchmark::DoNotOptimize(square.data());
    }
    report_flops(state, 2.0 * static_cast<double>(a.size() * a.rows()));
}

void layer_shapes(benchmark::internal::Benchmark* suite) {
    suite->ArgNames({"width", "rows"})
        ->ArgsProduct({{32, 64, 128, 256, 512}, {field::tile_rows, 512}});
}

BENCHMARK(strip_products)->Name("layer_products/bnf")->Apply(layer_shapes);
BENCHMARK(onednn_products)->Name("layer_products/onednn")->Apply(layer_shapes);
BENCHMARK(square_product<false>)->Name("square_product/bnf")->Arg(32)->Arg(128);
BENCHMARK(square_product<true>)->Name("square_product/eigen")->Arg(32)->Arg(128);

}  // namespace
}  // namespace bnf::benchmarks

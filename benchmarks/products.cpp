// A dense layer's three products (forward and both gradients) on one tile: ours against oneDNN's.

#include "field/kernels/bf16.hpp"
#include "field/network.hpp"
#include "peak.hpp"

#include <dnnl.h>
#include <omp.h>

namespace bnf::benchmarks {
namespace {

using kernels::Into;
using kernels::Operand;

void onednn_product(Operand<float> a, Operand<float> b, View<float> c, Into into) {
    const auto size = [](std::size_t n) { return static_cast<dnnl_dim_t>(n); };
    dnnl_sgemm(a.column_step == 1 ? 'N' : 'T', 'N', size(c.rows), size(c.columns), size(a.columns),
               1, a.data, size(std::max(a.row_step, a.column_step)), b.data, size(b.row_step),
               into == Into::add ? 1 : 0, c.data, size(c.stride));
}

void layer_products(benchmark::State& state, field::Multiply multiply) {
    const int threads = omp_get_max_threads();
    omp_set_num_threads(1);
    const auto width = static_cast<std::size_t>(state.range(0));
    const auto rows = static_cast<std::size_t>(state.range(1));
    field::Floats h(rows * width, 0.5F), z(h.size()), by_h(h.size());
    field::Floats weights(width * width, 0.25F), transposed = weights, gradient(weights.size());
    for ([[maybe_unused]] auto iteration : state) {
        multiply(view(h, rows, width), view(weights, width, width), view(z, rows, width),
                 Into::replace);
        multiply(kernels::transposed(view(h, rows, width)), view(z, rows, width),
                 view(gradient, width, width), Into::add);
        multiply(view(z, rows, width), view(transposed, width, width), view(by_h, rows, width),
                 Into::replace);
    }
    report_flops(state, 6.0 * static_cast<double>(rows * width * width));
    omp_set_num_threads(threads);
}

void layer_shapes(benchmark::internal::Benchmark* suite) {
    suite->ArgNames({"width", "rows"})
        ->ArgsProduct({{32, 64, 128, 256, 512}, {field::tile_rows, 512}});
}

BENCHMARK_CAPTURE(layer_products, bnf, kernels::gemm)->Apply(layer_shapes);
BENCHMARK_CAPTURE(layer_products, onednn, onednn_product)->Apply(layer_shapes);
BENCHMARK_CAPTURE(layer_products, bf16, kernels::gemm_bf16)->Apply(layer_shapes);

}  // namespace
}  // namespace bnf::benchmarks

#include "numerics/kernels/strips.hpp"

#include "numerics/kernels/targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/kernels/strips.cpp"
#include <hwy/foreach_target.h>
// This must follow foreach_target.h.
#include "numerics/kernels/block-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bnf::kernels::HWY_NAMESPACE {

using Wide = Blocks<float, block_vectors>;
using Narrow = Blocks<float, 2>;

// Narrow strips are slower, so they must save a fifth of the columns.
std::size_t width_of_strips(std::size_t columns) {
    const auto padded = [columns](std::size_t width) {
        return (columns + width - 1) / width * width;
    };
    return 5 * padded(Narrow::width) <= 4 * padded(Wide::width) ? Narrow::width : Wide::width;
}

template <class Kernel>
void by_blocks(const StripProduct& p, View<float> c, Into into) {
    const std::size_t calls =
        c.rows / block_rows + 2 * static_cast<std::size_t>(c.rows % block_rows > 0);
    const std::size_t rounds = calls * (p.b.rows / Kernel::unrolled);
    const bool fetches = rounds > 0 && !p.ahead.empty();
    Kernel kernel{.down = p.a.row_step,
                  .across = p.a.column_step,
                  .depth = p.b.rows,
                  .run = p.run,
                  .run_step = p.run_step,
                  .strip = p.b.data,
                  .start = p.bias == nullptr ? Kernel::zeros : p.bias,
                  .into = into,
                  .ahead = fetches ? p.ahead.data() : p.b.data,
                  .ahead_step = fetches ? p.ahead.size() / rounds : 0};
    for (std::size_t r = 0; r < c.rows; r += block_rows) {
        kernel.multiply(p.a.data + r * p.a.row_step,
                        c.slice_rows(r, std::min(block_rows, c.rows - r)));
    }
}

void strip_product(const StripProduct& product, View<float> c, Into into) {
    if (product.b.stride == Wide::width) {
        return by_blocks<Wide>(product, c, into);
    }
    by_blocks<Narrow>(product, c, into);
}

void vector_product(Strips<const float> a, const float* x, float* out) {
    const hn::ScalableTag<float> d;
    const std::size_t count = a.count();
    for (std::size_t r = 0; r < a.rows; ++r) {
        auto even = hn::Zero(d);
        auto odd = hn::Zero(d);
        for (std::size_t s = 0; s < count; ++s) {
            const float* row = a.data + s * a.step + r * a.width;
            const float* factors = x + s * a.width;
            for (std::size_t j = 0; j < a.width; j += Narrow::width) {
                const std::size_t next = j + lanes<float>;
                even = hn::MulAdd(hn::LoadU(d, row + j), hn::LoadU(d, factors + j), even);
                odd = hn::MulAdd(hn::LoadU(d, row + next), hn::LoadU(d, factors + next), odd);
            }
        }
        out[r] = hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
    }
}

}  // namespace bnf::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bnf::kernels {

HWY_EXPORT(width_of_strips);
HWY_EXPORT(strip_product);
HWY_EXPORT(vector_product);

std::size_t strip_width(std::size_t columns) {
    return HWY_DYNAMIC_DISPATCH(width_of_strips)(columns);
}

void multiply(const StripProduct& product, View<float> c, Into into) {
    HWY_DYNAMIC_DISPATCH(strip_product)(product, c, into);
}

void multiply(Strips<const float> a, const float* x, float* out) {
    HWY_DYNAMIC_DISPATCH(vector_product)(a, x, out);
}

}  // namespace bnf::kernels
#endif

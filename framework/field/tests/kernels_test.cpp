#include "field/kernels/bf16.hpp"
#include "testing/catch.hpp"

#include <bnf/random.hpp>

#include <hwy/targets.h>

#include <array>

using namespace bnf;
using kernels::Into;

namespace {

/// The largest difference from a plain triple loop, over shapes with every kind of remainder.
/// Entries are small whole numbers, so every order of summing and every precision is exact.
template <class T, class Multiply>
double product_error(const Multiply& multiply) {
    Random random(3);
    const auto filled = [&](std::size_t count) {
        std::vector<T> values(count);
        for (T& value : values) {
            value = static_cast<T>(random.below(17)) - 8;
        }
        return values;
    };
    double worst = 0;
    for (const auto [m, n, k] : {std::array<std::size_t, 3>{1, 1, 1},
                                 {8, 16, 3},
                                 {13, 70, 33},
                                 {23, 5, 301},
                                 {400, 3, 2},
                                 {131, 130, 9},
                                 {2, 3, 0}}) {
        for (int form = 0; form < 12; ++form) {
            const auto into = static_cast<Into>(form / 4);
            const std::vector<T> left = filled(m * k + 1);
            const std::vector<T> right = filled(k * n + 1);
            const auto a = form % 2 == 1 ? kernels::transposed(view(left, k, m)) : view(left, m, k);
            const auto b =
                form % 4 > 1 ? kernels::transposed(view(right, n, k)) : view(right, k, n);
            const std::vector<T> before = filled(m * (n + 1));
            std::vector<T> after = before;
            multiply(a, b, view(after, m, n + 1).slice_columns(0, n), into);
            for (std::size_t at = 0; at < after.size(); ++at) {
                const std::size_t j = at % (n + 1);
                double expected = j < n && into == Into::replace ? 0 : before[at];
                for (std::size_t p = 0; p < k && j < n; ++p) {
                    expected += (into == Into::subtract ? -1 : 1) * a(at / (n + 1), p) * b(p, j);
                }
                worst = std::max(worst, std::abs(after[at] - expected));
            }
        }
    }
    return worst;
}

}  // namespace

TEST_CASE("products equal a plain loop, with every instruction set that this processor has") {
    const auto multiply = [](auto a, auto b, auto c, Into into) { kernels::gemm(a, b, c, into); };
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        INFO(kernels::instruction_set());
        CHECK(product_error<float>(multiply) == 0);
        CHECK(product_error<double>(multiply) == 0);
    }
    hwy::SetSupportedTargetsForTest(0);
    CHECK(product_error<float>(kernels::gemm_bf16) == 0);
}

TEST_CASE("bf16 products round their operands to eight bits, with ties to even") {
    const std::array<float, 3> a{257, 259, 257.5F};
    const std::array<float, 1> one{1};
    std::array<float, 3> c{};
    kernels::gemm_bf16(view(a, 3, 1), view(one, 1, 1), view(c, 3, 1), Into::replace);
    CHECK(c == std::array<float, 3>{256, 260, 258});
}

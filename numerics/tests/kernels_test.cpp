#include "numerics/kernels/bf16.hpp"
#include "numerics/kernels/strips.hpp"
#include "testing/catch.hpp"

#include <bnf/random.hpp>

#include <hwy/targets.h>
#include <boost/align/aligned_allocator.hpp>

#include <array>
#include <numeric>

using namespace bnf;
using kernels::Into;

namespace {

/// The largest difference from a plain triple loop, over shapes with every kind of remainder.
/// Entries are small whole numbers, so every order of summing and every precision is exact.
template <class T>
double product_error() {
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
            kernels::gemm(a, b, view(after, m, n + 1).slice_columns(0, n), into);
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

float small_whole_number(std::size_t r, std::size_t c) {
    return static_cast<float>((r * r * 7 + c * 11 + r * c) % 17) - 8;
}

using Floats = std::vector<float, boost::alignment::aligned_allocator<float, 64>>;

/// Zeros, in strips of the kernel's width.
struct StripMatrix {
    StripMatrix(std::size_t height, std::size_t length)
        : rows(height),
          columns(length),
          width(kernels::strip_width(length)),
          values(rows * ((columns + width - 1) / width) * width) {}

    kernels::Strips<float> all() { return {values.data(), rows, columns, width, rows * width}; }
    std::size_t size() const { return values.size(); }

    std::size_t rows, columns, width;
    Floats values;
};

StripMatrix whole_numbers(std::size_t rows, std::size_t columns) {
    StripMatrix matrix(rows, columns);
    const auto strips = matrix.all();
    for (std::size_t r = 0; r < rows; ++r) {
        for (std::size_t c = 0; c < columns; ++c) {
            strips.strip(c / strips.width)(r, c % strips.width) = small_whole_number(r, c);
        }
    }
    return matrix;
}

/// As product_error(), for C += A B + bias with both in strips.
float strip_product_error(std::size_t m, std::size_t n, std::size_t k, bool paired) {
    StripMatrix left = whole_numbers(m, k);
    StripMatrix right = whole_numbers(k, n);
    Floats left_pairs(left.size()), right_pairs(right.size()), bias(64);
    std::iota(bias.begin(), bias.end(), 0.0F);
    const kernels::Strips<const float> a =
        paired ? kernels::pair_columns(left.all(), left_pairs.data()) : left.all();
    const kernels::Strips<const float> b =
        paired ? kernels::pair_rows(right.all(), right_pairs.data()) : right.all();
    std::vector<float> c(m * (n + 1), 5);
    for (std::size_t s = 0; s < b.count(); ++s) {
        kernels::StripProduct product(a, b.strip(s));
        product.bias = bias.data();
        product.ahead = right_pairs;
        const View<float> out = view(c, m, n + 1).slice_columns(s * b.width, product.b.columns);
        paired ? kernels::multiply_pairs(product, out, Into::add)
               : kernels::multiply(product, out, Into::add);
    }
    float worst = 0;
    for (std::size_t at = 0; at < c.size(); ++at) {
        const std::size_t j = at % (n + 1);
        float expected = j < n ? 5 + bias[j % b.width] : 5;
        for (std::size_t p = 0; p < k && j < n; ++p) {
            expected += small_whole_number(at / (n + 1), p) * small_whole_number(p, j);
        }
        worst = std::max(worst, std::abs(c[at] - expected));
    }
    return worst;
}

}  // namespace

TEST_CASE("products equal a plain loop, with every instruction set that this processor has") {
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        INFO(kernels::instruction_set());
        CHECK(product_error<float>() == 0);
        CHECK(product_error<double>() == 0);
        for (const bool paired : {false, true}) {
            CHECK(strip_product_error(1, 1, 1, paired) == 0);
            CHECK(strip_product_error(11, 70, 131, paired) == 0);
            CHECK(strip_product_error(15, 125, 66, paired) == 0);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("bf16 operands are rounded to eight bits, with ties to even") {
    const std::array<float, 3> values{257, 259, 257.5F};
    std::array<float, 2> pairs{};
    kernels::pair_columns(kernels::one_strip(view(values, 1, 3)), pairs.data());
    // In bfloat16, 256, 258 and 260 are 0x4380, 0x4381 and 0x4382.
    CHECK(std::bit_cast<std::uint32_t>(pairs[0]) == 0x4382'4380U);
    CHECK(std::bit_cast<std::uint32_t>(pairs[1]) == 0x0000'4381U);
}

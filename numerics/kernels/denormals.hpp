#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace bnf::kernels {

/// While it lives, this thread treats numbers too small to be normal as zero. Weights that decay
/// and saturated slopes make them, and some processors take a hundred times as long over each.
class FlushDenormals {
public:
#if defined(__SSE2__)
    FlushDenormals() : saved_(_mm_getcsr()) {
        _mm_setcsr(saved_ | flush_and_read_as_zero);
    }
    ~FlushDenormals() {
        _mm_setcsr(saved_);
    }
#else
    FlushDenormals() = default;
#endif
    FlushDenormals(const FlushDenormals&) = delete;
    FlushDenormals& operator=(const FlushDenormals&) = delete;

private:
    static constexpr unsigned flush_and_read_as_zero = 0x8040;
    [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace bnf::kernels

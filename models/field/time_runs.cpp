#include "field/time_runs.hpp"

#include <bnf/vectorised.hpp>

#include <cstring>

namespace bnf::field {

std::size_t shared_columns(const Features& features) {
    const std::size_t columns = features.columns(Depends::time) / 2 * 2;
    return columns >= 16 && columns < features.columns() ? columns : 0;
}

TimeRuns::TimeRuns(std::size_t most_rows, std::size_t columns)
    : columns_(columns), run_of_(most_rows) {}

void TimeRuns::find(View<const float> x) {
    count_ = 0;
    for (std::size_t r = 0; r < x.rows; ++r) {
        if (r == 0 || std::memcmp(&x(r, 0), &x(r - 1, 0), columns_ * sizeof(float)) != 0) {
            inputs_.resize(std::max(inputs_.size(), (count_ + 1) * columns_));
            std::copy_n(&x(r, 0), columns_, inputs_.data() + count_++ * columns_);
        }
        run_of_[r] = count_ - 1;
    }
}

void TimeRuns::spread(View<const float> of_runs, std::size_t first, View<float> of_rows) const {
    vectorised([=, run_of = run_of_.data() + first] {
        for (std::size_t r = 0; r < of_rows.rows; ++r) {
            const float* from = &of_runs(run_of[r], 0);
#pragma omp simd
            for (std::size_t j = 0; j < of_rows.columns; ++j) {
                of_rows(r, j) = from[j];
            }
        }
    });
}

void TimeRuns::collect(View<const float> of_rows, View<float> of_runs) const {
    std::fill_n(of_runs.data, of_runs.rows * of_runs.stride, 0.0F);
    vectorised([=, run_of = run_of_.data()] {
        for (std::size_t r = 0; r < of_rows.rows; ++r) {
            float* sum = &of_runs(run_of[r], 0);
#pragma omp simd
            for (std::size_t j = 0; j < of_rows.columns; ++j) {
                sum[j] += of_rows(r, j);
            }
        }
    });
}

}  // namespace bnf::field

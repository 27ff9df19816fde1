// Where and when the training rows lie, for models that walk through them a time step at a time.
#pragma once

#include "common/positions.hpp"

#include <bnf/function_ref.hpp>
#include <bnf/rows.hpp>

namespace bnf::baselines {

struct Layout {
    Layout() = default;
    explicit Layout(const Rows& training);

    std::size_t rows() const { return position.size(); }
    std::size_t steps() const { return times.size(); }

    /// The position of each row of a step.
    std::span<const std::uint32_t> positions_at(std::size_t step) const {
        return std::span(position).subspan(starts[step], starts[step + 1] - starts[step]);
    }

    /// How many steps lie at or before `time`.
    std::size_t steps_until(double time) const;

    /// The mean time between steps; 1 if there is only one.
    double mean_gap() const;

    void save(Writer& out) const;
    void load(Reader& in);

    Matrix positions;                     ///< distinct
    std::vector<std::uint32_t> position;  ///< of each row
    std::vector<double> times;            ///< distinct and rising; each is a step
    std::vector<std::size_t> starts;      ///< each step's first row, and then the number of rows
};

/// Calls `visit(first, count)` for each run of rows that share a time.
void for_each_time(const Rows& rows, FunctionRef<void(std::size_t, std::size_t)> visit);

/// The number of such runs.
double count_times(const Rows& rows);

}  // namespace bnf::baselines

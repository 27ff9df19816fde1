// The field's predictive distribution: an equal mixture of the likelihood over parameter draws.
#pragma once

#include "field/architecture.hpp"
#include "field/floats.hpp"

#include <bnf/predictive.hpp>

namespace bnf::field {

/// What several draws of the parameters say about some rows of one variable.
struct Outputs {
    /// Neighbouring rows that have the same parameters of the likelihood.
    struct Run {
        std::size_t first, count;
        /// Where those parameters begin in each draw's `globals`.
        std::size_t first_global;
    };

    const Likelihood* likelihood = nullptr;
    std::size_t rows = 0;
    std::size_t outputs = 1;
    std::size_t parameters = 0;
    std::vector<std::vector<double>> fields{};   ///< for each draw, rows x outputs
    std::vector<std::vector<double>> globals{};  ///< for each draw, sets of parameters
    std::vector<double> exposure{};
    std::vector<Run> runs{};

    std::size_t draws() const { return fields.size(); }

    /// Lets the next row have the parameters from `first_global` on.
    void extend_runs(std::size_t first_global) {
        if (runs.empty() || runs.back().first_global != first_global) {
            runs.push_back(
                {runs.empty() ? 0 : runs.back().first + runs.back().count, 0, first_global});
        }
        ++runs.back().count;
    }

    /// Calls `visit(given, part)` for each run. `part(column)` is the run's part of a span.
    template <class Visit>
    void for_each_run(std::size_t draw, const Visit& visit) const {
        for (const Run& run : runs) {
            const auto part = [&run](auto column) {
                return column.empty() ? column : column.subspan(run.first, run.count);
            };
            visit(Given{view(fields[draw], rows, outputs).slice_rows(run.first, run.count),
                        std::span(globals[draw]).subspan(run.first_global, parameters),
                        part(std::span(exposure))},
                  part);
        }
    }

    void moments(std::size_t draw, std::span<double> mean, std::span<double> variance) const {
        for_each_run(draw, [&](const Given& given, const auto& part) {
            likelihood->moments(given, part(mean), part(variance));
        });
    }
};

/// Runs each vector of folded weights forward.
Outputs evaluate(const Architecture& net, std::span<const Floats> draws, const Measurements& asked,
                 std::size_t variable);

std::unique_ptr<Predictive> make_predictive(const Architecture& net, Outputs outputs);

}  // namespace bnf::field

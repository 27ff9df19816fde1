// The field's predictive distribution: an equal mixture of the likelihood over parameter draws.
#pragma once

#include "field/architecture.hpp"
#include "field/floats.hpp"

#include <bnf/predictive.hpp>

namespace bnf::field {

/// What several draws of the parameters say about some rows.
struct Outputs {
    std::size_t rows = 0;
    std::size_t outputs = 1;
    std::vector<std::vector<double>> fields{};   ///< for each draw, rows x outputs
    std::vector<std::vector<double>> globals{};  ///< for each draw, the likelihood's parameters
    std::vector<double> exposure{};

    std::size_t draws() const { return fields.size(); }

    Given given(std::size_t draw) const {
        return {view(fields[draw], rows, outputs), globals[draw], exposure};
    }
};

/// Runs each vector of folded weights forward.
Outputs evaluate(const Architecture& net, std::span<const Floats> draws, const Rows& rows);

std::unique_ptr<Predictive> make_predictive(const Architecture& net, Outputs outputs);

}  // namespace bnf::field

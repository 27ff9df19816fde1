// A fitted field: draws of the parameters, and how their spread is calibrated.
#pragma once

#include "field/calibration.hpp"

namespace bnf::field {

struct Ensemble {
    /// Calibrated.
    Outputs outputs(const Architecture& net, const Measurements& asked, std::size_t variable) const;

    void save(Writer& out) const;
    /// `layout` is that of the field's state.
    void load(Reader& in, std::uint32_t layout, const Architecture& net);

    /// Folded weights (see weights.hpp), with the trainable covariates' parameters after them.
    std::vector<Floats> draws;
    /// For each noise, one for each situation.
    std::vector<Calibration> calibrations;
    VariableSituations situations;
};

}  // namespace bnf::field

// Between the host's frames and one variable's model: the offset, totals, and the columns that
// carry limits, periods and areas.
#pragma once

#include "table/annotations.hpp"

#include <bnf/model.hpp>

namespace bnf {

/// What the keys of `data:` ask for.
struct ValueKeys {
    /// How many of the last inputs are the host's alone: the offset and the variable.
    std::size_t host_inputs = 0;
    /// The offset's place among the inputs.
    std::optional<std::size_t> offset{};
    /// Nothing if it is to be learned.
    std::optional<double> multiplier = 1;
    bool area_totals = false;
    bool period_totals = false;
    /// Whether to fit to half of a lower limit, or to an upper one, as if it had been measured.
    bool substitute = false;
    /// With longitudes as in the rows.
    AreaList areas{};

    /// Whether the model sees other values than the table's.
    bool rescales() const { return offset || area_totals || period_totals; }
};

/// Hands `model` the rows without the host's columns, as Measurements where they need it. A row's
/// value is multiplier x offset + size x what the model sees, where the size is 1 unless the value
/// is a total.
std::unique_ptr<Model> with_annotations(std::unique_ptr<Model> model, ValueKeys keys);

}  // namespace bnf

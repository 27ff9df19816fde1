// What a row says of its value besides the number: a detection limit, a period or an area.
//
// A Frame carries these in further exogenous columns, after the model's inputs, so that they stay
// with their rows through sorting and tiling. No plugin sees those columns.
#pragma once

#include <bnf/rows.hpp>

#include <memory>
#include <optional>

namespace bnf {

/// Where a schema has those columns. Each holds 0 for an exact reading at a point and an instant.
struct Annotations {
    /// No column of a table can have these names.
    static constexpr const char* duration_name = "\n(duration)";
    static constexpr const char* area_name = "\n(area)";
    static constexpr const char* censored_name = "\n(censored)";

    explicit Annotations(const Schema& schema) : inputs(schema.exogenous.size()) {
        const auto last_if = [&](const char* name) {
            const bool present = inputs > 0 && schema.exogenous[inputs - 1].name == name;
            return present ? std::optional(--inputs) : std::nullopt;
        };
        censored = last_if(censored_name);
        area = last_if(area_name);
        duration = last_if(duration_name);
    }

    /// The number of columns before them. The offset and the variable are the last of those.
    std::size_t inputs;
    /// In steps.
    std::optional<std::size_t> duration;
    /// One more than the area's index.
    std::optional<std::size_t> area;
    /// A value of bnf::Censoring.
    std::optional<std::size_t> censored;
};

/// A polygon of `data.areas`, as weighted points in the order of `data.space`.
struct NamedArea {
    std::string name{};
    /// In square kilometres for degrees, else in the coordinates' unit squared.
    double size = 0;
    std::vector<double> centroid{}, points{}, weights{};
};

using AreaList = std::shared_ptr<const std::vector<NamedArea>>;

}  // namespace bnf

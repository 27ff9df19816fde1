// An experiment as it is written: its files and the command line, gathered but not yet applied.
#pragma once

#include "experiment/change.hpp"

namespace bnf {

/// One entry of `variants` or `datasets`.
struct NamedChanges {
    std::string name;
    std::vector<Change> inherited{};  ///< from the files that a data set extends
    std::vector<Change> changes{};
    bool on_request = false;  ///< runs only when --only names it
};

/// One key of `sweep`, or one --set with its single value.
struct Axis {
    KeyPath path;
    Value values;
};

struct Outline {
    std::vector<Change> base;
    std::vector<NamedChanges> datasets;
    std::vector<NamedChanges> variants;
    std::vector<Axis> sweep;
    std::vector<Axis> sets;
    std::size_t repeats = 1;
    Value reference;
    Value plugin_path = Value::list();  ///< absolute
    Value provenance;
};

/// The most variants that one study may have, once its data sets, sweep and repeats are crossed.
inline constexpr std::size_t variant_limit = 10'000;

/// Reads `dotted.key=value`, whose value is YAML.
Axis parse_set(const std::string& assignment);

/// Reads a file and those that it extends, then each --set.
Outline read_outline(const std::filesystem::path& file, const std::vector<std::string>& sets,
                     std::string_view text = {});

}  // namespace bnf

// Which column plays which part, and how each is written. A file is profiled to its end before any
// of it is read, whether it is held in memory or streamed.
#pragma once

#include "time/time_column.hpp"

namespace bnf::table {

/// Indices into a table's columns.
struct Roles {
    /// Refuses a name that the table lacks, and suggests the nearest.
    Roles(const Table& table, const Settings& settings);

    std::vector<std::size_t> time, space, exogenous;
    std::optional<std::size_t> target, site, exposure;
    std::optional<std::size_t> variable, time_end, area, censored;
};

struct Format {
    TimeFormat time;
    /// By column: the decimal mark of one whose numbers must be rewritten as plain ones.
    std::vector<std::optional<Decimal>> rewrite;
    /// By exogenous column.
    std::vector<bool> categorical;
};

class TableProfile {
public:
    void see(const Table& table, const Roles& roles, const Settings& settings);

    /// With `typed`, the categorical columns are just those that the settings list.
    Format settle(const Roles& roles, const Settings& settings, bool typed, bool years) const;

private:
    bool is_categorical(const Roles& roles, std::size_t k, const Settings& settings,
                        bool typed) const;

    TimeProfile time_;
    std::vector<NumberProfile> columns_;
    char delimiter_ = ',';
};

}  // namespace bnf::table

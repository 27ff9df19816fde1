// What a Dataset holds: a table, and the numbers that its cells stand for.
#pragma once

#include "dataset/profile.hpp"
#include "dataset/sites.hpp"

#include <bnf/measurements.hpp>

#include <cmath>
#include <mutex>
#include <span>

namespace bnf::table {

/// A value for each entry of a column. It has no column if the table lacks that role.
struct Numbers {
    const Column* column = nullptr;
    std::vector<double> values;

    double operator[](std::size_t row) const { return column ? values[column->code(row)] : NAN; }
};

/// The sites of a table, sorted by name, or by position if they have no names.
struct SiteNumbers {
    std::vector<std::uint32_t> of_row;
    std::vector<std::string> names;
};

/// From -180 up to 180, without the rounding error of subtracting 360.
double wrapped_longitude(double degrees);

/// What is compared to tell whether two positions are the same: degrees to about a centimetre.
double position_key(double coordinate, bool degrees);

class TargetWords;

class Content {
public:
    /// Refuses the first bad cell, by line and column.
    Content(Table cells, Settings given, Format settled);
    Content(const Content&) = delete;
    Content& operator=(const Content&) = delete;

    /// Whether a row can be trained on or scored.
    bool usable(std::size_t row) const {
        return !std::isnan(target[row]) && (incomplete.empty() || !incomplete[row]);
    }

    /// Empty if there is only one target.
    std::string_view variable(std::size_t row) const {
        return roles.variable ? table.columns[*roles.variable][row] : "";
    }
    /// If it is not `none`, the row's target is its limit.
    Censoring censoring(std::size_t row) const {
        return censored.empty() ? Censoring::none : censored[row];
    }
    /// The first instant after the row's period, or NaN.
    double end(std::size_t row) const { return ends.empty() ? NAN : ends[row]; }
    /// An index into `settings.polygons`, or -1 for a point.
    std::int32_t area(std::size_t row) const { return areas.empty() ? -1 : areas[row]; }

    /// Worked out on first use: a block of points seldom needs them.
    const SiteNumbers& sites() const;

    /// Sorts by time, site and content, so that the file's own order plays no part.
    std::vector<std::uint32_t> in_order(std::span<const std::uint32_t> rows) const;

    /// Ascending.
    std::vector<double> distinct_instants(std::span<const std::uint32_t> rows) const;

    Table table;
    Settings settings;
    Format format;
    Roles roles;
    Numbers instant, target, exposure;
    std::vector<Numbers> space;
    /// For a categorical column, 0 or NaN: whether the cell has a value.
    std::vector<Numbers> exogenous;
    /// By row, whether it lacks an exogenous input or its exposure. Empty if none does.
    std::vector<bool> incomplete;
    SiteList site_list;
    /// By row, for the calls above. Each is empty if the table has no such thing.
    std::vector<Censoring> censored;
    std::vector<double> ends;
    std::vector<std::int32_t> areas;

private:
    Numbers numbers_of(std::size_t column, std::string_view remedy,
                       TargetWords* words = nullptr) const;
    void read_time();
    void read_target();
    void read_space();
    void sample_rasters();
    void read_inputs();
    void note_gaps(const Numbers& numbers, std::size_t column);
    [[noreturn]] void refuse(std::size_t column, std::size_t code, std::string_view problem) const;

    Table joined_time_;
    mutable std::once_flag sites_once_;
    mutable SiteNumbers sites_;
};

}  // namespace bnf::table

// From a table as it was saved to one with a row for each measurement, and a column for each role.
#pragma once

#include "dataset/sites.hpp"

#include <set>

namespace bnf::table {

/// Takes the files or blocks of one table in turn.
class Reshaper {
public:
    /// What the first table shows is added to `settings`: a site column, or that the coordinates
    /// are degrees. `data.sites` is read in place of `known`.
    explicit Reshaper(Settings& settings, SiteList known = {})
        : sites(std::move(known)), settings_(settings) {}

    Table operator()(Table table);

    /// Says how many of the rows `data.where` kept, and refuses a value of it that no row had.
    void report_filter(const Table& kept) const;

    /// The rows that `data.where` keeps. Unless `strict`, a column that the table lacks keeps all.
    Table filtered(Table table, bool strict);

    SiteList sites;

private:
    void follow_declared_degrees(const Table& table);

    Settings& settings_;
    bool started_ = false;
    std::size_t left_out_ = 0;
    /// By column of `data.where`: some of its values, and those of the wanted ones that were met.
    std::map<std::string, std::set<std::string>> seen_, met_;
};

/// The one column of WKT points.
std::optional<std::size_t> wkt_column(const Table& table);

/// Splits WKT points into the space columns, if the table lacks those, and writes degrees, minutes
/// and seconds as decimal degrees.
void tidy_coordinates(Table& table, const Settings& settings);

}  // namespace bnf::table

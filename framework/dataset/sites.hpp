// Tables that keep their sites elsewhere: a column for each site, or coordinates in a second file.
#pragma once

#include "table/settings.hpp"
#include "table/table.hpp"

#include <map>

namespace bnf::table {

/// Finds names that may have passed through a spreadsheet or R since they were first seen.
class NameIndex {
public:
    NameIndex() = default;
    explicit NameIndex(const std::vector<std::string>& names);

    std::optional<std::size_t> exact(std::string_view name) const;
    /// Or else the one name that differs only in case, accents, spacing or leading zeros.
    std::optional<std::size_t> loose(std::string_view name) const;

private:
    std::map<std::string, std::size_t, std::less<>> exact_, loose_;
};

/// What is known of each site.
struct SiteList {
    std::string source;  ///< for messages
    std::string site_column;
    std::vector<std::string> codes;
    std::vector<std::string> header;
    /// By column of `header`, then by site. Numbers are plain.
    std::vector<std::vector<std::string>> cells;
};

/// The settings by which `data.sites` is read.
Settings for_sites_file(const Settings& settings);

/// Reads `data.sites`. Its codes are in the column that agrees best with `data`.
SiteList read_sites(const Settings& settings, const Table& data);

/// A coordinate's column, by its own name or as `lat` stands for `latitude`.
std::optional<std::size_t> find_axis(const Table& table, const Settings& settings,
                                     std::size_t axis);

/// A row for each cell in the columns that have a label. The labels are the first column, and the
/// cells the last; the other columns are repeated between them.
Table melted(const Table& wide, const std::vector<std::string>& labels,
             const std::string& label_column, const std::string& value_column);

/// Makes a wide table long, and adds the columns that only `sites` has. Names the site column in
/// `settings` if that has none.
Table with_sites(Table table, const SiteList& sites, Settings& settings);

}  // namespace bnf::table

// The keys of `data:`, in the form that the readers use.
#pragma once

#include "table/annotations.hpp"

#include <bnf/value.hpp>

#include <map>
#include <string>
#include <vector>

namespace bnf::table {

/// How one file was saved. Whatever is empty or zero is found from the file.
struct Form {
    char delimiter = 0;  ///< a space stands for runs of white space
    std::size_t header_line = 0;
    std::string encoding{};
    std::string decimal{};
    std::string date_order{};
    /// Which sheets of a workbook, files of an archive or layers to read: names or patterns.
    std::vector<std::string> sheets{};
};

/// `data.areas`. The key is empty without it.
struct AreaKeys {
    std::string path{}, layer{};
    /// The table's column of names, and the polygons' property that it matches.
    std::string key{}, property{};
    bool totals = false;
};

/// A key of `data:` that may be a map by variable, as it is for one of them; null if it is not set.
Value for_variable(const Value& data, std::string_view key, std::string_view variable);

struct Settings {
    /// Checks `data` and fills in its defaults.
    explicit Settings(const Value& data);

    /// For another file that goes with this one, and may have been saved differently.
    Settings for_other_file() const;

    /// How to give a key: "set `data.decimal: comma`", or its form on the command line.
    std::string advice(std::string_view key, std::string_view value) const;

    /// The names of all columns that are read.
    std::vector<std::string> columns() const;

    bool geographic() const { return latitude >= 0; }

    /// Indices into two space columns: the one that runs east, then the one that runs north.
    std::pair<std::size_t, std::size_t> plane() const;

    /// The coordinate system of the space columns, by a name that PROJ knows; empty if unknown.
    std::string coordinate_system() const { return geographic() ? "EPSG:4326" : crs; }

    Value given;
    /// With any patterns expanded.
    std::vector<std::string> paths;
    std::string target, site, exposure, sites;
    std::string time_end, censored, offset;
    /// With several targets, the column that names each row's; `target` then holds the values.
    std::string variable;
    /// Their names, if they are known before the table is read.
    std::vector<std::string> variables;
    /// Whether the file has a column for each of them.
    bool wide_targets = false;
    AreaKeys areas;
    /// Once they have been read, or as a model holds them.
    AreaList polygons;
    /// `time` is empty for purely spatial data. `exogenous` ends with the offset and the variable,
    /// which are read like any other input.
    std::vector<std::string> time, space, exogenous, categorical, missing;
    std::string layout, frequency, timezone, time_format, crs;
    /// By column, the values of the rows to keep.
    std::map<std::string, std::vector<std::string>> where;
    /// By text in the target's column, the number or limit that it stands for.
    std::map<std::string, std::string, std::less<>> replace;
    /// By exogenous input, the file to sample it from.
    std::map<std::string, std::string> rasters;
    int latitude = -1;  ///< an index into `space`
    int longitude = -1;
    int first_year = 0;
    std::size_t size_limit = 0;  ///< bytes, unpacked
    Form form;
    /// What was stated for the main file. It settles only what this one leaves open.
    Form fallback;
    /// It is not the main file, and its columns may go by other usual names.
    bool other_file = false;
    /// Points to predict at: the target and the site are optional, and no row is skipped.
    bool points = false;
    /// The file is for a model whose steps are shorter than a day.
    bool within_days = false;
    /// For `bnf init`, which takes keys on the command line.
    bool guessing = false;
};

}  // namespace bnf::table

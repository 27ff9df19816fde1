// The steps from a file to a Dataset: open, reshape, profile, read, and say what was read.
#pragma once

#include "dataset/content.hpp"
#include "dataset/dataset.hpp"
#include "io/input.hpp"
#include "time/timeline.hpp"

namespace bnf::table {

/// Delimited text or NetCDF. `settings` must outlive the reader.
std::unique_ptr<TableReader> open_table(const Input& input, const Settings& settings, bool report);

/// Reads `path`, followed by the rows of `second` unless that is empty.
Dataset load(Settings settings, const std::string& path, const std::string& second);

Table table_of(const std::vector<std::string>& header,
               const std::vector<std::vector<std::string>>& rows, const std::string& source);

/// For a whole table that is already long and has all its columns.
Dataset dataset_of(Table table, Settings settings, SiteList sites);

/// The steps of some rows, by `data.frequency` or as inferred.
Timeline timeline_of(const Content& content, std::span<const std::uint32_t> rows);

}  // namespace bnf::table

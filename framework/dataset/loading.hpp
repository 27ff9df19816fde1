// The steps from a file to a Dataset: open, reshape, profile, read, and say what was read.
#pragma once

#include "dataset/content.hpp"
#include "dataset/dataset.hpp"
#include "io/formats.hpp"
#include "time/timeline.hpp"

namespace bnf::table {

/// Reads the rows of all `paths`, followed by those of `second` unless that is empty. `known`
/// stands in for a `data.sites` that is not set.
Dataset load(Settings settings, const std::vector<std::string>& paths, const std::string& second,
             SiteList known = {});

/// A fitted model's resolved `data:`, with the axes that training found.
Settings model_settings(const Value& data, const Schema& schema);

Table table_of(const std::vector<std::string>& header,
               const std::vector<std::vector<std::string>>& rows, const std::string& source);

/// For a whole table that is already long and has all its columns.
Dataset dataset_of(Table table, Settings settings, SiteList sites);

/// The steps of some rows, by `data.frequency` or as inferred.
Timeline timeline_of(const Content& content, std::span<const std::uint32_t> rows);

}  // namespace bnf::table

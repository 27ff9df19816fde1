// Signs that a training table is not what its user thinks. Each is a warning that names a cell and
// a remedy; nothing is changed. Clean data must draw none, so each rule errs towards silence.
#pragma once

#include "dataset/content.hpp"

namespace bnf::table {

/// All of them. `rows` are those with a target.
void warn_of_mistakes(const Content& content, std::span<const std::uint32_t> rows);

/// Codes for a missing value, such as -9999. Returns those that it named. It looks `among` some
/// rows, or else at all.
std::vector<double> warn_of_codes(const Content& content, const Numbers& numbers,
                                  std::size_t column, std::span<const std::uint32_t> among = {});

/// Targets far beyond all others, that neither their neighbours in time nor other sites share.
void warn_of_spikes(const Content& content, std::span<const std::uint32_t> rows);

/// Rows that are present twice, and several variables or units in the target's column.
void warn_of_repeats(const Content& content, std::span<const std::uint32_t> rows);

/// Whether a column is named like one that says which variable each row measures.
bool names_variables(std::string_view column);

/// An unused column that tells apart the variables or units in the target's column.
struct Pooling {
    std::size_t column;
    std::vector<std::string> values;  ///< in the order in which they first appear
};

std::optional<Pooling> find_pooling(const Content& content, std::span<const std::uint32_t> rows);

}  // namespace bnf::table

// Which rows each fold trains on, and which it tests.
#pragma once

#include "dataset/dataset.hpp"

namespace bnf {

/// The keys of one type of split.
std::vector<Option> split_options(const std::string& type);

/// Checks `split:` settings and fills in their defaults.
Value resolve_split(const Value& split);

struct Fold {
    int number = 0;
    /// Indices into the Dataset, ascending. Every one has a target.
    std::vector<std::uint32_t> training;
    std::vector<std::uint32_t> test;
};

/// Reads the data: `data.path`, or the two files of a `files` split as one Dataset.
Dataset read_for_split(const Value& data, const Value& split);

/// The folds that resolved settings select. Fold k is the same whichever others are selected.
std::vector<Fold> make_folds(const Dataset& dataset, const Value& split, std::uint64_t seed);

/// All rows with a target, for a fit with no split.
std::vector<std::uint32_t> rows_with_target(const Dataset& dataset);

}  // namespace bnf

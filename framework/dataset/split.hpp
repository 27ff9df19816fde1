// Which rows each fold trains on, and which it tests.
#pragma once

#include "dataset/dataset.hpp"

namespace bnf {

inline constexpr int fold_limit = 10'000;
/// The share of a record that a fold tests, unless `split.fraction` is set.
inline constexpr double usual_fraction = 0.1;

/// The keys of one type of split.
std::vector<Option> split_options(const std::string& type);

/// Checks `split:` settings and fills in their defaults.
Value resolve_split(const Value& split);

struct Fold {
    int number = 0;
    /// Indices into the Dataset, ascending. Every one has a target.
    std::vector<std::uint32_t> training{};
    /// In a rolling split they go origin by origin, so a row may come more than once.
    std::vector<std::uint32_t> test{};

    /// The rest is for a rolling split alone.
    struct Origin {
        double instant = 0;
        /// The rows up to it that came after the origin before, or after the training rows.
        std::vector<std::uint32_t> arrived;
        std::size_t tested = 0;  ///< how many of the test rows are its own
    };
    std::vector<Origin> origins{};
    /// For each test row, the steps since its origin, rounded up.
    std::vector<std::uint32_t> leads{};
};

/// Reads the data: `data.path`, or the two files of a `files` split as one Dataset.
Dataset read_for_split(const Value& data, const Value& split);

/// The folds that resolved settings select. Fold k is the same whichever others are selected. With
/// `tell`, it says which type `auto` chose.
std::vector<Fold> make_folds(const Dataset& dataset, const Value& split, std::uint64_t seed,
                             bool tell = true);

/// All rows with a target, for a fit with no split.
std::vector<std::uint32_t> rows_with_target(const Dataset& dataset);

}  // namespace bnf

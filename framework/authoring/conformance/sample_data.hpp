// The made-up data that covariates and models are checked on.
#pragma once

#include <bnf/rows.hpp>

namespace bnf::conformance {

/// Daily positive counts at a few sites, with a numeric and a categorical exogenous column.
struct SampleData {
    SampleData();
    SampleData(const SampleData&) = delete;
    SampleData& operator=(const SampleData&) = delete;

    /// One of several different tiles of rows at the training sites, without targets: from gaps
    /// in the training period and from the days after it.
    Frame test_rows(std::size_t which) const;

    Schema schema;
    Frame training;
    Frame held_out;  ///< without targets
    Frame new_site;  ///< without targets
};

const SampleData& sample_data();

}  // namespace bnf::conformance

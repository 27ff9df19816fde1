// Works out the keys of `data:` from a table, for `bnf init`.
#pragma once

#include <bnf/value.hpp>

#include <map>

namespace bnf {

struct DataGuess {
    /// The keys that were given and those that were found, in the order of data_options().
    Value data;
    /// By key, why it was chosen. Nothing for a key that was given.
    std::map<std::string, std::string> reasons;
    /// Columns that could be exogenous inputs.
    std::vector<std::string> unused;
    /// A column that says which fold tests each row, or empty.
    std::string fold_column;
    /// If the target pools several variables or units: a `where` that keeps one, and all their
    /// names.
    Value where{};
    std::vector<std::string> pooled{};
};

/// `given` has `path`, and any keys that the user has settled. The table is then read with the
/// result, so that it is known to work. What cannot be told is an InputError that names a flag.
DataGuess guess_data(const Value& given);

/// The same without that reading, and so without `where`.
DataGuess guess_keys(const Value& given);

}  // namespace bnf

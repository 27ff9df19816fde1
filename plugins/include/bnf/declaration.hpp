// What a plugin says about itself. This one declaration drives validation, `bnf plugins NAME`,
// resolved.yaml and the reference pages.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace bnf {

enum class Kind : std::uint32_t { likelihood, activation, covariate, inference, model, covariance };

/// The last six name another plugin: a bare name, or a map with `type` and its options. The host
/// resolves them like any other settings, and the plugin hands them to Host::make().
enum class Type : std::uint32_t {
    boolean,
    integer,
    number,
    text,
    any,  ///< passed on unchecked; the plugin must refuse what it cannot read
    likelihood,
    activation,
    covariate,
    inference,
    model,
    covariance,
};

enum class Shape : std::uint32_t {
    one,
    list,         ///< a single item is read as a list of one
    one_or_list,  ///< kept as written
    lists,        ///< a list whose items may be lists themselves
};

/// Write one with designated initialisers, in this order:
///
///     {.name = "rate", .type = Type::number, .fallback = "0.01", .help = "step size", .min = 0}
struct Option {
    std::string name{};
    Type type = Type::number;
    /// The default, as YAML. Empty means that the option is required, `null` that it may be absent.
    std::string fallback{};
    std::string help{};
    double min = -std::numeric_limits<double>::infinity();  ///< inclusive
    double max = std::numeric_limits<double>::infinity();   ///< inclusive
    /// For text, the only values allowed. For other types, words allowed besides, such as `auto`;
    /// for a list, such a word may also stand in place of the whole list.
    std::vector<std::string> words{};
    Shape shape = Shape::one;
};

struct Declaration {
    std::string name{};  ///< lower-case letters, digits and underscores; unique across all kinds
    std::string version{};
    std::string summary{};  ///< one line
    std::vector<Option> options{};
};

}  // namespace bnf

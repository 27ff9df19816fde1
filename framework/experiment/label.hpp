// Where a variant stands in its study.
#pragma once

#include <array>
#include <string>

namespace bnf {

struct Label {
    /// Unique in the study, and made of what was changed: `wind+tanh-only+members=8+seed=1`.
    std::string name;
    /// The name without the seed. A group's folds and repeats are summarised together.
    std::string group;
    /// The entry of `datasets`; empty if the experiment has none.
    std::string dataset;
    /// The group that this one is compared with; empty for the reference itself.
    std::string reference;
    std::size_t repeat = 0;
    /// The numbers of its data set, variant and point of the sweep, for sorting.
    std::array<std::size_t, 3> position{};
    /// For the scores of one of several targets, its name.
    std::string variable{};

    bool operator==(const Label&) const = default;
};

}  // namespace bnf

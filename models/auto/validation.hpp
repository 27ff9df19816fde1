// Rows of the record, each hidden in a way that imitates a question, with the inputs that are left.
#pragma once

#include "auto/inputs.hpp"
#include "auto/masking.hpp"

namespace bnf::recipe {

/// Rows are learned from in sets: one for each Situation, and a last for the gaps in which the
/// empirical covariance has a say.
inline constexpr std::array set_names{"gaps", "new sites", "future", "gaps among neighbours"};

inline std::size_t set_of(Situation situation, const Inputs& inputs) {
    return inputs.blended ? set_names.size() - 1 : std::size_t{situation};
}

struct ValidationRow {
    Inputs inputs;
    /// An angle is within 180 degrees of kriging's guess.
    double y = 0;
    /// Errors go together within a block: a stretch of time, or a site. Blocks fall into folds.
    std::uint32_t block = 0;
    std::uint8_t fold = 0;
    /// If it is censored, `y` is the limit.
    Censoring side = Censoring::none;
};

struct ValidationSet {
    std::vector<ValidationRow> rows;
    /// About how many independent rows they are worth.
    double evidence = 0;
    /// Whether one episode, such as an epidemic, can set the errors of many blocks.
    bool episodic = false;
};

/// A set is empty if the record cannot pose it. Records of the same
/// observations get the same questions. Calls `tick` now and then.
std::array<ValidationSet, set_names.size()> validation_sets(const Record& record,
                                                            const Covariates& covariates,
                                                            const ValidationOptions& options,
                                                            Random random, const Host& host,
                                                            FunctionRef<void()> tick);

}  // namespace bnf::recipe

// Chooses rows of the record to hide, and what else to hide with each, so as to imitate a question.
#pragma once

#include "auto/record.hpp"

#include <bnf/situations.hpp>

namespace bnf::recipe {

inline constexpr std::size_t folds = 4;

struct ValidationOptions {
    /// For new sites and for the future; and for gaps.
    std::size_t rows = 0;
    std::size_t gap_rows = 0;
    std::size_t neighbours = 0;
    /// The share of the times in each stretch that is held out.
    double stretch = 0.1;
    /// Whether to fit the means again without each fold, so that they have not seen its rows.
    bool refit = false;
};

/// Which fold and block a row falls in: by its site, or by its stretch of time.
class Folding {
public:
    Folding(const Network& network, double stretch);

    std::size_t stretch_of(Index i, double parts = 1) const;
    std::uint8_t fold_of(Situation situation, Index i) const;
    std::uint32_t block_of(Situation situation, Index i) const;

private:
    std::size_t site_rank(std::int32_t site) const;

    const Network& network_;
    double stretches_;
};

/// Rows that are read together: of one situation and fold.
struct Batch {
    Situation situation = at_gap;
    std::uint8_t fold = 0;
    Indices targets{};
    std::vector<Mask> masks{};
    /// If the targets are gaps in one site's record: the rest of it, for the empirical covariance.
    Indices kept{};
};

/// Records of the same observations get the same rows and masks.
std::vector<Batch> plan_masks(const Record& record, const ValidationOptions& options,
                              Random random);

}  // namespace bnf::recipe

// The models that the default recipe tries, given the kind of target.
#pragma once

#include <bnf/model.hpp>
#include <bnf/situations.hpp>

namespace bnf::recipe {

using Numbers = std::vector<double>;

/// One number for each Situation.
using BySituation = std::array<double, 3>;

/// Large counts are `continuous`: a transform serves them better than a law for counts.
enum class Target : std::uint8_t { continuous, counts, binary };

/// Refuses an exposure with targets that are not counts.
Target kind_of_target(const Rows& training);

/// Kriging's options of the same names.
struct Effort {
    std::size_t neighbours = 0;
    std::size_t trials = 0;

    /// Enough to compare candidates.
    Effort reduced() const { return {neighbours, std::max<std::size_t>(trials * 3 / 8, 100)}; }
};

struct Candidate {
    enum class Form : std::uint8_t { kriging, field_and_kriging, field };

    Form form = Form::kriging;
    Target target = Target::continuous;
    /// The transform is (y + shift)^exponent, where 0 is the logarithm and 1 is none.
    double exponent = 1;
    double shift = 0;
    /// Whether it predicts nothing below zero even with no transform.
    bool floored = false;
    /// Of each member of the field.
    std::uint64_t steps = 0;
    std::uint64_t sites = 0;
    /// On kriging's standard deviation; for counts, on the part beyond Poisson's.
    BySituation spread{1, 1, 1};

    /// Given the coordinates of only a few sites, a field memorises them, and is wild in between.
    bool sees_space() const { return sites >= 50 || sites == 1; }

    /// For people, such as "kriging of sqrt".
    std::string name() const;

    std::unique_ptr<Model> make(Host& host, const Effort& effort) const;

    void save(Writer& out) const;
    void load(Reader& in);
};

/// Kriging on each scale that suits the targets, the safest first.
std::vector<Candidate> kriging_candidates(const Rows& training, bool transforms);

/// The field's part, on the scale on which kriging did best.
Candidate field_candidate(const Rows& training, const Candidate& best_kriging);

}  // namespace bnf::recipe

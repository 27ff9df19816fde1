// A made-up record, for the checks of covariates that read one.
#pragma once

#include <bnf/record.hpp>

namespace bnf::conformance {

/// By its number, the row lies in a gap, at a new site, in the future, or in an empty record. The
/// values are in the millions, so a column that is not compared with the Expectation stands out.
class SampleSurroundings final : public Surroundings {
public:
    explicit SampleSurroundings(std::uint64_t number);

    static RecordLayout layout();

    const Expectation& expectation() const override { return expectation_; }
    std::span<const float> summary() const override { return summary_; }
    Reading own(Side side, std::size_t rank) const override;
    Pool own_between(Side side, std::size_t first, std::size_t end) const override;
    Reading own_at(double lag, double tolerance) const override;
    std::span<const Reading> neighbours() const override { return neighbours_; }
    Reading before_neighbour(std::size_t rank) const override;
    Pool all_sites(Side side, std::size_t first, std::size_t end) const override;
    std::span<const OtherVariable> other_variables() const override { return others_; }

private:
    Expectation expectation_;
    std::vector<float> summary_;
    std::array<std::vector<Reading>, 2> own_;
    std::vector<Reading> neighbours_;
    std::vector<OtherVariable> others_;
};

}  // namespace bnf::conformance

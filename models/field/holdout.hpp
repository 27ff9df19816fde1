// Which rows each member trains on, and the calibration that the other rows then give.
//
// The ensemble's own members leave aside gaps. Errors are larger at new sites and in the future, so
// a few extra members leave aside whole sites and the end of the period, and are then dropped.
// Where the rows are means, the parts must add up to each of them. The ensemble then trains on all
// rows, and leaves the gaps to extra members as well.
#pragma once

#include "field/ensemble.hpp"

#include <bnf/host.hpp>

#include <optional>

namespace bnf::field {

class Holdout {
public:
    /// `share` is that of the rows that a group leaves aside as gaps.
    Holdout(const TrainingSet& set, std::size_t members, std::size_t extras, double share,
            std::uint64_t seed);

    /// The extra members are counted after the ensemble's.
    std::size_t members() const { return teams_.back().end; }
    std::span<const std::uint32_t> rows_of(std::size_t member) const;

    /// `draws` are those of all members, in order.
    Ensemble calibrated(const Architecture& net, std::vector<Floats> draws, const Host& host) const;

private:
    /// Members that take turns at some groups of rows.
    struct Team {
        std::size_t first, end;
        std::vector<Group> groups;
    };

    /// From the rows that the team left aside, of this noise and situation; none if there are none.
    std::optional<Calibration> calibrate_team(const Architecture& net, const Team& team,
                                              std::span<const Floats> draws, std::size_t noise,
                                              Situation situation, const Host& host) const;

    const TrainingSet& set_;
    /// The ensemble comes first.
    std::vector<Team> teams_;
    std::optional<std::size_t> of_gaps_, of_sites_and_future_;  // indices into teams_
};

}  // namespace bnf::field

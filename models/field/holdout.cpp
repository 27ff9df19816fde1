#include "field/holdout.hpp"

#include <algorithm>

namespace bnf::field {
namespace {

/// A block holds one variable. Among means it is about one row.
std::vector<Group> set_blocks_aside(const TrainingSet& set, double share, std::size_t members,
                                    Random random) {
    Rows rows = set.rows();
    std::vector<std::int32_t> series;
    for (std::size_t r = 0; r < rows.size() && set.variables() > 1; ++r) {
        series.push_back((rows.site[r] + 1) * static_cast<std::int32_t>(set.variables()) +
                         static_cast<std::int32_t>(set.variable(r)));
    }
    rows.site = series.empty() ? rows.site : series;
    const double per_series =
        static_cast<double>(rows.size()) /
        static_cast<double>(std::max<std::size_t>(rows.schema->sites, 1) * set.variables());
    return set_rows_aside(rows, share, members, random,
                          set.mostly_means() ? std::max(per_series, 20.0) : 20);
}

/// Leaves nothing aside if there is nothing to learn from it.
Group set_sites_and_future_aside(const TrainingSet& set, std::uint64_t seed) {
    const Rows& rows = set.rows();
    if (rows.time.front() == rows.time.back() && set.variables() == 1) {
        return {};  // the gaps are whole sites already
    }
    const HeldOutBlocks blocks = hold_out_blocks(rows, 0.2, seed);
    Group group{blocks.kept, {}};
    for (std::size_t i = 0; i < blocks.held.size(); ++i) {
        (blocks.situation[i] == at_gap ? group.training : group.aside).push_back(blocks.held[i]);
    }
    std::ranges::sort(group.training);
    return group;
}

HeldOut held_out(const Architecture& net, std::span<const Floats> draws, const Measurements& all,
                 std::span<const std::uint32_t> rows, std::size_t variable) {
    // A few thousand rows settle two or three numbers.
    const std::size_t enough =
        has_means(all) ? 500 : std::max<std::size_t>(2000, 40'000 / draws.size());
    const std::size_t count = std::min(rows.size(), enough);
    MeasurementFrame used{.frame = {.schema = all.rows.schema},
                          .areas = {all.areas.begin(), all.areas.end()}};
    for (std::size_t i = 0; i < count; ++i) {
        used.append(all, rows[i * rows.size() / count]);
    }
    return {evaluate(net, draws, used.view(), variable), used.frame.target, used.censored};
}

/// Restates what was fitted to extra members for the ensemble, so that it gets the same spread.
Calibration transferred(const Architecture& net, Calibration fitted, std::size_t noise,
                        std::span<const Floats> extras, std::size_t groups,
                        std::span<const Floats> draws) {
    const auto mean_global = [&](std::span<const Floats> of, std::size_t p) {
        double sum = 0;
        for (const Floats& draw : of) {
            sum += draw[net.globals + net.noises[noise].first_global + p];
        }
        return sum / static_cast<double>(of.size());
    };
    for (std::size_t p = 0; p < fitted.shifts.size(); ++p) {
        if (net.traits.parameters[p].sets_spread) {
            fitted.shifts[p] += mean_global(extras, p) - mean_global(draws, p);
        }
    }
    // K draws spread about their own mean with 1 - 1/K of their variance.
    const auto kept = [](std::size_t count) { return 1 - 1 / static_cast<double>(count); };
    if (draws.size() > 1) {
        fitted.stretch =
            std::max(least_stretch,
                     fitted.stretch * std::sqrt(kept(extras.size() / groups) / kept(draws.size())));
    }
    return fitted;
}

}  // namespace

Holdout::Holdout(const TrainingSet& set, std::size_t members, std::size_t extras, double share,
                 std::uint64_t seed)
    : set_(set) {
    const auto add = [&](std::size_t count, std::vector<Group> groups) {
        const std::size_t first = teams_.empty() ? 0 : teams_.back().end;
        teams_.push_back({first, first + count, std::move(groups)});
        return teams_.size() - 1;
    };
    const Random random = Random(seed).stream(0);
    const bool trains_on_all = share == 0 || (extras > 0 && set.mostly_means());
    add(members, set_blocks_aside(set, trains_on_all ? 0 : share, members, random));
    if (share > 0) {
        of_gaps_ = trains_on_all ? add(2 * extras, set_blocks_aside(set, share, 2, random)) : 0;
    }
    if (extras > 0) {
        if (Group group = set_sites_and_future_aside(set, seed); !group.aside.empty()) {
            of_sites_and_future_ = add(extras, {std::move(group)});
        }
    }
}

std::span<const std::uint32_t> Holdout::rows_of(std::size_t member) const {
    const Team& team = *std::ranges::upper_bound(teams_, member, {}, &Team::end);
    return team.groups[(member - team.first) % team.groups.size()].training;
}

std::optional<Calibration> Holdout::calibrate_team(const Architecture& net, const Team& team,
                                                   std::span<const Floats> draws, std::size_t noise,
                                                   Situation situation, const Host& host) const {
    const std::size_t each = draws.size() / members();
    const Measurements& all = set_.measurements();
    std::vector<HeldOut> held(team.groups.size());
    host.parallel_for(held.size(), [&](std::size_t g) {
        std::vector<Floats> own;
        for (std::size_t m = team.first + g; m < team.end; m += held.size()) {
            std::ranges::copy(draws.subspan(m * each, each), std::back_inserter(own));
        }
        // Blocks that were cut as gaps count as gaps, even where one is a whole site.
        const VariableSituations situations =
            situation == at_gap ? VariableSituations()
                                : VariableSituations(set_, team.groups[g].training);
        std::vector<std::uint32_t> rows = team.groups[g].aside;
        std::erase_if(rows, [&](std::uint32_t r) {
            return net.noise_of(set_.variable(r), is_mean(all, r)) != noise ||
                   situations.of(all.rows, r, set_.variable(r)) != situation;
        });
        held[g] = held_out(net, own, all, rows, net.noises[noise].variable);
    });
    if (std::ranges::all_of(held, [](const HeldOut& group) { return group.y.empty(); })) {
        return std::nullopt;
    }
    const Calibration fitted = calibrate(net, held);
    return team.first == 0
               ? fitted
               : transferred(net, fitted, noise,
                             draws.subspan(team.first * each, (team.end - team.first) * each),
                             held.size(), draws.first(teams_.front().end * each));
}

Ensemble Holdout::calibrated(const Architecture& net, std::vector<Floats> draws,
                             const Host& host) const {
    Ensemble ensemble;
    for (std::size_t noise = 0; noise < net.noises.size(); ++noise) {
        const auto by = [&](std::optional<std::size_t> team, Situation situation) {
            return team ? calibrate_team(net, teams_[*team], draws, noise, situation, host)
                        : std::nullopt;
        };
        const Calibration in_gaps =
            by(of_gaps_, at_gap)
                .value_or(Calibration{.shifts = std::vector<double>(net.traits.parameters.size())});
        ensemble.calibrations.push_back(in_gaps);
        for (const Situation situation : {at_new_site, in_future}) {
            // The noise is never less than in gaps.
            Calibration own = by(of_sites_and_future_, situation).value_or(in_gaps);
            for (std::size_t p = 0; p < own.shifts.size(); ++p) {
                own.shifts[p] = std::max(own.shifts[p], in_gaps.shifts[p]);
            }
            ensemble.calibrations.push_back(own);
        }
    }
    if (of_sites_and_future_) {
        ensemble.situations = VariableSituations(set_, {});
    }
    draws.resize(draws.size() / members() * teams_.front().end);
    ensemble.draws = std::move(draws);
    return ensemble;
}

}  // namespace bnf::field

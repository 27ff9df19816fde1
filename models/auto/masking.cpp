#include "auto/masking.hpp"

#include "kriging/estimation.hpp"

#include <algorithm>

namespace bnf::recipe {
namespace {

class Planner : Folding {
public:
    Planner(const Network& network, double stretch) : Folding(network, stretch), network_(network) {
        find_short_gaps();
    }

    /// Rows that are masked one at a time. A small record serves several times over.
    void add_masked(Situation situation, std::size_t count, bool everywhere, Random random) {
        const std::size_t rounds =
            situation == at_new_site ? 1 : std::clamp<std::size_t>(count / network_.size(), 1, 3);
        for (std::size_t round = 0; round < rounds; ++round) {
            for (auto [i, mask] : mask_points(network_, situation, count, random.stream(round))) {
                vary(mask, i, situation, everywhere, random);
                add(situation, i, mask);
            }
        }
    }

    void add_holes(std::size_t count, Random random) {
        for (const auto& [i, mask] : mask_holes(network_, count, random)) {
            add(at_new_site, i, mask);
        }
    }

    /// Rows under the record's own short gaps, moved in time.
    void add_copied_gaps(std::size_t count, Random random) {
        for (std::size_t t = 0; t < count && !short_gaps_.empty(); ++t) {
            const auto i = static_cast<Index>(random.below(network_.size()));
            const Cell cell = short_gaps_[random.below(short_gaps_.size())];
            add(at_gap, i, copy_gap(cell.site, cell.time, network_[i].time - cell.time));
        }
    }

    bool has_short_gaps() const { return !short_gaps_.empty(); }

    /// Gaps in one site's record at a time, since its empirical covariance must be learned without
    /// them. That costs in proportion to the record, so a long one gives more rows. Half of the
    /// gaps are copied from those that other sites really have.
    void add_site_gaps(std::size_t count, Random random) {
        const std::size_t length = std::min(network_.typical_record(), longest_record);
        const std::size_t each = std::max<std::size_t>(length / 32, 10);
        count = std::min(count, network_.size());
        for (std::size_t added = 0, attempt = 0; added < count && attempt < count / 3; ++attempt) {
            if (has_short_gaps() && attempt % 4 < 3) {
                batches.push_back(in_copied_gaps(each, random));
                added += batches.back().targets.size();
                continue;
            }
            const std::optional<MaskedPoint> real =
                (has_short_gaps() ? attempt / 4 : attempt) % 2 == 0 ? real_gap(random)
                                                                    : std::nullopt;
            const auto around =
                real ? real->target : static_cast<Index>(random.below(network_.size()));
            Batch batch =
                in_gaps(around, real ? std::vector{real->mask} : made_up_gaps(around, random), each,
                        random);
            added += batch.targets.size();
            batches.push_back(std::move(batch));
        }
    }

    std::vector<Batch> batches;

private:
    static constexpr std::size_t longest_record = 2500;

    struct Cell {
        std::int32_t site = 0;
        double time = 0;
    };

    void add(Situation situation, Index i, const Mask& mask) {
        constexpr std::size_t largest_batch = 64;
        const std::uint8_t fold = fold_of(situation, i);
        std::optional<std::size_t>& open = open_[situation][fold];
        if (!open || batches[*open].targets.size() == largest_batch) {
            open = batches.size();
            batches.push_back({situation, fold});
        }
        batches[*open].targets.push_back(i);
        batches[*open].masks.push_back(mask);
    }

    /// Samples the empty cells in short gaps, if they are neither rare nor the rule.
    void find_short_gaps() {
        constexpr std::size_t probes = 40'000;
        const std::size_t count = std::min(probes, network_.size());
        Random random(0);
        for (std::size_t probe = 0; probe < count; ++probe) {
            const Cell cell{network_.sites()[random.below(network_.sites().size())],
                            network_.times()[random.below(network_.times().size())]};
            if (network_.in_short_gap(cell.site, cell.time)) {
                short_gaps_.push_back(cell);
            }
        }
        const bool whole =
            std::ranges::all_of(network_.times(), [](double t) { return t == std::round(t); });
        if (!whole || short_gaps_.size() < 20 + count / 50 || 3 * short_gaps_.size() > count) {
            short_gaps_.clear();
        }
    }

    /// The gap that a site has at a time, and the others' gaps about then, all `later`.
    Mask copy_gap(std::int32_t site, double time, double later) const {
        const std::span<const double> times = network_.record_times(site);
        const std::size_t at = network_.before(site, time);
        Mask mask = Mask::gap(times[at - 1] + 0.5 + later, times[at] - 0.5 + later);
        mask.shift = -later;
        return mask;
    }

    /// One site's short gaps, laid over a stretch of its own record.
    Batch in_copied_gaps(std::size_t most, Random& random) const {
        const Cell cell = short_gaps_[random.below(short_gaps_.size())];
        const std::span<const Index> record = network_.record(cell.site);
        const Index around = record[random.below(record.size())];
        const double later = network_[around].time - cell.time;
        const auto [first, last] = stretch_around(around);
        std::vector<Mask> gaps;
        for (std::size_t k = first; k < last; ++k) {
            const double time = network_[record[k]].time;
            if ((gaps.empty() || time > gaps.back().to) &&
                network_.in_short_gap(cell.site, time - later)) {
                gaps.push_back(copy_gap(cell.site, time - later, later));
            }
        }
        return in_gaps(around, gaps, most, random);
    }

    /// Sites often fail together.
    static void thin_in_gap(Mask& mask, Random& random) {
        mask.share = std::min(0.6 + 0.8 * random.uniform(), 1.0);
        mask.salt = random();
    }

    void vary(Mask& mask, Index i, Situation situation, bool everywhere, Random& random) const {
        const auto sites = static_cast<double>(network_.sites().size());
        if (situation == at_new_site && sites > 50 && random.below(5) == 0) {
            // A thinned network shows the errors far from any site.
            mask.share = std::pow(std::max(0.02, 10 / sites), random.uniform());
            mask.salt = random();
        } else if (everywhere) {
            const double at_once =
                static_cast<double>(network_.size()) / static_cast<double>(network_.times().size());
            const double reach = network_.spacing().step * std::min(24.0, 1500 / at_once);
            mask.from = std::max(mask.from, network_[i].time - reach);
            mask.to = std::min(mask.to, network_[i].time + reach);
            mask.everywhere = true;
        } else if (situation == at_gap) {
            thin_in_gap(mask, random);
        }
    }

    /// A row, and a gap that another site really has at its time. None if few cells are empty.
    std::optional<MaskedPoint> real_gap(Random& random) const {
        for (int attempt = 0; attempt < 100; ++attempt) {
            const auto i = static_cast<Index>(random.below(network_.size()));
            const std::int32_t other = network_.sites()[random.below(network_.sites().size())];
            const std::span<const double> times = network_.record_times(other);
            const std::size_t at = network_.before(other, network_[i].time);
            if (at == times.size() || times[at] != network_[i].time) {
                return MaskedPoint{i, Mask::gap(at > 0 ? times[at - 1] + 0.5 : -never,
                                                at < times.size() ? times[at] - 0.5 : never)};
            }
        }
        return std::nullopt;
    }

    /// Where a row's stretch begins and ends in its site's record.
    std::array<std::size_t, 2> stretch_around(Index row) const {
        const std::span<const Index> record = network_.record(network_[row].site);
        const auto bound = [&](std::size_t stretch) -> std::size_t {
            return std::ranges::partition_point(record,
                                                [&](Index i) { return stretch_of(i) < stretch; }) -
                   record.begin();
        };
        return {bound(stretch_of(row)), bound(stretch_of(row) + 1)};
    }

    /// Gaps of one length in a row's stretch; or one that runs to the end of the site's record.
    std::vector<Mask> made_up_gaps(Index around, Random& random) const {
        const std::span<const double> times = network_.record_times(network_[around].site);
        const auto [first, last] = stretch_around(around);
        const std::size_t rows = last - first;
        if (first >= 2 * rows && random.below(times.size()) < last / 3) {
            return {Mask::gap(times[first], never)};
        }
        const std::size_t length = std::min(
            rows,
            static_cast<std::size_t>(std::pow(1.5 * static_cast<double>(rows), random.uniform())));
        const std::size_t spacing = 3 * length + 5;
        std::vector<Mask> gaps;
        for (std::size_t k = first + random.below(std::min(spacing, rows - length + 1)); k < last;
             k += spacing) {
            thin_in_gap(
                gaps.emplace_back(Mask::gap(times[k], times[std::min(k + length, last) - 1])),
                random);
        }
        return gaps;
    }

    /// About `most` of the rows that ascending gaps hide in a row's stretch and site.
    Batch in_gaps(Index around, const std::vector<Mask>& gaps, std::size_t most,
                  Random& random) const {
        const std::span<const Index> record = network_.record(network_[around].site);
        const auto [first, last] = stretch_around(around);
        Batch batch{at_gap, fold_of(at_gap, around)};
        std::vector<MaskedPoint> hidden;
        auto gap = gaps.begin();
        for (std::size_t k = 0; k < record.size(); ++k) {
            const double time = network_[record[k]].time;
            gap =
                std::find_if(gap, gaps.end(), [time](const Mask& mask) { return mask.to >= time; });
            if (gap == gaps.end() || time < gap->from) {
                batch.kept.push_back(record[k]);
            } else if (k >= first && k < last) {
                hidden.push_back({record[k], *gap});
            }
        }
        if (batch.kept.size() > longest_record) {
            const std::size_t middle = network_.before(batch.kept, network_[around].time);
            const std::size_t end =
                std::clamp(middle + longest_record / 2, longest_record, batch.kept.size());
            batch.kept = Indices(batch.kept.data() + end - longest_record, batch.kept.data() + end);
        }
        for (const auto& [i, mask] : hidden) {
            if (random.below(hidden.size()) < most && !batch.kept.empty()) {
                batch.targets.push_back(i);
                batch.masks.push_back(mask);
            }
        }
        return batch;
    }

    const Network& network_;
    std::vector<Cell> short_gaps_;
    /// For each situation and fold, the batch that takes the next row.
    std::array<std::array<std::optional<std::size_t>, folds>, all_situations.size()> open_{};
};

}  // namespace

Folding::Folding(const Network& network, double stretch)
    : network_(network),
      stretches_(std::min(std::round(1 / stretch), static_cast<double>(network.times().size()))) {}

std::size_t Folding::stretch_of(Index i, double parts) const {
    const std::vector<double>& times = network_.times();
    const auto rank = std::ranges::lower_bound(times, network_[i].time) - times.begin();
    return static_cast<std::size_t>(static_cast<double>(rank) * parts * stretches_ /
                                    static_cast<double>(times.size()));
}

std::uint8_t Folding::fold_of(Situation situation, Index i) const {
    return (situation == at_new_site ? site_rank(network_[i].site) : stretch_of(i)) % folds;
}

std::uint32_t Folding::block_of(Situation situation, Index i) const {
    return situation == at_new_site ? site_rank(network_[i].site) % 64 : stretch_of(i, 4);
}

std::size_t Folding::site_rank(std::int32_t site) const {
    return std::ranges::lower_bound(network_.sites(), site) - network_.sites().begin();
}

std::vector<Batch> plan_masks(const Record& record, const ValidationOptions& options,
                              Random random) {
    const Network& network = record.network();
    const bool blends = record.krigings()[0]->blend.active();
    Planner plan(network, options.stretch);
    if (record.sites_repeat() && network.times().size() > 1) {
        if (blends) {
            plan.add_site_gaps(options.gap_rows, random.stream(5));
        }
        const std::size_t copied =
            plan.has_short_gaps() ? std::min(options.gap_rows, network.size()) / 3 : 0;
        plan.add_masked(at_gap, blends ? options.gap_rows / 8 : options.gap_rows - copied, false,
                        random.stream(0));
        plan.add_copied_gaps(copied, random.stream(6));
        if (network.sites().size() > 1) {
            plan.add_masked(at_gap, std::min(options.gap_rows, network.size()) / 8, true,
                            random.stream(1));
        }
    }
    plan.add_masked(at_new_site, options.rows, false, random.stream(2));
    plan.add_holes(std::min(options.gap_rows / 2, network.size() / 4), random.stream(7));
    plan.add_masked(in_future, options.rows, false, random.stream(3));
    for (std::size_t b = 0; b < plan.batches.size(); ++b) {
        for (std::size_t k = b % 4; k < plan.batches[b].masks.size(); k += 4) {
            plan.batches[b].masks[k].others_too = true;
        }
    }
    return std::move(plan.batches);
}

}  // namespace bnf::recipe

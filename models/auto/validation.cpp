#include "auto/validation.hpp"

#include "kriging/estimation.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace bnf::recipe {
namespace {

/// Rows that are read together: of one situation and fold.
struct Batch {
    Situation situation = at_gap;
    std::uint8_t fold = 0;
    Indices targets{};
    std::vector<Question> questions{};
    /// If the targets are gaps in one site's record: the rest of it, for the empirical covariance.
    Indices kept{};
    std::vector<Inputs> inputs{};
};

class Planner {
public:
    Planner(const Record& record, const ValidationOptions& options)
        : network_(record.network()),
          stretches_(std::min(std::round(1 / options.stretch),
                              static_cast<double>(network_.times().size()))) {}

    std::size_t stretch_of(Index i, double parts = 1) const {
        const std::vector<double>& times = network_.times();
        const auto rank = std::ranges::lower_bound(times, network_[i].time) - times.begin();
        return static_cast<std::size_t>(static_cast<double>(rank) * parts * stretches_ /
                                        static_cast<double>(times.size()));
    }

    std::uint8_t fold_of(Situation situation, Index i) const {
        return (situation == at_new_site ? site_rank(network_[i].site) : stretch_of(i)) % folds;
    }

    std::uint32_t block_of(Situation situation, Index i) const {
        return situation == at_new_site ? site_rank(network_[i].site) % 64 : stretch_of(i, 4);
    }

    /// Rows that are masked one at a time. A small record serves several times over.
    void add_masked(Situation situation, std::size_t count, bool everywhere, Random random) {
        constexpr std::size_t largest_batch = 64;
        const std::size_t rounds =
            situation == at_new_site ? 1 : std::clamp<std::size_t>(count / network_.size(), 1, 3);
        std::array<std::size_t, folds> open{};
        open.fill(SIZE_MAX);
        for (std::size_t round = 0; round < rounds; ++round) {
            for (auto [i, mask] : mask_points(network_, situation, count, random.stream(round))) {
                vary(mask, i, situation, everywhere, random);
                const std::uint8_t fold = fold_of(situation, i);
                if (open[fold] == SIZE_MAX || batches[open[fold]].targets.size() == largest_batch) {
                    open[fold] = batches.size();
                    batches.push_back({situation, fold});
                }
                batches[open[fold]].targets.push_back(i);
                batches[open[fold]].questions.push_back({mask, {}});
            }
        }
    }

    /// Gaps in one site's record at a time, since its empirical covariance must be learned without
    /// them. That costs in proportion to the record, so a long one gives more rows. Half of the
    /// gaps are copied from those that other sites really have.
    void add_site_gaps(std::size_t count, Random random) {
        const std::size_t length = std::min(network_.typical_record(), longest_record);
        const std::size_t each = std::max<std::size_t>(length / 32, 10);
        count = std::min(count, network_.size());
        for (std::size_t added = 0, attempt = 0; added < count && attempt < count / 3; ++attempt) {
            const std::optional<MaskedPoint> real =
                attempt % 2 == 0 ? real_gap(random) : std::nullopt;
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

    std::size_t site_rank(std::int32_t site) const {
        return std::ranges::lower_bound(network_.sites(), site) - network_.sites().begin();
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
                batch.questions.push_back({mask, {}});
            }
        }
        return batch;
    }

    const Network& network_;
    double stretches_;
};

/// A mean over many turns of every cycle hardly changes without a fold.
bool is_long(const Record& record) {
    const double cycle = record.cycles().empty() ? 0 : std::ranges::max(record.cycles());
    return record.network().typical_record() >= 300 &&
           record.network().spacing().span >= 11 * cycle && cycle > 0 &&
           record.rows().size() > 50'000;
}

/// A site's rows share the error of its level, and a time's rows share its surprises.
double evidence_of(const std::set<Index>& rows, std::size_t set, const Network& network) {
    if (set != at_new_site && set != in_future) {
        return static_cast<double>(rows.size());
    }
    std::map<double, double> groups;
    for (const Index i : rows) {
        ++groups[set == at_new_site ? network[i].site : network[i].time];
    }
    double sum = 0;
    for (const auto& [key, count] : groups) {
        sum += std::sqrt(count);
    }
    return sum;
}

}  // namespace

std::array<ValidationSet, set_names.size()> validation_sets(const Record& record,
                                                            const ValidationOptions& options,
                                                            Random random, const Host& host,
                                                            FunctionRef<void()> tick) {
    const Network& network = record.network();
    const Kriged& whole = *record.krigings()[0];
    Planner plan(record, options);
    if (record.sites_repeat() && network.times().size() > 1) {
        if (whole.blend.active()) {
            plan.add_site_gaps(options.rows, random.stream(5));
        }
        plan.add_masked(at_gap, options.rows / (whole.blend.active() ? 8 : 1), false,
                        random.stream(0));
        if (network.sites().size() > 1) {
            plan.add_masked(at_gap, std::min(options.rows, network.size()) / 8, true,
                            random.stream(1));
        }
    }
    plan.add_masked(at_new_site, options.rows, false, random.stream(2));
    plan.add_masked(in_future, options.rows, false, random.stream(3));

    // Sites with effects of their own are hidden from those by `as_new`. Without such effects a
    // fold's sites can be left out of the trend, at no cost to the neighbours' anomalies.
    for (const Situation hiding : {at_gap, at_new_site}) {
        const bool refit =
            options.refit && !is_long(record) &&
            (hiding == at_gap ? network.times().size() >= 2 * folds : whole.mean.effects().empty());
        for (std::uint8_t fold = 0; fold < folds; ++fold) {
            std::vector<Batch*> batches;
            for (Batch& batch : plan.batches) {
                if (batch.fold == fold &&
                    (batch.situation == at_new_site) == (hiding == at_new_site)) {
                    batches.push_back(&batch);
                }
            }
            Indices kept;
            for (Index i = 0; i < network.size() && refit && !batches.empty(); ++i) {
                if (plan.fold_of(hiding, i) != fold) {
                    kept.push_back(i);
                }
            }
            tick();
            const Krigings krigings = kept.size() >= 20
                                          ? record.with_means_of(kept, random.stream(4), host)
                                          : record.krigings();
            host.parallel_for(batches.size(), [&](std::size_t b) {
                Batch& batch = *batches[b];
                std::vector<Mask> masks(batch.targets.size());
                std::ranges::transform(batch.questions, masks.begin(), &Question::mask);
                const auto empirical =
                    krigings[0]->blend.predict_held(batch.kept, batch.targets, masks);
                for (std::size_t k = 0; k < empirical.size(); ++k) {
                    batch.questions[k].empirical = empirical[k];
                }
                if (!batch.targets.empty()) {
                    batch.inputs =
                        read_inputs(record, krigings, select(record.rows(), batch.targets).rows(),
                                    batch.questions, hiding == at_new_site, options.neighbours);
                }
            });
        }
    }

    std::array<ValidationSet, set_names.size()> sets;
    std::array<std::set<Index>, set_names.size()> distinct;
    for (Batch& batch : plan.batches) {
        for (std::size_t k = 0; k < batch.targets.size(); ++k) {
            const Index i = batch.targets[k];
            const std::size_t set = set_of(batch.situation, batch.questions[k]);
            const double guess = batch.inputs[k].baselines[by_kriging].centre;
            const double y = record.rows().target[i];
            // A record's real gaps may all lie in one stretch, which must not be one fold's alone.
            const std::size_t turn = batch.situation == at_gap ? network[i].site : 0;
            sets[set].rows.push_back({std::move(batch.inputs[k]),
                                      record.support().angle ? guess + turn_between(guess, y) : y,
                                      plan.block_of(batch.situation, i),
                                      static_cast<std::uint8_t>((batch.fold + turn) % folds)});
            distinct[set].insert(i);
        }
    }
    for (std::size_t set = 0; set < sets.size(); ++set) {
        sets[set].evidence = evidence_of(distinct[set], set, network);
    }
    sets[in_future].episodic = true;
    return sets;
}

}  // namespace bnf::recipe

#include "auto/validation.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace bnf::recipe {
namespace {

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
                                                            const Covariates& covariates,
                                                            const ValidationOptions& options,
                                                            Random random, const Host& host,
                                                            FunctionRef<void()> tick) {
    const Network& network = record.network();
    const Kriged& whole = *record.krigings()[0];
    const Folding folding(network, options.stretch);
    const std::vector<Batch> all = plan_masks(record, options, random);
    std::vector<std::vector<Inputs>> inputs(all.size());

    // Sites with effects of their own are hidden from those by `as_new`. Without such effects a
    // fold's sites can be left out of the trend, at no cost to the neighbours' anomalies.
    for (const Situation hiding : {at_gap, at_new_site}) {
        const bool refit =
            options.refit && !is_long(record) &&
            (hiding == at_gap ? network.times().size() >= 2 * folds : whole.mean.effects().empty());
        for (std::uint8_t fold = 0; fold < folds; ++fold) {
            std::vector<const Batch*> batches;
            for (const Batch& batch : all) {
                if (batch.fold == fold &&
                    (batch.situation == at_new_site) == (hiding == at_new_site)) {
                    batches.push_back(&batch);
                }
            }
            Indices kept;
            for (Index i = 0; i < network.size() && refit && !batches.empty(); ++i) {
                if (folding.fold_of(hiding, i) != fold) {
                    kept.push_back(i);
                }
            }
            tick();
            const Krigings krigings = kept.size() >= 20
                                          ? record.with_means_of(kept, random.stream(4), host)
                                          : record.krigings();
            host.parallel_for(batches.size(), [&](std::size_t b) {
                const Batch& batch = *batches[b];
                if (batch.targets.empty()) {
                    return;
                }
                const Frame frame = select(record.rows(), batch.targets);
                const std::vector<Point> points = whole.embedding(frame.rows());
                const auto empirical =
                    krigings[0]->blend.predict_held(batch.kept, batch.targets, batch.masks);
                inputs[&batch - all.data()] = read_inputs(
                    record, krigings, covariates,
                    {frame.rows(), points, batch.masks, empirical, hiding == at_new_site},
                    options.neighbours);
            });
        }
    }

    std::array<ValidationSet, set_names.size()> sets;
    std::array<std::set<Index>, set_names.size()> distinct;
    for (const Batch& batch : all) {
        std::vector<Inputs>& own = inputs[&batch - all.data()];
        for (std::size_t k = 0; k < batch.targets.size(); ++k) {
            const Index i = batch.targets[k];
            const std::size_t set = set_of(batch.situation, own[k]);
            const double guess = own[k].baselines[by_kriging].centre;
            const double y = record.rows().target[i];
            // A record's real gaps may all lie in one stretch, which must not be one fold's alone.
            const std::size_t turn = batch.situation == at_gap ? network[i].site : 0;
            sets[set].rows.push_back(
                {std::move(own[k]), record.support().angle ? guess + turn_between(guess, y) : y,
                 folding.block_of(batch.situation, i),
                 static_cast<std::uint8_t>((batch.fold + turn) % folds), whole.limits.side(i)});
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

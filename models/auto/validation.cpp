#include "auto/validation.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace bnf::recipe {
namespace {

/// A mean over many turns of every cycle hardly changes without a fold. Nor is a huge record held a
/// second time, unless its sites have few rows.
bool is_long(const Record& record) {
    const double cycle = record.cycles().empty() ? 0 : std::ranges::max(record.cycles());
    const std::size_t typical = record.network().typical_record();
    return (typical >= 300 && record.network().spacing().span >= 11 * cycle && cycle > 0 &&
            record.rows().size() > 50'000) ||
           (typical >= 100 && record.rows().size() > 3'000'000);
}

/// Reads the inputs of batches, about means that may have been fitted again without their fold.
class FoldReader {
public:
    FoldReader(const Record& record, const Covariates& covariates, const ValidationOptions& options)
        : record_(record),
          covariates_(covariates),
          neighbours_(options.neighbours),
          folding_(record.network(), options.stretch) {}

    Krigings without(Situation hiding, std::size_t fold, Random random, const Host& host) const {
        Indices kept;
        for (Index i = 0; i < record_.network().size(); ++i) {
            if (folding_.fold_of(hiding, i) != fold) {
                kept.push_back(i);
            }
        }
        return kept.size() >= 20 ? record_.with_means_of(kept, random, host) : record_.krigings();
    }

    std::vector<Inputs> read(const Krigings& krigings, const Batch& batch) const {
        const Frame frame = select(record_.rows(), batch.targets);
        const std::vector<Point> points = krigings[0]->embedding(frame.rows());
        const auto empirical =
            krigings[0]->blend.predict_held(batch.kept, batch.targets, batch.masks);
        return read_inputs(
            record_, krigings, covariates_,
            {frame.rows(), points, batch.masks, empirical, batch.situation == at_new_site},
            neighbours_);
    }

private:
    const Record& record_;
    const Covariates& covariates_;
    std::size_t neighbours_;
    Folding folding_;
};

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
    const FoldReader reader(record, covariates, options);
    const std::vector<Batch> all = plan_masks(record, options, random);
    std::vector<std::vector<Inputs>> inputs(all.size());

    // Sites with effects of their own are hidden from those by `as_new`. Without such effects a
    // fold's sites can be left out of the trend, at no cost to the neighbours' anomalies.
    for (const Situation hiding : {at_gap, at_new_site}) {
        const bool refit =
            options.refit && !is_long(record) &&
            (hiding == at_gap ? network.times().size() >= 2 * folds : whole.mean.effects().empty());
        const auto wanted = [&](const Batch& batch) {
            return !batch.targets.empty() &&
                   (batch.situation == at_new_site) == (hiding == at_new_site);
        };
        // Each fold's means take a copy of the record, so a large one has one fold at a time.
        const std::size_t together = refit && network.size() > 1'000'000 ? 1 : folds;
        for (std::size_t first = 0; first < folds && std::ranges::any_of(all, wanted);
             first += together) {
            tick();
            std::vector<Krigings> krigings(together, record.krigings());
            host.parallel_for(refit ? together : 0, [&](std::size_t k) {
                krigings[k] = reader.without(hiding, first + k, random.stream(4), host);
            });
            tick();
            host.parallel_for(all.size(), [&](std::size_t b) {
                if (const std::size_t k = all[b].fold - first; wanted(all[b]) && k < together) {
                    inputs[b] = reader.read(krigings[k], all[b]);
                }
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

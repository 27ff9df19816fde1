// The three kinds of question that a model is asked, and blocks of training rows that imitate them.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/random.hpp>
#include <bnf/rows.hpp>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>

namespace bnf {

/// `future` is any time outside the training period, whatever the site.
enum Situation : std::uint8_t { at_gap, at_new_site, in_future };

inline constexpr std::array<Situation, 3> all_situations{at_gap, at_new_site, in_future};
inline constexpr std::array<const char*, 3> situation_names{"gaps", "new sites", "future"};

/// Tells the situation of a row, from the sites and the period of the training rows.
class Situations {
public:
    Situations() = default;

    /// Needs at least one row.
    explicit Situations(const Rows& training)
        : first_(training.time.front()), last_(training.time.back()) {
        extend(training);
    }

    /// Takes in the sites and the period of more rows, sorted by time.
    void extend(const Rows& rows) {
        if (rows.size() > 0) {
            first_ = std::min(first_, rows.time.front());
            last_ = std::max(last_, rows.time.back());
        }
        for (const std::int32_t site : rows.site) {
            if (site >= 0) {
                seen_.resize(std::max(seen_.size(), static_cast<std::size_t>(site) + 1));
                seen_[site] = 1;
            }
        }
    }

    bool knows(std::int32_t site) const {
        return site >= 0 && static_cast<std::size_t>(site) < seen_.size() && seen_[site] != 0;
    }

    Situation of(double time, std::int32_t site) const {
        if (time < first_ || time > last_) {
            return in_future;
        }
        return knows(site) ? at_gap : at_new_site;
    }

    Situation of(const Rows& rows, std::size_t r) const { return of(rows.time[r], rows.site[r]); }

    void save(Writer& out) const { out.put(first_, last_, seen_); }
    void load(Reader& in) { in.get(first_, last_, seen_); }

private:
    double first_ = 0;
    double last_ = 0;
    std::vector<std::uint8_t> seen_;
};

/// Training rows, split for validation. Indices ascend.
struct HeldOutBlocks {
    std::vector<std::uint32_t> kept;
    std::vector<std::uint32_t> held;
    /// For each held row: its situation to a model of the kept rows, and its block. Errors are
    /// correlated within a block (a site, or a stretch of the future), and much less so between.
    std::vector<Situation> situation;
    std::vector<std::uint32_t> block;

    struct Sample {
        std::vector<std::uint32_t> rows, blocks;
    };

    /// The held rows of one situation, thinned at random to about `most`.
    Sample sample(Situation wanted, std::size_t most) const {
        const auto count = static_cast<std::size_t>(std::ranges::count(situation, wanted));
        Sample result;
        Random random(wanted);
        for (std::size_t i = 0; i < held.size(); ++i) {
            if (situation[i] == wanted && random.below(count) < most) {
                result.rows.push_back(held[i]);
                result.blocks.push_back(block[i]);
            }
        }
        return result;
    }
};

/// Holds out the last `share` of the period, that share of the sites, and at three times that share
/// of the others the end of the record and a few single rows. A shape that the data is too small
/// for is left out.
inline HeldOutBlocks hold_out_blocks(const Rows& rows, double share, std::uint64_t seed) {
    constexpr double stretches = 6;
    std::vector<double> times(rows.time.begin(), rows.time.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
    const auto part = [share](std::size_t count, double multiple = 1) {
        const auto wanted = std::lround(multiple * share * static_cast<double>(count));
        return count < 4 ? 0 : std::clamp<std::size_t>(wanted, 1, count / 2);
    };
    const double cut = times[times.size() - 1 - part(times.size())];

    std::map<std::int32_t, std::vector<std::uint32_t>> by_site;
    std::vector<std::uint8_t> held(rows.size(), 1);
    for (std::uint32_t r = 0; r < rows.size() && rows.time[r] <= cut; ++r) {
        by_site[rows.site[r]].push_back(r);
        held[r] = 0;
    }
    std::vector<const std::vector<std::uint32_t>*> records;
    records.reserve(by_site.size());
    for (const auto& entry : by_site) {
        records.push_back(&entry.second);
    }
    Random random = Random(seed).stream(0x686f6c64);
    random.shuffle(records);

    const std::size_t new_sites = part(records.size());
    const std::size_t with_gaps = new_sites + std::max<std::size_t>(part(records.size(), 3), 1);
    for (std::size_t s = 0; s < std::min(with_gaps, records.size()); ++s) {
        const std::vector<std::uint32_t>& record = *records[s];
        const std::size_t size = record.size();
        // With one site, the end of its record is the future, so its gap goes in the middle.
        const std::size_t end = records.size() > 1 ? size : size / 2 + 1;
        for (std::size_t i = 0; i < size; ++i) {
            const bool in_gap = i < end && i + part(size) >= end;
            const bool single = i > 0 && random.uniform() < share / 2;
            held[record[i]] = s < new_sites || in_gap || single ? 1 : 0;
        }
    }

    HeldOutBlocks blocks;
    for (std::uint32_t r = 0; r < rows.size(); ++r) {
        (held[r] != 0 ? blocks.held : blocks.kept).push_back(r);
    }
    const Frame kept = select(rows, blocks.kept);
    const Situations situations(kept.rows());
    for (const std::uint32_t r : blocks.held) {
        const Situation situation = situations.of(rows, r);
        const double from = situation == in_future ? cut : times.front();
        const double along = (rows.time[r] - from) / std::max(times.back() - from, 1e-300);
        const bool by_time = situation == in_future || records.size() == 1;
        blocks.situation.push_back(situation);
        const double stretch = std::min(stretches * std::abs(along), stretches - 1);
        blocks.block.push_back(static_cast<std::uint32_t>(by_time ? stretch : rows.site[r]));
    }
    return blocks;
}

/// The factor by which to widen 95% intervals. `needed` holds the factor that would just have
/// covered each held-out row, and `blocks` each row's block. The log of their 95% quantile is
/// shrunk toward 0 by the rule of James and Stein, since a few blocks may well have been unusual.
inline double widening(std::vector<double> needed, std::span<const std::uint32_t> blocks) {
    if (needed.empty()) {
        return 1;
    }
    const auto count = static_cast<double>(needed.size());
    const double total = std::accumulate(needed.begin(), needed.end(), 1e-300);
    std::map<std::uint32_t, double> excesses;
    for (std::size_t r = 0; r < needed.size(); ++r) {
        excesses[blocks[r]] += needed[r] / total - 1 / count;
    }
    // The estimate's variance: from how the blocks differ, and more when they or the rows are few.
    double error = 0.1 / static_cast<double>(excesses.size()) + 1.5 / count;
    for (const auto& [block, excess] : excesses) {
        error += 2 * excess * excess;
    }
    std::sort(needed.begin(), needed.end());
    const double estimate = std::log(std::clamp(needed[needed.size() * 95 / 100], 0.1, 100.0));
    return estimate * estimate > error ? std::exp(estimate - error / estimate) : 1;
}

}  // namespace bnf

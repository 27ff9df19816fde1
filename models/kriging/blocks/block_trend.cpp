#include "kriging/blocks/block_trend.hpp"

#include "kriging/cycles.hpp"
#include "kriging/trend.hpp"

#include <numbers>

namespace bnf::kriging {

BlockTrend::BlockTrend(const Rows& training, std::span<const Block> blocks,
                       const std::optional<Vector>& periods)
    : inputs_(ColumnScaling::of(training.exogenous)) {
    Vector lengths;
    double end = training.time.back();
    for (const Block& block : blocks) {
        lengths.push_back(std::max(block.period.length(), 1.0));
        end = std::max(end, block.period.at(block.period.count));
    }
    const double finest = quantile_of(lengths, 0.1);
    for (const double period : periods ? *periods : calendar_periods(*training.schema)) {
        const bool covered = periods || end - training.time.front() >= 1.5 * period;
        for (int harmonic = 1; harmonic <= 3 && covered; ++harmonic) {
            if (period / harmonic >= 2.5 * finest || (periods && harmonic == 1)) {
                frequencies_.push_back(harmonic / period);
            }
        }
    }
    for (std::size_t c = 0; c < training.exogenous.columns; ++c) {
        Vector values(training.size());
        for (std::size_t r = 0; r < training.size(); ++r) {
            values[r] = training.exogenous(r, c);
        }
        levels_.push_back(commonest_levels(values, training.schema->exogenous[c].levels.size()));
    }
}

Vector BlockTrend::spreads() const {
    Vector all{10};
    all.resize(1 + 2 * frequencies_.size(), 1);
    for (const Vector& levels : levels_) {
        all.resize(all.size() + std::max<std::size_t>(levels.size(), 1), 2);
    }
    return all;
}

Vector BlockTrend::operator()(const Rows& rows, std::span<const Block> blocks) const {
    Reader::require(levels_.size() == rows.exogenous.columns);
    Vector all;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const Period& period = blocks[r].period;
        all.push_back(1);
        const std::size_t first = all.size();
        append_waves(frequencies_, rows.clock[r] + period.middle() - rows.time[r], all);
        for (std::size_t w = 0; w < 2 * frequencies_.size(); ++w) {
            // The mean of a wave over evenly spaced instants, against its value at their middle.
            const double half = std::numbers::pi * frequencies_[w / 2] * period.spacing;
            all[first + w] *= std::abs(std::sin(half)) < 1e-9
                                  ? std::cos(half * (period.count - 1))
                                  : std::sin(half * period.count) / (period.count * std::sin(half));
        }
        for (std::size_t c = 0; c < levels_.size(); ++c) {
            if (levels_[c].empty()) {
                all.push_back(inputs_[c].standardise(rows.exogenous(r, c)));
            }
            for (const double level : levels_[c]) {
                all.push_back(rows.exogenous(r, c) == level ? 1 : 0);
            }
        }
    }
    return all;
}

void BlockTrend::save(Writer& out) const {
    out.put(frequencies_, inputs_.centre, inputs_.scale, levels_);
}

void BlockTrend::load(Reader& in) {
    in.get(frequencies_, inputs_.centre, inputs_.scale, levels_);
    Reader::require(inputs_.centre.size() == levels_.size() &&
                    inputs_.scale.size() == levels_.size());
}

}  // namespace bnf::kriging

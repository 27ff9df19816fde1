// The record as one row sees it under a mask.
#pragma once

#include "auto/record.hpp"

#include <bnf/record.hpp>

#include <tuple>

namespace bnf::recipe {

/// Serves one row after another, and keeps what they can share.
class MaskedRecord final : public Surroundings {
public:
    /// `kriged` is of the record's observations.
    MaskedRecord(const Record& record, const Kriged& kriged)
        : record_(record), kriged_(kriged), network_(kriged.anomaly.network) {}

    /// The arguments must last until the next call.
    void look_from(const Point& point, const Mask& mask, const Anomaly& given,
                   const Expectation& expectation);

    void set_summary(std::span<const float> summary) { summary_ = summary; }

    /// How many of the site's measurements are visible on a side.
    std::size_t count(Side side) const { return sides_[side].size; }

    const Expectation& expectation() const override { return *expectation_; }
    std::span<const float> summary() const override { return summary_; }
    Reading own(Side side, std::size_t rank) const override;
    Pool own_between(Side side, std::size_t first, std::size_t end) const override;
    Reading own_at(double lag, double tolerance) const override;
    std::span<const Reading> neighbours() const override;
    Reading before_neighbour(std::size_t rank) const override;
    Pool all_sites(Side side, std::size_t first, std::size_t end) const override;
    std::span<const OtherVariable> other_variables() const override { return given_->others; }

private:
    /// A site's rows on one side of a time, nearest first.
    struct Run {
        const Index* first = nullptr;
        std::size_t size = 0;
        std::ptrdiff_t step = 1;

        Index operator[](std::size_t k) const {
            return first[step * static_cast<std::ptrdiff_t>(k)];
        }
    };

    Pool pool_of(Index i) const;
    void pool_times() const;
    Pool pool_at(double time) const;
    Reading reading_of(Index i, double distance = 0) const;

    const Record& record_;
    const Kriged& kriged_;
    const Network& network_;
    const Point* point_ = nullptr;
    const Mask* mask_ = nullptr;
    const Anomaly* given_ = nullptr;
    const Expectation* expectation_ = nullptr;
    std::span<const float> summary_;
    std::array<Run, 2> sides_;
    /// Each neighbour's distance in time, in space, and its index; then the same as readings.
    mutable std::vector<std::tuple<double, double, Index>> order_;
    mutable std::vector<Reading> neighbours_;
    /// All the sites at each of the nearest times on each side; and, where that depends on nothing
    /// else, how many of the record's times lie on the earlier side.
    mutable std::array<std::vector<Pool>, 2> by_time_;
    mutable std::optional<std::size_t> times_before_;
    mutable bool pooled_ = false;
};

}  // namespace bnf::recipe

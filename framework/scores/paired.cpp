#include "scores/paired.hpp"

#include <bnf/archive.hpp>

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace bnf {
namespace {

constexpr std::size_t fine_time_blocks = 128;
constexpr std::size_t least_blocks = 4;

/// The block of each row. Every block below `count` has rows.
struct Blocks {
    std::vector<std::size_t> of_row;
    std::size_t count = 0;

    std::vector<double> sums(std::span<const double> values) const {
        std::vector<double> totals(count);
        for (std::size_t row = 0; row < values.size(); ++row) {
            totals[of_row[row]] += values[row];
        }
        return totals;
    }
};

/// Up to `most` stretches, with equally many distinct times.
Blocks time_blocks(std::span<const Losses> rows, std::size_t most) {
    std::map<double, std::size_t> block_of;
    for (const Losses& row : rows) {
        block_of[row.instant];
    }
    Blocks blocks{{}, std::min(most, block_of.size())};
    for (std::size_t rank = 0; auto& [instant, block] : block_of) {
        block = rank++ * blocks.count / block_of.size();
    }
    for (const Losses& row : rows) {
        blocks.of_row.push_back(block_of[row.instant]);
    }
    return blocks;
}

using Position = std::array<double, 2>;

/// Halves the positions along their longer side, `halvings` times over.
void halve_positions(std::span<Position> positions, int halvings,
                     std::map<Position, std::size_t>& block_of, std::size_t& count) {
    if (halvings == 0 || positions.size() == 1) {
        for (const Position& position : positions) {
            block_of[position] = count;
        }
        ++count;
        return;
    }
    const auto side = [&](int axis) {
        const auto [low, high] =
            std::ranges::minmax(positions, {}, [&](const Position& at) { return at.at(axis); });
        return high.at(axis) - low.at(axis);
    };
    const int axis = side(1) > side(0) ? 1 : 0;
    std::ranges::stable_sort(positions, {}, [&](const Position& at) { return at.at(axis); });
    halve_positions(positions.first(positions.size() / 2), halvings - 1, block_of, count);
    halve_positions(positions.subspan(positions.size() / 2), halvings - 1, block_of, count);
}

Blocks space_blocks(std::span<const Losses> rows, int halvings) {
    std::map<Position, std::size_t> block_of;
    for (const Losses& row : rows) {
        block_of[{row.x, row.y}];
    }
    std::vector<Position> positions;
    positions.reserve(block_of.size());
    for (const auto& [position, block] : block_of) {
        positions.push_back(position);
    }
    Blocks blocks;
    halve_positions(positions, halvings, block_of, blocks.count);
    for (const Losses& row : rows) {
        blocks.of_row.push_back(block_of[{row.x, row.y}]);
    }
    return blocks;
}

/// The blocks that rows share in both, numbered as they are met.
Blocks crossed(const Blocks& first, const Blocks& second) {
    std::map<std::size_t, std::size_t> numbers;
    Blocks blocks;
    for (std::size_t row = 0; row < first.of_row.size(); ++row) {
        const std::size_t key = first.of_row[row] * second.count + second.of_row[row];
        blocks.of_row.push_back(numbers.try_emplace(key, numbers.size()).first->second);
    }
    blocks.count = numbers.size();
    return blocks;
}

/// As many as leave each block several times as long as the memory of the series.
std::size_t time_block_count(const std::vector<double>& series) {
    const double squares = std::inner_product(series.begin(), series.end(), series.begin(), 0.0);
    const double lagged = std::inner_product(series.begin() + 1, series.end(), series.begin(), 0.0);
    const double correlation = squares > 0 ? std::max(lagged / squares, 0.0) : 0;
    const double independent =
        static_cast<double>(series.size()) * (1 - correlation) / (1 + correlation);
    return std::clamp<std::size_t>(static_cast<std::size_t>(independent / 5), least_blocks, 12);
}

/// Of the sum of values that add up to zero. It is 0 with too few blocks to tell.
double cluster_variance(const Blocks& blocks, std::span<const double> values) {
    const std::vector<double> sums = blocks.sums(values);
    const auto count = static_cast<double>(blocks.count);
    return blocks.count < least_blocks
               ? 0
               : std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0) * count /
                     (count - 1);
}

struct SumVariance {
    double variance = 0;
    double freedom = 0;  ///< 0 if there are too few times and too few sites
};

SumVariance two_way_variance(const Blocks& times, const Blocks& places,
                             std::span<const double> values) {
    const double in_time = cluster_variance(times, values);
    const double in_space = cluster_variance(places, values);
    const auto time_freedom = static_cast<double>(times.count - 1);
    const auto space_freedom = static_cast<double>(places.count - 1);
    if (times.count < least_blocks) {
        return {in_space, places.count < least_blocks ? 0 : space_freedom};
    }
    if (places.count < least_blocks) {
        return {in_time, time_freedom};
    }
    const double variance = std::max(
        {in_time + in_space - cluster_variance(crossed(times, places), values), in_time, in_space});
    // Satterthwaite's degrees of freedom, which are NaN where the losses do not vary.
    const double freedom = variance * variance /
                           (in_time * in_time / time_freedom + in_space * in_space / space_freedom);
    return {variance, std::fmax(freedom, std::min(time_freedom, space_freedom))};
}

}  // namespace

std::vector<Losses> gather_losses(std::span<const Losses> rows) {
    const Blocks places = space_blocks(rows, 5);
    const Blocks times = time_blocks(rows, fine_time_blocks);
    const Blocks cells = crossed(times, places);
    // A block is known by its first row.
    std::vector<const Losses*> first_in_time(times.count);
    std::vector<const Losses*> first_in_space(places.count);
    std::vector<Losses> gathered(cells.count);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const Losses*& when = first_in_time[times.of_row[row]];
        const Losses*& where = first_in_space[places.of_row[row]];
        when = when != nullptr ? when : &rows[row];
        where = where != nullptr ? where : &rows[row];
        Losses& cell = gathered[cells.of_row[row]];
        cell = {when->instant, where->x, where->y, cell.sums};
        std::ranges::transform(cell.sums, rows[row].sums, cell.sums.begin(), std::plus());
    }
    return gathered;
}

std::string pack_losses(std::span<const Losses> losses) {
    Writer out;
    for (const auto& [instant, x, y, sums] : losses) {
        out.put(instant, x, y, sums[0], sums[1], sums[2], sums[3]);
    }
    return out.take();
}

std::vector<Losses> unpack_losses(std::string_view bytes) {
    std::vector<Losses> losses;
    for (Reader in(bytes); in.remaining() > 0;) {
        auto& [instant, x, y, sums] = losses.emplace_back();
        in.get(instant, x, y, sums[0], sums[1], sums[2], sums[3]);
        Reader::require(std::isfinite(instant + x + y));
    }
    return losses;
}

std::array<PairedTest, 4> paired_tests(std::span<const Losses> ours,
                                       std::span<const Losses> theirs) {
    std::array<PairedTest, 4> tests{};
    if (ours.empty()) {
        return tests;
    }
    const Blocks fine = time_blocks(ours, fine_time_blocks);
    const Blocks places = space_blocks(ours, 3);
    for (std::size_t k = 0; k < tests.size(); ++k) {
        const auto add = [k](double sum, const Losses& row) { return sum + row.sums.at(k); };
        const double total = std::accumulate(ours.begin(), ours.end(), 0.0, add);
        const double ratio = total / std::accumulate(theirs.begin(), theirs.end(), 0.0, add);
        const double log_ratio = std::log(ratio);
        if (!std::isfinite(log_ratio)) {
            continue;
        }
        std::vector<double> residuals(ours.size());
        for (std::size_t row = 0; row < ours.size(); ++row) {
            residuals[row] = (ours[row].sums.at(k) - ratio * theirs[row].sums.at(k)) / total;
        }
        const auto percent = [k](double log) { return 100 * std::expm1(k == 0 ? log / 2 : log); };
        tests.at(k).change = percent(log_ratio);
        const auto [variance, freedom] = two_way_variance(
            time_blocks(ours, time_block_count(fine.sums(residuals))), places, residuals);
        if (freedom > 0) {
            // Losses that differ only by rounding must not count as different.
            const double error = std::max(std::sqrt(variance), 1e-9);
            const boost::math::students_t student(freedom);
            const double reach = error * quantile(student, 0.975);
            tests.at(k) = {percent(log_ratio), percent(log_ratio - reach),
                           percent(log_ratio + reach),
                           2 * cdf(student, -std::abs(log_ratio) / error)};
        }
    }
    return tests;
}

}  // namespace bnf

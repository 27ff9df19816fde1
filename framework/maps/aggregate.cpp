#include "maps/aggregate.hpp"

#include "support/interrupt.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

/// The most points in one joint draw, and the most drawn values in memory at once.
constexpr std::size_t joint_point_limit = 2'000'000;
constexpr std::size_t drawn_values = std::size_t{1} << 24;

/// The points of some aggregates, sorted by time.
struct Terms {
    Frame frame;
    std::vector<std::uint32_t> aggregate;
    std::vector<double> weight;
};

Terms terms_of(std::span<const Aggregate> aggregates, const Encoding& encoding, Inputs& inputs) {
    Terms all;
    for (std::uint32_t index = 0; index < aggregates.size(); ++index) {
        const Points& points = aggregates[index].points;
        if (points.size() > joint_point_limit) {
            throw InputError(fmt::format(
                "{} locations at {} times are over the limit of {} points in one mean or total; "
                "use a coarser resolution or a shorter period",
                points.locations(), points.instants.size(), joint_point_limit));
        }
        append_points(all.frame, encoding, points, 0, points.size());
        for (std::size_t point = 0; point < points.size(); ++point) {
            all.aggregate.push_back(index);
            all.weight.push_back(aggregates[index].weights[point % points.locations()]);
        }
    }
    inputs.fill(all.frame);
    std::vector<std::uint32_t> order(all.weight.size());
    std::iota(order.begin(), order.end(), 0U);
    std::ranges::stable_sort(order, {}, [&](std::uint32_t row) { return all.frame.time[row]; });
    Terms sorted{select(all.frame.rows(), order), {}, {}};
    for (const std::uint32_t row : order) {
        sorted.aggregate.push_back(all.aggregate[row]);
        sorted.weight.push_back(all.weight[row]);
    }
    return sorted;
}

/// Adds each weighted point to its aggregate's row of `sums`. Memory is bounded by taking a few
/// points at a time if the model allows that, and otherwise a few draws.
void add_draws(const Model& model, const Terms& terms, const Query& query, View<double> sums) {
    const Rows rows = terms.frame.rows();
    const std::size_t points_at_once =
        model.traits().streams_draws ? drawn_values / sums.columns : rows.size();
    const std::size_t draws_at_once = std::max<std::size_t>(drawn_values / points_at_once, 1);
    std::vector<double> values;
    for (std::size_t done = 0; done < sums.columns; done += draws_at_once) {
        const std::size_t draws = std::min(draws_at_once, sums.columns - done);
        const std::uint64_t seed = Random(query.seed).stream(done)();
        for (std::size_t first = 0; first < rows.size(); first += points_at_once) {
            stop_if_interrupted();
            const std::size_t count = std::min(points_at_once, rows.size() - first);
            values.resize(count * draws);
            model.draw(rows.slice(first, count), seed, query.draws_have_noise,
                       view(values, count, draws));
            for (std::size_t row = 0; row < count; ++row) {
                double* sum = &sums(terms.aggregate[first + row], done);
                for (std::size_t draw = 0; draw < draws; ++draw) {
                    sum[draw] += terms.weight[first + row] * values[row * draws + draw];
                }
            }
        }
    }
}

/// In the order of Query::columns().
void append_summary(std::vector<double>& out, std::span<const double> draws, const Query& query) {
    const auto count = static_cast<double>(draws.size());
    const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
    if (std::isnan(mean)) {
        out.resize(out.size() + query.columns().size(), mean);
        return;
    }
    double squares = 0;
    for (const double draw : draws) {
        squares += (draw - mean) * (draw - mean);
    }
    out.insert(out.end(), {mean, std::sqrt(squares / (count - 1))});

    std::vector<double> sorted(draws.begin(), draws.end());
    std::sort(sorted.begin(), sorted.end());
    for (const double level : query.quantiles) {
        // The least draw with this share at or below it, so totals of counts stay whole.
        const auto rank = static_cast<std::size_t>(std::max(std::ceil(level * count - 1e-9), 1.0));
        out.push_back(sorted[rank - 1]);
    }
    for (const double threshold : query.thresholds) {
        out.push_back(
            static_cast<double>(sorted.end() - std::ranges::upper_bound(sorted, threshold)) /
            count);
    }
    const auto kept = draws.first(query.draws);
    out.insert(out.end(), kept.begin(), kept.end());
}

}  // namespace

Aggregate total_over(const Region& region, std::optional<double> resolution, bool geographic) {
    const Box box = bounds(region);
    const double automatic =
        std::max(std::sqrt(planar_area(region) / 200), std::max(box.width(), box.height()) / 2000);
    const double size = resolution.value_or(automatic);
    check_cell_count(box, size, size);
    if (planar_area(region) / (size * size) > joint_point_limit) {
        throw InputError(fmt::format(
            "the region '{}' has more than the limit of {} cells; use a coarser resolution",
            region.name, joint_point_limit));
    }
    Aggregate total;
    for (const Piece& piece : cut(region, size, geographic)) {
        total.points.others.push_back(piece.centroid);
        total.weights.push_back(piece.area);
    }
    if (total.weights.empty()) {
        throw InputError(fmt::format("the region '{}' encloses no area", region.name));
    }
    return total;
}

void check_aggregation(const Model& model, const Query& query) {
    if (!model.traits().draws) {
        throw InputError(
            "a mean or total over a region or period needs joint draws, which this model does not "
            "give; adding up its quantiles would be wrong, so fit a model that has them");
    }
    if (query.latent || query.variance_split) {
        throw InputError(
            "--latent and --variance-split describe single points; for a mean or total of the "
            "field without its noise, use --latent-draws");
    }
}

std::vector<double> summarise_aggregates(const Model& model, const Encoding& encoding,
                                         Inputs& inputs, std::span<const Aggregate> aggregates,
                                         const Query& query, std::size_t samples) {
    samples = std::max(samples, query.draws);
    std::vector<double> values(aggregates.size() * samples);
    const View<double> sums = view(values, aggregates.size(), samples);
    add_draws(model, terms_of(aggregates, encoding, inputs), query, sums);
    std::vector<double> summaries;
    for (std::size_t index = 0; index < aggregates.size(); ++index) {
        append_summary(summaries, sums.row(index), query);
    }
    return summaries;
}

}  // namespace bnf::maps

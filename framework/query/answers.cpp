#include "query/answers.hpp"

#include "predictive/quadrature.hpp"
#include "predictive/several.hpp"
#include "query/helpers.hpp"
#include "scores/scores.hpp"
#include "store/extent.hpp"
#include "support/interrupt.hpp"
#include "support/parallel.hpp"

#include <bnf/support.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <numeric>

namespace bnf {
namespace {

constexpr std::size_t query_tile_rows = 2048;
constexpr double no_answer = std::numeric_limits<double>::quiet_NaN();

void require_answer(bool answered, std::string_view what) {
    if (!answered) {
        throw InputError(
            fmt::format("this model cannot give {}; leave that out, or fit another model", what));
    }
}

/// Answers a query for one tile, column by column in the order of Query::columns().
class TileQuery {
public:
    TileQuery(const Predictive& predictive, std::span<const std::uint32_t> places,
              const Observed& observed, View<double> out)
        : predictive_(predictive), places_(places), observed_(observed), out_(out) {}

    void predict(const Query& query) {
        Column mean = blank();
        Column variance = blank();
        const bool has_moments = predictive_.moments(mean, variance);
        put(has_moments ? mean : blank());
        put(has_moments ? roots(variance) : blank());
        quantiles(query.quantiles, query.quantiles_required);
        for (const double threshold : query.thresholds) {
            exceedance(threshold);
        }
        if (query.log_density) {
            against([this](const Column& y) { return log_density(y); });
        }
        if (query.latent || query.variance_split) {
            require_answer(has_moments || !query.variance_split, "a variance");
            latent(query, std::move(variance));
        }
        if (query.tail) {
            against([this](const Column& y) { return tail_probability(y); });
        }
        if (query.conditional) {
            against([this](const Column& y) { return conditional_mean(y); });
        }
    }

    void score() {
        against([this](const Column& y) { return crps(predictive_, y); });
    }

private:
    using Column = std::vector<double>;

    Column blank() const { return Column(places_.size(), no_answer); }

    static Column roots(Column variances) {
        for (double& value : variances) {
            value = std::sqrt(value);
        }
        return variances;
    }

    static bool has_number(const Column& values) {
        return std::any_of(values.begin(), values.end(), [](double x) { return !std::isnan(x); });
    }

    void put(const Column& values) {
        for (std::size_t r = 0; r < places_.size(); ++r) {
            out_(places_[r], column_) = values[r];
        }
        ++column_;
    }

    /// Tells a level that the model never gives from rows that it cannot predict at all.
    bool predicts_anything() const {
        Column median = blank();
        predictive_.quantiles(std::array{0.5}, view(median, median.size(), 1));
        return has_number(median);
    }

    void quantiles(const std::vector<double>& levels, bool required) {
        const std::size_t rows = places_.size();
        Column all(rows * levels.size(), no_answer);
        predictive_.quantiles(levels, view(all, rows, levels.size()));
        Column one = blank();
        for (std::size_t q = 0; q < levels.size(); ++q) {
            for (std::size_t r = 0; r < rows; ++r) {
                one[r] = all[r * levels.size() + q];
            }
            if (required && !has_number(one)) {
                require_answer(!predicts_anything(), fmt::format("the quantile {}", levels[q]));
            }
            put(one);
        }
    }

    void exceedance(double threshold) {
        Column probability = blank();
        require_answer(predictive_.cdf(Column(places_.size(), threshold), probability),
                       "the probability of exceeding a threshold");
        for (double& p : probability) {
            p = std::clamp(1 - p, 0.0, 1.0);
        }
        put(probability);
    }

    Censoring side(std::size_t r) const {
        return observed_.censored.empty() ? Censoring::none : observed_.censored[places_[r]];
    }

    /// P(Y <= y) and P(Y >= y).
    std::array<Column, 2> tails(Column y) const {
        Column up_to = blank();
        Column below = blank();
        require_answer(predictive_.cdf(y, up_to), "the probability of a value");
        for (double& value : y) {  // so that a value with its own mass counts in both tails
            value -= predictive_.discrete() ? 0.5 : 1e-9 * std::abs(value) + 1e-200;
        }
        predictive_.cdf(y, below);
        for (std::size_t r = 0; r < y.size(); ++r) {
            y[r] = 1 - below[r];
        }
        return {up_to, y};
    }

    /// For a censored value, the log of the probability of being beyond its limit.
    Column log_density(const Column& y) const {
        Column density = blank();
        require_answer(predictive_.log_density(y, density), "a log density");
        const auto [low, high] = observed_.censored.empty() ? std::array<Column, 2>() : tails(y);
        for (std::size_t r = 0; r < low.size(); ++r) {
            density[r] = side(r) == Censoring::none
                             ? density[r]
                             : std::log(side(r) == Censoring::below ? low[r] : high[r]);
        }
        return density;
    }

    Column tail_probability(Column y) const {
        const auto [low, high] = tails(y);
        for (std::size_t r = 0; r < y.size(); ++r) {
            const double tail = side(r) == Censoring::none    ? std::min(low[r], high[r])
                                : side(r) == Censoring::below ? low[r]
                                                              : high[r];
            y[r] = std::clamp(2 * tail, 0.0, 1.0);
        }
        return y;
    }

    /// E[Y | Y <= y] is y less the integral of the CDF up to y, over P(Y <= y); and likewise above.
    Column conditional_mean(const Column& y) const {
        Column beyond(y.size());
        const auto add = [&](std::span<const double> x, std::span<const double> cdf,
                             std::span<const double> weight) {
            for (std::size_t r = 0; r < y.size(); ++r) {
                const bool below = side(r) == Censoring::below;
                beyond[r] +=
                    (x[r] < y[r]) == below ? weight[r] * (below ? -cdf[r] : 1 - cdf[r]) : 0;
            }
        };
        if (!integrate_cdf(predictive_, y, add)) {
            return blank();
        }
        const auto [low, high] = tails(y);
        for (std::size_t r = 0; r < y.size(); ++r) {
            const double chance = side(r) == Censoring::below ? low[r] : high[r];
            beyond[r] = side(r) == Censoring::none
                            ? no_answer
                            : y[r] + (chance > 1e-8 ? beyond[r] / chance : 0);
        }
        return beyond;
    }

    void latent(const Query& query, Column total_variance) {
        Column mean = blank();
        Column variance = blank();
        require_answer(predictive_.latent(mean, variance), "the field apart from its noise");
        if (query.latent) {
            put(mean);
            put(roots(variance));
        }
        if (query.variance_split) {
            put(variance);
            for (std::size_t r = 0; r < variance.size(); ++r) {
                total_variance[r] = std::max(total_variance[r] - variance[r], 0.0);
            }
            put(total_variance);
        }
    }

    /// A column that depends on the observed values. The model is never shown a missing one.
    void against(FunctionRef<Column(const Column&)> evaluate) {
        const std::vector<double>& observed = observed_.values;
        Column y = blank();
        for (std::size_t r = 0; r < y.size(); ++r) {
            y[r] = std::isnan(observed[places_[r]]) ? 0 : observed[places_[r]];
        }
        Column values = evaluate(y);
        for (std::size_t r = 0; r < y.size(); ++r) {
            values[r] = std::isnan(observed[places_[r]]) ? no_answer : values[r];
        }
        put(values);
    }

    const Predictive& predictive_;
    std::span<const std::uint32_t> places_;
    const Observed& observed_;
    View<double> out_;
    std::size_t column_ = 0;
};

/// Rows that are asked about together: of one variable, and near in time.
struct QueryTile {
    std::vector<std::uint32_t> places;
    bool angular = false;
};

std::vector<QueryTile> tiles_of(Model& model, const Rows& rows,
                                const std::vector<std::uint32_t>& order) {
    const auto* several = model.as<SeveralTargets>();
    const auto parts = several != nullptr ? several->divide(rows, order)
                                          : std::vector<std::vector<std::uint32_t>>{order};
    std::vector<QueryTile> tiles;
    for (std::size_t v = 0; v < parts.size(); ++v) {
        const bool angular =
            (several != nullptr ? several->model_of(v) : model).as<Angular>() != nullptr;
        for (std::size_t first = 0; first < parts[v].size(); first += query_tile_rows) {
            const auto places = std::span(parts[v]).subspan(
                first, std::min(query_tile_rows, parts[v].size() - first));
            tiles.push_back({{places.begin(), places.end()}, angular});
        }
    }
    return tiles;
}

/// Takes an equal run of tiles off the end for each helper, and asks it about them. Its own tiles
/// will be the same, so its numbers are too. Returns the rows of each.
std::vector<std::vector<std::uint32_t>> hand_out(std::vector<QueryTile>& tiles, const Rows& rows,
                                                 const Query& query, const Observed& observed) {
    std::vector<std::vector<std::uint32_t>> shares;
    for (std::size_t left = query.helpers != nullptr ? query.helpers->count() + 1 : 1;
         left > 1 && tiles.size() > 1; --left) {
        const std::size_t kept = tiles.size() - std::max<std::size_t>(tiles.size() / left, 1);
        std::vector<std::uint32_t>& places = shares.emplace_back();
        for (const QueryTile& tile : std::span(tiles).subspan(kept)) {
            places.insert(places.end(), tile.places.begin(), tile.places.end());
        }
        tiles.resize(kept);
        query.helpers->ask(shares.size() - 1, question_about(rows, places, query, observed));
    }
    return shares;
}

void take_reply(const std::string& reply, std::span<const std::uint32_t> places, View<double> out) {
    std::vector<double> values;
    Reader(reply).get(values);
    const View<double> given = view(values, places.size(), values.size() / places.size());
    for (std::size_t r = 0; r < places.size(); ++r) {
        std::ranges::copy(given.row(r), out.row(places[r]).begin());
    }
}

void draw_jointly(const Model& model, const Rows& rows, std::span<const std::uint32_t> order,
                  const Query& query, View<double> out) {
    std::vector<double> values(rows.size() * query.draws);
    const View<double> draws = view(values, rows.size(), query.draws);
    model.draw(select(rows, order).rows(), query.seed, query.draws_have_noise, draws);
    for (std::size_t r = 0; r < order.size(); ++r) {
        std::copy_n(draws.row(r).data(), query.draws, out.row(order[r]).data());
    }
}

}  // namespace

std::vector<std::uint32_t> order_by_time(const Rows& rows) {
    std::vector<std::uint32_t> order(rows.size());
    std::iota(order.begin(), order.end(), 0);
    if (!std::is_sorted(rows.time.begin(), rows.time.end())) {
        std::stable_sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) {
            return rows.time[a] < rows.time[b];
        });
    }
    return order;
}

std::size_t block_rows(std::size_t columns) {
    constexpr std::size_t most_cells = std::size_t{1} << 22;
    constexpr std::size_t most_rows = std::size_t{1} << 18;
    return std::clamp<std::size_t>(most_cells / columns, 256, most_rows);
}

Answers answer(const Model& model, const Rows& rows, const Query& query, const Observed& observed) {
    require_answer(query.draws == 0 || model.traits().draws, "joint draws");
    if ((query.log_density || query.crps) && observed.values.size() != rows.size()) {
        throw InputError("a log density needs observed values, and these points have none");
    }
    Answers answers{query.columns(), {}};
    answers.values.resize(rows.size() * answers.columns.size());
    const View<double> out = view(answers.values, rows.size(), answers.columns.size());

    Rows unseen = rows;
    unseen.target = {};
    const std::vector<std::uint32_t> order = order_by_time(rows);
    std::vector<QueryTile> tiles = tiles_of(const_cast<Model&>(model), rows, order);
    for (const QueryTile& tile : tiles) {
        for (std::size_t r = 0; r < tile.places.size() && tile.angular; ++r) {
            answers.angular.resize(rows.size());
            answers.angular[tile.places[r]] = true;
        }
    }
    const auto shares = hand_out(tiles, unseen, query, observed);
    using Clock = std::chrono::steady_clock;
    std::atomic<Clock::rep> scoring = 0;
    std::atomic<Clock::rep> in_all = 0;
    parallel_for(tiles.size(), [&](std::size_t tile) {
        stop_if_interrupted();
        const std::vector<std::uint32_t>& places = tiles[tile].places;
        const Frame frame = select(unseen, places);
        const auto start = Clock::now();
        std::unique_ptr<Predictive> predictive = model.predict(frame.rows());
        std::vector<Interval> intervals(observed.reportable.empty() ? 0 : places.size());
        for (std::size_t r = 0; r < intervals.size(); ++r) {
            intervals[r] = observed.reportable[places[r]];
        }
        if (std::ranges::any_of(intervals, [](const Interval& ends) {
                return std::isfinite(ends[0]) || std::isfinite(ends[1]);
            })) {
            predictive = cut_off(std::move(predictive), std::move(intervals));
        }
        TileQuery tile_query(*predictive, places, observed, out);
        tile_query.predict(query);
        const auto predicted = Clock::now();
        if (query.crps) {
            tile_query.score();
            scoring += (Clock::now() - predicted).count();
        }
        in_all += (Clock::now() - start).count();
    });
    for (std::size_t helper = 0; helper < shares.size(); ++helper) {
        take_reply(query.helpers->reply(helper), shares[helper], out);
    }
    answers.scoring_share = static_cast<double>(scoring) / static_cast<double>(in_all + 1);
    const std::size_t end = out.columns - (query.extent != nullptr ? 1 : 0);
    for (std::size_t r = 0; r < rows.size() && query.extent != nullptr; ++r) {
        out(r, end) = query.extent->exceeded_by(rows, r) ? 1 : 0;
    }
    if (query.draws > 0 && !order.empty()) {
        draw_jointly(model, unseen, order, query,
                     out.slice_columns(end - query.draws, query.draws));
    }
    return answers;
}

}  // namespace bnf

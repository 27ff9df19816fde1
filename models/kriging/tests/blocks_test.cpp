// Kriging of means over areas and periods, alone and in the default recipe.
#include "baselines/tests/dense_gaussian.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/measurements.hpp>
#include <bnf/random.hpp>

namespace bnf::testing {
namespace {

/// Rows over squares of `side` x `side` cells of a unit grid, and through whole days.
class BlockTable {
public:
    explicit BlockTable(const Schema& schema) { frame.schema = &schema; }

    void add(int x, int y, int side, double time, double days, double target = 0) {
        frame.time.push_back(time);
        frame.clock.push_back(time);
        frame.space.insert(frame.space.end(), {x + (side - 1) / 2.0, y + (side - 1) / 2.0});
        frame.site.push_back(0);
        frame.line.push_back(std::ssize(frame.time));
        frame.target.push_back(target);
        durations_.push_back(days);
        indices_.push_back(side > 1 ? static_cast<std::int32_t>(points_.size()) : -1);
        Reals& points = points_.emplace_back();
        for (int cell = 0; cell < side * side; ++cell) {
            const auto [north, east] = std::div(cell, side);
            points.insert(points.end(), {1.0 * (x + east), 1.0 * (y + north)});
        }
        const Reals& weights = weights_.emplace_back(side * side, 1.0 / (side * side));
        areas_.push_back({view(points, weights.size(), 2), weights});
    }

    Measurements rows() const { return {frame.rows(), censored, durations_, indices_, areas_}; }

    /// The mean over both blocks of 2 exp(-d / 6 - u / 3), and of a nugget of 0.2.
    double covariance(std::size_t a, std::size_t b) const {
        double space = 0;
        for (std::size_t i = 0; i < points_[a].size(); i += 2) {
            for (std::size_t j = 0; j < points_[b].size(); j += 2) {
                space += weights_[a][0] * weights_[b][0] *
                         std::exp(-std::hypot(points_[a][i] - points_[b][j],
                                              points_[a][i + 1] - points_[b][j + 1]) /
                                  6);
            }
        }
        const bool same_point = indices_[a] < 0 && points_[a] == points_[b];
        double sum = 0;
        for (double s = 0; s < durations_[a]; ++s) {
            for (double t = 0; t < durations_[b]; ++t) {
                const double lag = std::abs(frame.time[a] + s - frame.time[b] - t);
                sum += 2 * space * std::exp(-lag / 3) + (same_point && lag == 0 ? 0.2 : 0);
            }
        }
        return sum / (durations_[a] * durations_[b]);
    }

    Frame frame;
    std::vector<Censoring> censored;

private:
    Reals durations_;
    std::vector<std::int32_t> indices_;
    std::vector<Reals> points_, weights_;
    std::vector<Area> areas_;
};

const Schema& block_schema() {
    static const Schema schema{
        .target = "value", .space = {"x", "y"}, .step_seconds = 86400, .sites = 1};
    return schema;
}

std::unique_ptr<Model> fitted_to_blocks(const std::string& yaml, const Measurements& training) {
    auto model = make<Model>(yaml);
    RecordedFitting fitting;
    model->as<TakesMeasurements>()->fit_measurements(training, fitting);
    return model;
}

Summary summarise_blocks(Model& model, const Measurements& asked) {
    const auto predictive = model.as<TakesMeasurements>()->predict_measurements(asked);
    Summary found;
    for (Reals* column : {&found.mean, &found.variance, &found.low, &found.high}) {
        column->resize(asked.size());
    }
    predictive->moments(found.mean, found.variance);
    predictive->quantiles(std::array{0.025}, view(found.low, asked.size(), 1));
    predictive->quantiles(std::array{0.975}, view(found.high, asked.size(), 1));
    return found;
}

double mean_of(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

constexpr const char* known_block_covariance =
    "{type: kriging, trials: 100, periods: [], nugget: 0.2, covariance: {type: exponential, "
    "variance: 2, range: 6, time_range: 3}}";

}  // namespace

TEST_CASE("kriging of areas, periods and points together is the dense solution") {
    BlockTable table(block_schema());
    for (int i = 0; i < 18; ++i) {
        table.add(i % 3 * 3, i / 3 % 3 * 3, 3, i < 9 ? 0 : 4, 4);
    }
    for (int i = 0; i < 12; ++i) {
        table.add(i % 4 * 2, i % 3 * 3, 1, 8, i % 2 == 0 ? 1 : 5);
    }
    const std::size_t known = 30;
    table.add(4, 4, 1, 2, 1);
    table.add(2, 3, 1, 10, 1);
    table.add(1, 2, 4, 3, 7);
    table.add(20, 0, 2, 30, 1);
    Reals y(known);
    Random random(1);
    std::ranges::generate(y, [&] { return random.normal(); });
    const auto between = [&](std::size_t i, std::size_t j) { return table.covariance(i, j); };
    y = DenseFactor(known, between).colour(y);
    std::ranges::copy(y, table.frame.target.begin());

    const auto model = fitted_to_blocks(known_block_covariance, table.rows().slice(0, known));
    const Measurements asked = table.rows().slice(known, 4);
    const Summary found = summarise_blocks(*model, asked);
    CHECK(found == summarise_blocks(*reloaded(known_block_covariance, *model), asked));

    // The noise is estimated, and is small.
    const DenseGaussian dense(between, 1e-3, y, {Reals(known + 4, 1)});
    constexpr std::size_t count = 2000;
    Reals draws(4 * count);
    model->as<TakesMeasurements>()->draw_measurements(asked, 3, true, view(draws, 4, count));
    for (std::size_t r = 0; r < asked.size(); ++r) {
        const auto [mean, variance] = dense.predict(known + r);
        CHECK(found.mean[r] == Approx(mean).margin(0.02));
        CHECK(found.variance[r] == Approx(variance).epsilon(0.02).margin(0.004));
        const Reals own(&draws[r * count], &draws[r * count] + count);
        CHECK(mean_of(own) == Approx(mean).margin(0.1 * std::sqrt(variance)));
        CHECK(inner(own, own) / count - std::pow(mean_of(own), 2) ==
              Approx(found.variance[r]).epsilon(0.12));
    }
}

TEST_CASE(
    "days add up to their week among many blocks, in the mean, in each draw and after an update") {
    // At each of 12 far sites, 24 weeks of the process that the model is given.
    BlockTable weeks(block_schema());
    BlockTable days(block_schema());
    Random random(2);
    Reals state(12);
    for (int week = 0; week < 24; ++week) {
        for (int site = 0; site < 12; ++site) {
            Reals own;
            for (int day = 0; day < 7; ++day) {
                state[site] = std::exp(-1. / 3) * state[site] +
                              std::sqrt(2 - 2 * std::exp(-2. / 3)) * random.normal();
                own.push_back(state[site] + std::sqrt(0.2) * random.normal());
                if (week >= 21) {
                    days.add(50 * site, 0, 1, 7 * week + day, 1, own.back());
                }
            }
            weeks.add(50 * site, 0, 1, 7 * week, 7, mean_of(own));
        }
    }
    const auto model = fitted_to_blocks(known_block_covariance, weeks.rows().slice(0, 12 * 22));
    model->as<TakesMeasurements>()->update_measurements(weeks.rows().slice(12 * 21, 12 * 3));
    const Summary found = summarise_blocks(*model, days.rows());
    CHECK(found.coverage(days.frame.target) == Approx(0.95).margin(0.04));
    Reals draws(found.mean.size());
    model->as<TakesMeasurements>()->draw_measurements(days.rows(), 1, false,
                                                      view(draws, draws.size(), 1));
    for (std::size_t week = 0; week < 36; ++week) {
        const double whole = weeks.frame.target[std::size_t{12} * 21 + week];
        CHECK(mean_of(std::span(found.mean).subspan(7 * week, 7)) == Approx(whole).margin(0.03));
        CHECK(mean_of(std::span(draws).subspan(7 * week, 7)) == Approx(whole).margin(0.25));
    }
}

TEST_CASE("the default recipe recovers points from block means, and keeps them above zero") {
    const auto field = [](int x, int y) {
        return std::max(0.0, 2 + 2 * std::sin(0.33 * x) + std::cos(0.4 * y + 0.1 * x));
    };
    BlockTable blocks(block_schema());
    BlockTable points(block_schema());
    double flat_squares = 0;
    for (int block = 0; block < 36; ++block) {
        const int west = block % 6 * 3;
        const int south = block / 6 * 3;
        Reals own;
        for (int cell = 0; cell < 9; ++cell) {
            own.push_back(field(west + cell % 3, south + cell / 3));
            points.add(west + cell % 3, south + cell / 3, 1, 0, 0, own.back());
        }
        blocks.add(west, south, 3, 0, 0, mean_of(own));
        flat_squares += inner(own, own) - 9 * std::pow(mean_of(own), 2);
    }
    const auto model = fitted_to_blocks("{type: auto, trials: 100}", blocks.rows());
    const Summary found = summarise(*model, points.frame.rows());
    CHECK(found.rmse(points.frame.target) < 0.4 * std::sqrt(flat_squares / 324));
    CHECK(std::ranges::min(found.low) == 0);
    for (std::size_t block = 0; block < 36; ++block) {
        CHECK(mean_of(std::span(found.mean).subspan(9 * block, 9)) ==
              Approx(blocks.frame.target[block]).margin(0.06));
    }
}

TEST_CASE("the default recipe smooths counts over areas, and keeps their total") {
    BlockTable table(block_schema());
    Random random(3);
    Reals expected;
    for (int block = 0; block < 64; ++block) {
        const int west = block % 8 * 2;
        const int south = block / 8 * 2;
        table.frame.exposure.push_back(200 + 1000 * random.uniform());
        expected.push_back(table.frame.exposure.back() * 0.005 *
                           std::exp(0.1 * (west - south) / 1.5));
        double count = -1;
        for (double waited = 0; waited < expected.back(); waited -= std::log(random.uniform())) {
            ++count;
        }
        table.add(west, south, 2, 0, 0, count);
    }
    const auto model =
        fitted_to_blocks("{type: auto, trials: 200, covariance: exponential}", table.rows());
    const Summary found = summarise_blocks(*model, table.rows());
    Summary raw;
    raw.mean = table.frame.target;
    CHECK(found.rmse(expected) < 0.6 * raw.rmse(expected));
    CHECK(mean_of(found.mean) == Approx(mean_of(raw.mean)).epsilon(0.03));
    Reals draws(64 * 20);
    model->as<TakesMeasurements>()->draw_measurements(table.rows(), 1, true, view(draws, 64, 20));
    CHECK(mean_of(draws) == Approx(mean_of(found.mean)).epsilon(0.06));
    const auto whole = [](double y) { return y >= 0 && y == std::floor(y); };
    CHECK(std::ranges::all_of(draws, whole));
    CHECK(std::ranges::all_of(found.high, whole));
}

TEST_CASE("kriging refuses what it cannot do with areas and periods") {
    BlockTable table(block_schema());
    for (int i = 0; i < 8; ++i) {
        table.add(i % 2 * 2, i / 2 % 2 * 2, 2, i < 4 ? 0 : 5, 5, i % 3);
    }
    const auto refusal = [&](const std::string& options) {
        return message_of<InputError>(
            [&] { fitted_to_blocks("{type: kriging, " + options + "}", table.rows()); });
    };
    for (const std::string covariance :
         {"drift", "{type: exponential, anisotropic: true}", "{type: periodic, period: 7}"}) {
        check_contains(refusal("covariance: " + covariance),
                       "leave out anisotropy, drift and periodic");
    }
    check_contains(refusal("spread: 2"), "does not apply");
    const auto of_points = fitted("{type: kriging, trials: 100}", table.frame.rows());
    check_contains(message_of<InputError>([&] { summarise_blocks(*of_points, table.rows()); }),
                   "fitted to points");
    table.censored.assign(8, Censoring::below);
    check_contains(refusal("trials: 100"), "detection limit");
}

}  // namespace bnf::testing

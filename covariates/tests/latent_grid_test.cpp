#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/covariate.hpp>

#include <numeric>

using namespace bnf;

namespace {

struct PreparedGrid {
    PreparedGrid(const char* yaml, const Rows& training) : plugin(testing::make<Covariate>(yaml)) {
        plugin->prepare(training);
        tables = plugin->as<Trainable>();
        parameters.resize(tables->parameters());
    }

    std::vector<float> at(const Rows& rows) const {
        const std::size_t columns = plugin->columns().size();
        std::vector<float> values(rows.size() * columns);
        tables->forward(rows, parameters, view(values, rows.size(), columns));
        return values;
    }

    std::unique_ptr<Covariate> plugin;
    const Trainable* tables = nullptr;
    std::vector<float> parameters;
};

double nothing(double /*time*/, double /*x*/, double /*y*/) {
    return 0;
}

}  // namespace

TEST_CASE("a latent grid interpolates its nodes, and fades to zero beyond them") {
    const testing::Panel panel(1, 5, nothing);
    PreparedGrid grid("{type: latent_grid, features: 1, levels: 1, time_cell: 2, scale: 3}",
                      panel.rows());
    REQUIRE(grid.plugin->columns().size() == 1);  // one site has no table over space
    REQUIRE(grid.parameters.size() == 3);
    grid.parameters = {1, 2, -4};
    Frame asked = panel.frame;
    asked.time = {0.5, 2, 3, 5, 100};
    CHECK(grid.at(asked.rows()) == std::vector<float>{3.75, 6, -3, -6, 0});
}

TEST_CASE("a latent grid's sparse gradient matches finite differences") {
    const testing::Panel panel(4, 6, nothing);
    PreparedGrid grid(
        "{type: latent_grid, over: [time, space, space_time], features: 2, levels: 2, max_nodes: "
        "30}",
        panel.rows());
    Random random(1);
    grid.tables->initialise(random, grid.parameters);
    const Rows rows = panel.rows().slice(9, 5);
    std::vector<float> upstream(rows.size() * 6);
    std::ranges::generate(upstream, [&] { return static_cast<float>(random.normal()); });

    const std::size_t entries = grid.tables->entries_per_row();
    std::vector<std::uint32_t> index(rows.size() * entries);
    std::vector<float> amount(index.size());
    grid.tables->backward(rows, grid.parameters, view(upstream, rows.size(), 6),
                          view(index, rows.size(), entries), view(amount, rows.size(), entries));
    std::vector<double> gradient(grid.parameters.size());
    for (std::size_t e = 0; e < index.size(); ++e) {
        gradient.at(index[e]) += amount[e];
    }
    const auto loss = [&] {
        return std::inner_product(upstream.begin(), upstream.end(), grid.at(rows).begin(), 0.0);
    };
    for (std::size_t p = 0; p < gradient.size(); ++p) {
        const double before = loss();
        grid.parameters[p] += 0.25F;
        CHECK((loss() - before) / 0.25 == Approx(gradient[p]).margin(1e-4));
    }
}

TEST_CASE("a latent grid lets a small field learn what happened at each step") {
    Random noise(2);
    const testing::Panel panel(12, 100, [&](double time, double x, double) {
        return Random(static_cast<std::uint64_t>(time)).normal() + x + 0.1 * noise.normal();
    });
    const Frame training = panel.where([](auto r) { return r % 7 != 0; });
    const Frame test = panel.where([](auto r) { return r % 7 == 0; });
    const auto model = testing::fitted(
        "{type: field, width: 16, covariates: [latent_grid], inference: {type: map, members: 2, "
        "steps: 400}}",
        training.rows());
    CHECK(testing::summarise(*model, test.rows()).rmse(test.target) < 0.2);
}

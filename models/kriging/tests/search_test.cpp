// Choosing neighbours, and sharing them.
#include "kriging/estimation.hpp"
#include "kriging/limits.hpp"

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

using namespace bnf;
using namespace bnf::kriging;

namespace {

/// Sites on a square grid, where many distances tie, with a fifth of the cells missing.
std::vector<Point> gappy_grid(int side, int steps) {
    Random random(1);
    std::vector<Point> points;
    for (int step = 0; step < steps; ++step) {
        for (int site = 0; site < side * side; ++site) {
            const int row = site / side;
            if (random.below(5) > 0) {
                points.push_back({{0.1 * (site % side), 0.1 * row, 0, 0}, 1.0 * step, site});
            }
        }
    }
    return points;
}

Process smooth_process(const std::vector<Point>& points) {
    Process process;
    process.network = Network(points);
    for (const Point& point : points) {
        process.values.push_back(std::sin(3 * point.position[0] + point.time) + point.position[1]);
    }
    Parameters parameters{};
    std::fill_n(parameters.begin() + at::variance + 1, terms - 1, absent);
    parameters[at::range] = std::log(0.4);
    parameters[at::nugget] = std::log(0.05);
    process.set_covariance(Covariance(parameters));
    return process;
}

}  // namespace

TEST_CASE("a panel searched site by site gives the neighbours that a tree gives") {
    const std::vector<Point> points = gappy_grid(GENERATE(4, 11), 45);
    const Network by_site(points);
    const Network by_tree(points, true);
    Random random(2);
    for (int trial = 0; trial < 60; ++trial) {
        Point centre = points[random.below(points.size())];
        const double time = centre.time;
        const std::array masks{Mask(),
                               Mask::gap(time - 3, time + 9),
                               Mask::whole_site(),
                               Mask{.from = time - 2, .to = time + 1, .everywhere = true},
                               Mask{.latest = time - 4},
                               Mask{.from = time, .to = time, .share = 0.3, .salt = 7},
                               Mask{.from = time, .to = time, .shift = 5},
                               Mask{-never, never, false, never, 1, 0, centre.position, 0.25}};
        if (trial % 7 == 0) {
            centre = {{random.uniform(), random.uniform(), 0, 0}, 60 * random.uniform(), -1};
        }
        const Mask& mask = masks[trial % masks.size()];
        const Indices found = by_site.neighbours(centre, 30, mask);
        CAPTURE(trial);
        CHECK(found == by_tree.neighbours(centre, 30, mask));
        CHECK(std::ranges::none_of(found, [&](Index i) { return by_site.hides(mask, centre, i); }));
    }
}

TEST_CASE("new places that share neighbours get what each gets alone, and nearly its own") {
    const Process process = smooth_process(gappy_grid(8, 6));
    Process unshared = process;
    unshared.first_layout = true;
    Random random(3);
    std::vector<Point> asked(150);
    for (Point& point : asked) {
        point = {{0.7 * random.uniform(), 0.7 * random.uniform(), 0, 0}, random.below(2) + 2.0, -1};
    }
    std::size_t answered = 0;
    process.predict_each(asked, {}, 48, true, [&](std::size_t r, const Conditioned& found) {
        const Conditional alone = Process(process).predict(asked[r], 48);
        CHECK(found.given.mean == alone.mean);
        CHECK(found.given.variance == alone.variance);
        const Conditional own = unshared.predict(asked[r], 48);
        CHECK(found.given.mean == Approx(own.mean).margin(0.1 * std::sqrt(own.variance)));
        CHECK(found.given.variance == Approx(own.variance).epsilon(0.01));
        double weighted = 0;
        for (std::size_t i = 0; i < found.weights.size(); ++i) {
            weighted += found.weights[i] * process.values[found.neighbours[i]];
        }
        CHECK(weighted == Approx(found.given.mean).margin(1e-9));
        ++answered;
    });
    CHECK(answered == asked.size());
}

TEST_CASE("holes are imitated only where the network has some, and neighbours reach across them") {
    std::vector<Point> points = gappy_grid(45, 1);
    CHECK(mask_holes(Network(points), 20, Random(0)).size() < 5);
    const Point middle{{2.2, 2.2, 0, 0}};
    std::erase_if(points, [&](const Point& point) { return separation(point, middle) < 0.8; });
    const Network network(points);
    const std::vector<MaskedPoint> masked = mask_holes(network, 20, Random(0));
    CHECK(masked.size() > 10);
    for (const auto& [i, mask] : masked) {
        CHECK(separation(network[i], network[network.neighbours(network[i], 48, mask)[0]]) > 0.14);
    }
    const Point inside{{2.2, 1.6, 0, 0}};
    const Indices chosen = network.neighbours(inside, 48);
    CHECK(separation(inside, network[chosen.back()]) >
          1.3 * separation(inside, network[chosen[41]]));
}

TEST_CASE("what stands for censored values gives the posterior that rejection sampling gives") {
    const std::vector<Point> points{
        {{0, 0, 0, 0}, 0, 0}, {{0.1, 0, 0, 0}, 0, 1}, {{0.3, 0, 0, 0}, 0, 2}};
    const Point asked{{0.15, 0.05, 0, 0}, 0, -1};
    Process process = smooth_process(points);
    process.values = {-0.3, 0.4, -0.8};
    Limits limits(std::array{Censoring::below, Censoring::below, Censoring::above});
    limits.propagate(process, testing::registry());

    Square lower;
    process.covariance.fill(process.gather({0, 1, 2}, asked), lower);
    factorise(lower);
    Random random(1);
    std::array<double, 3> sums{};
    for (int draw = 0; draw < 100'000; ++draw) {
        const std::array z{random.normal(), random.normal(), random.normal(), random.normal()};
        const auto value = [&](std::size_t i) { return dot(lower.row(i).first(i + 1), z); };
        if (value(0) < -0.3 && value(1) < 0.4 && value(2) > -0.8) {
            sums = {sums[0] + 1, sums[1] + value(3), sums[2] + square(value(3))};
        }
    }
    const Conditional found = process.predict(asked, 8);
    CHECK(found.mean == Approx(sums[1] / sums[0]).margin(0.015));
    CHECK(found.variance == Approx(sums[2] / sums[0] - square(sums[1] / sums[0])).epsilon(0.05));
}

#include "numerics/neighbours.hpp"

#include "testing/catch.hpp"

#include <bnf/random.hpp>

#include <algorithm>

using namespace bnf;
using namespace bnf::numerics;

TEST_CASE("the tree finds what a search of every point finds, ties included") {
    std::vector<Coordinates> points;
    for (int i = 0; i < 1000; ++i) {
        Random site(i % 40);
        points.push_back({site.uniform(), site.uniform(), 0, 0, std::floor(i / 40.0)});
    }
    const KdTree tree(points, {1, 1, 1, 1, 0.01});
    const double time_weight = GENERATE(0.0, 0.003, 100.0);
    const auto wanted = [&](std::uint32_t i) { return i % 3 != 0 && points[i][4] <= 12; };
    std::vector<Neighbour> all;
    for (std::uint32_t i = 0; i < points.size(); ++i) {
        if (const Coordinates& p = points[i]; wanted(i)) {
            all.push_back({time_weight * std::pow(p[4] - 11, 2) + std::pow(p[0] - 0.4, 2) +
                               4 * std::pow(p[1] - 0.7, 2),
                           i});
        }
    }
    std::sort(all.begin(), all.end());
    const auto found = tree.nearest({0.4, 0.7, 0, 0, 11}, 30, {1, 4, 1, 1, time_weight}, wanted);
    REQUIRE(found.size() == 30);
    for (std::size_t k = 0; k < found.size(); ++k) {
        CHECK(found[k].index == all[k].index);
        CHECK(found[k].squared_distance == Approx(all[k].squared_distance));
    }
    CHECK(tree.nearest(points[77]).index == 77);
}

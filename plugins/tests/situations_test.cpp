#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/situations.hpp>

using namespace bnf;

TEST_CASE("held-out blocks have all three shapes, and share no row with the rest") {
    const testing::Panel panel(20, 100, [](double, double, double) { return 0; });
    const HeldOutBlocks blocks = hold_out_blocks(panel.rows(), 0.1, 0);
    std::vector<std::uint32_t> all;
    std::ranges::merge(blocks.kept, blocks.held, std::back_inserter(all));
    std::vector<std::uint32_t> expected(2000);
    std::iota(expected.begin(), expected.end(), 0);
    CHECK((all == expected));
    CHECK(blocks.sample(in_future, 5000).rows.size() == 200);
    CHECK(blocks.sample(at_new_site, 5000).rows.size() == 180);
    CHECK(blocks.sample(at_gap, 5000).rows.size() >= 54);
}

TEST_CASE("intervals are widened on the evidence of many blocks, and not of one") {
    Random random(2);
    std::vector<double> needed(4000);
    std::ranges::generate(needed, [&] { return 1.3 * std::abs(random.normal()) / 1.96; });
    std::vector<std::uint32_t> blocks(needed.size());
    CHECK(widening(needed, blocks) == 1);
    std::iota(blocks.begin(), blocks.end(), 0);
    CHECK(widening(needed, blocks) == Approx(1.3).epsilon(0.04));
}

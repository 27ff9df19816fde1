#include "auto/stacking.hpp"

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/gaussian_mixture.hpp>

#include <numeric>

using namespace bnf;
using namespace bnf::recipe;

namespace {

/// Says the same normal distribution of every row.
class FixedNormal final : public Model {
public:
    FixedNormal(double mean, double sd) : mean_(mean), sd_(sd) {}

    std::unique_ptr<Predictive> of(std::size_t rows) const {
        auto normal = std::make_unique<GaussianMixture>(rows);
        for (std::size_t r = 0; r < rows; ++r) {
            normal->set(r, mean_, 0, sd_ * sd_);
        }
        return normal;
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override { return of(rows.size()); }
    void fit(const Rows& /*training*/, Fitting& /*fitting*/) override {}
    void save(Writer& /*out*/) const override {}
    void load(Reader& /*in*/) override {}

private:
    double mean_, sd_;
};

}  // namespace

TEST_CASE("stacking recovers the mixture that made the data") {
    Random random(1);
    const testing::Panel panel(100, 10, [&](double, double, double) {
        return random.uniform() < 0.3 ? 3 * random.normal() : 0.3 * random.normal();
    });
    const Forecasts wide(FixedNormal(0, 3), panel.rows(), testing::registry());
    const Forecasts narrow(FixedNormal(0, 0.3), panel.rows(), testing::registry());
    const Forecasts wrong(FixedNormal(9, 1), panel.rows(), testing::registry());
    const std::vector<std::uint32_t> blocks(panel.frame.site.begin(), panel.frame.site.end());
    const Numbers weights = stack({&wide, &narrow, &wrong}, panel.frame.target, blocks, Random(0));
    CHECK(weights[0] == Approx(0.3).margin(0.06));
    CHECK(weights[0] + weights[1] == Approx(1));
    CHECK(weights[2] == 0);
}

TEST_CASE("held-out blocks have all three shapes, and share no row with the rest") {
    const testing::Panel panel(20, 100, [](double, double, double) { return 0; });
    const HeldOutBlocks blocks = hold_out_blocks(panel.rows(), 0.1, 0);
    std::vector<std::uint32_t> all;
    std::ranges::merge(blocks.kept, blocks.held, std::back_inserter(all));
    std::vector<std::uint32_t> expected(2000);
    std::iota(expected.begin(), expected.end(), 0);
    CHECK((all == expected));
    CHECK(blocks.sample(in_future, 5000).rows.size() == 20 * 10);
    CHECK(blocks.sample(at_new_site, 5000).rows.size() == 2 * 90);
    CHECK(blocks.sample(at_gap, 5000).rows.size() >= 6 * 9);
}

TEST_CASE("intervals are widened on the evidence of many blocks, and not of one") {
    Random random(2);
    Numbers needed(4000);
    std::ranges::generate(needed, [&] { return 1.3 * std::abs(random.normal()) / 1.96; });
    std::vector<std::uint32_t> blocks(needed.size());
    CHECK(widening(needed, blocks) == 1);
    std::iota(blocks.begin(), blocks.end(), 0);
    CHECK(widening(needed, blocks) == Approx(1.3).epsilon(0.04));
}

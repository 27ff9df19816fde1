#include "scores/paired.hpp"
#include "testing/catch.hpp"

#include <bnf/random.hpp>

#include <cmath>

namespace bnf {
namespace {

struct Dependence {
    int sites;
    int times;
    double memory;   ///< the correlation of errors from one time to the next
    double shared;   ///< the share of an error's variance that all sites have in common
    double lasting;  ///< the share that stays with a site for good
};

/// Two models' errors have one part in common, and one each. The first's are `factor` times larger.
PairedTest simulated_test(const Dependence& kind, double factor, Random random) {
    const auto errors = [&] {
        std::vector<double> state(kind.sites + 1), level(kind.sites), all;
        for (auto* values : {&state, &level}) {
            for (double& value : *values) {
                value = random.normal();
            }
        }
        for (int time = 0; time < kind.times; ++time) {
            for (double& value : state) {
                value = kind.memory * value +
                        std::sqrt(1 - kind.memory * kind.memory) * random.normal();
            }
            for (int site = 0; site < kind.sites; ++site) {
                all.push_back(std::sqrt(kind.shared) * state.back() +
                              std::sqrt(kind.lasting) * level[site] +
                              std::sqrt(1 - kind.shared - kind.lasting) * state[site]);
            }
        }
        return all;
    };
    const std::vector<double> common = errors();
    std::array<std::vector<Losses>, 2> losses;
    for (int model = 0; model < 2; ++model) {
        const std::vector<double> own = errors();
        for (int i = 0; i < kind.sites * kind.times; ++i) {
            const double error = (model == 0 ? factor : 1) * (common[i] + 0.3 * own[i]);
            const int time = i / kind.sites;
            losses.at(model).push_back(
                {double(time), double(i % kind.sites), 0, {error * error, NAN, NAN, NAN}});
        }
    }
    return paired_tests(losses[0], losses[1])[0];
}

constexpr std::array<Dependence, 5> dependences{{{10, 60, 0, 0, 0},
                                                 {10, 60, 0.8, 0.5, 0},
                                                 {12, 50, 0.5, 0.2, 0.5},
                                                 {1, 300, 0.8, 0, 0},
                                                 {200, 1, 0, 0, 0}}};

}  // namespace

TEST_CASE("the paired test seldom finds a difference that is not there, and finds one that is") {
    constexpr int trials = 100;
    int false_alarms = 0;
    int found = 0;
    int covered = 0;
    for (std::size_t kind = 0; kind < dependences.size(); ++kind) {
        int own_alarms = 0;
        for (int trial = 0; trial < trials; ++trial) {
            const Random random = Random(kind).stream(trial);
            own_alarms += simulated_test(dependences.at(kind), 1, random).p < 0.05 ? 1 : 0;
            const PairedTest planted = simulated_test(dependences.at(kind), 1.15, random.stream(1));
            found += planted.p < 0.05 && planted.change > 0 ? 1 : 0;
            covered += planted.low < 15 && planted.high > 15 ? 1 : 0;
        }
        CHECK(own_alarms <= 12);
        false_alarms += own_alarms;
    }
    CHECK(false_alarms <= 35);  // of 500
    CHECK(covered >= 465);
    CHECK(found >= 300);
}

TEST_CASE("the size and power for the manual", "[.]") {
    for (const Dependence& kind : dependences) {
        std::array<int, 2> significant{};
        for (int trial = 0; trial < 2000; ++trial) {
            const double factor = trial % 2 == 0 ? 1 : 1.15;
            significant.at(trial % 2) +=
                simulated_test(kind, factor, Random(trial)).p < 0.05 ? 1 : 0;
        }
        WARN(kind.sites << " sites, " << kind.times << " times: size " << significant[0] / 10.0
                        << "%, power " << significant[1] / 10.0 << "%");
        CHECK(significant[0] < significant[1]);
    }
}

TEST_CASE("with one site and four times, the paired test is Student's") {
    std::vector<Losses> ours, theirs;
    for (const double loss : {2.0, 3.0, 2.0, 5.0}) {
        ours.push_back({double(ours.size()), 0, 0, {loss, loss, 1, NAN}});
        theirs.push_back({double(theirs.size()), 0, 0, {1, 1, 1, 1}});
    }
    // The mean is 3 with a standard error of sqrt(1 / 2), and t(3) has its 97.5% point at 3.182446.
    const std::array<PairedTest, 4> tests = paired_tests(ours, theirs);
    CHECK(tests[0].change == Approx(100 * (std::sqrt(3) - 1)));
    CHECK(tests[1].high == Approx(100 * (3 * std::exp(3.182446 * std::sqrt(0.5) / 3) - 1)));
    CHECK(tests[2].p == 1);
    CHECK(std::isnan(tests[3].change));
    CHECK(std::isnan(paired_tests(std::span(ours).first(3), std::span(theirs).first(3))[1].p));
}

TEST_CASE("gathered losses keep their totals, and can be stored") {
    std::vector<Losses> rows;
    for (int i = 0; i < 200 * 50; ++i) {
        const int time = i / 50;
        rows.push_back({double(time), double(i % 50), 0, {1, 2, 3, 4}});
    }
    const std::vector<Losses> gathered = unpack_losses(pack_losses(gather_losses(rows)));
    CHECK(gathered.size() == 4096);
    double total = 0;
    for (const Losses& cell : gathered) {
        total += cell.sums[3];
    }
    CHECK(total == 4 * 200 * 50);
}

}  // namespace bnf

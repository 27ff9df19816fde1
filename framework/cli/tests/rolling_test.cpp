#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

const std::string rolling_probe = "model: {members: 1, jitter: 0, record: kept}\n";

/// The probe's mean at time t when it has been given all four sites up to `origin`.
double probe_mean(double t, double origin) {
    return t + 4 * (origin + 1) * (origin + 1) / 2;
}

}  // namespace

TEST_CASE("each origin of a rolling split sees exactly the rows up to it") {
    const Workbench bench;
    bench.study(rolling_probe +
                "split: {type: rolling, horizon: 3, origins: 4, spacing: 2, season: 4}");
    check_contains(bench.ok("bnf run study.yaml --out out").out, "the value 4 steps earlier");
    const std::string rows = bench.read("out/default/fold-1/predictions.csv");
    CHECK(rows.starts_with(
        "site,t,x,y,fold,origin,lead,mean,sd,q0.025,q0.5,q0.975\na,11,0,11.5,0,10,1,"));
    const Texts origins = csv_column(rows, "origin");
    REQUIRE(origins.size() == 48);
    CHECK(origins.back() == "16");
    for (std::size_t r = 0; r < origins.size(); ++r) {
        const double t = csv_number(rows, "t", r);
        CHECK(csv_number(rows, "lead", r) == t - std::stod(origins[r]));
        CHECK(csv_number(rows, "mean", r) == probe_mean(t, std::stod(origins[r])));
    }

    // The target rises by one each step, so a naive forecast's error is its age.
    const std::string leads = bench.read("out/scores-by-lead.csv");
    CHECK(csv_column(leads, "lead") == Texts{"1", "2", "3"});
    CHECK(csv_column(leads, "n") == Texts{"16", "16", "16"});
    CHECK(csv_column(leads, "last_value_rmse") == Texts{"1", "2", "3"});
    CHECK(csv_column(leads, "seasonal_naive_mae") == Texts{"4", "4", "4"});
    CHECK(csv_number(leads, "mae") == Approx((242 + 338 + 450 + 578) / 4.0 - 0.5));
    check_contains(bench.ok("bnf run study.yaml --out out").err, "already finished");
    CHECK(bench.read("out/scores-by-lead.csv") == leads);
}

TEST_CASE("a rolling split can refit, fix its first fit, and test each time at every lead") {
    const Workbench bench;
    bench.study(rolling_probe +
                "split: {type: rolling, horizon: 2, test_from: 17, fit_until: 5, refit: 3}");
    bench.ok("bnf run study.yaml --out out");
    check_contains(bench.ok("bnf run study.yaml --out out --dry-run | tr -s ' '").out,
                   "default 1 24 20");
    CHECK(csv_column(bench.read("out/scores.csv"), "fold") == Texts{"1", "2"});
    CHECK(csv_column(bench.read("out/scores-by-lead.csv"), "n") == Texts{"12", "12"});
    CHECK(csv_number(bench.read("out/default/fold-1/predictions.csv"), "mean") ==
          probe_mean(17, 15));

    const std::string run = "bnf run study.yaml --out other --set ";
    check_contains(bench.ok(run + "model.record=none").err, "split.refit: 1");
    bench.refused(run + "split.fit_until=16", "to the first origin, 15");
    bench.refused(run + "split.origins=2", "decides the origins");
    bench.refused(run + "split.test_from=soon", "split.test_from: 'soon' is not a number");
    bench.refused(run + "split.folds=3", "a fold for each fit");
    bench.refused(run + "'split={type: rolling, horizon: 5, origins: 4}'",
                  "leave too few to train on");
}

TEST_CASE("corrupting the future changes no forecast from an earlier origin") {
    const std::string model = GENERATE("kriging", "auto");
    const Workbench bench;
    bench.ok(R"sh(awk 'BEGIN {print "site,t,x,y"; for (t = 0; t < 60; t++) for (s = 0; s < 4; s++)
        print s "," t "," s "," 5 + sin(t / 3 + s / 2) + sin(7 * t * t + s) / 5}' > data.csv
        awk -F, -v OFS=, 'NR > 1 && $2 > 53 {$4 = -1000 * $4} {print}' data.csv > corrupt.csv)sh");
    bench.study("model: {type: " + model +
                "}\nreport.points: 16\nsplit: {type: rolling, horizon: 3, origins: 3}");
    const auto forecasts = [&](const std::string& file, const std::string& origins) {
        return bench
            .ok("bnf run study.yaml --set data.path=" + file + ".csv --out " + file +
                " >&2; awk -F, '$5 " + origins + "' " + file +
                "/default/fold-1/predictions.csv | cut -d, -f1-3,5-")
            .out;
    };
    CHECK(pieces(forecasts("data", "<= 53"), '\n').size() == 24);
    CHECK(forecasts("data", "<= 53") == forecasts("corrupt", "<= 53"));
    CHECK(forecasts("data", "== 56") != forecasts("corrupt", "== 56"));
}

TEST_CASE("pooled scores weigh rows, and the paired test finds a steady loss in a single run") {
    const Workbench bench;
    bench.ok("sed -i 's/^b,15,1,15.5,2/b,15,1,15.5,0/; s/^\\(a,1[5-9],0,1.\\).5/\\1.9/' data.csv");
    bench.study(
        "model: {members: 1, jitter: 0}\nvariants: {reference: {}, low: {model.level: -0.1}}");
    const Outcome outcome = bench.ok("bnf run study.yaml --out out");
    const std::string rmse = bench.ok("grep -E 'metric|,rmse' out/comparison.csv").out;
    CHECK(csv_number(rmse, "mean") == Approx((0.9 + 0.5) / 2));
    CHECK(csv_number(rmse, "pooled") == Approx(std::sqrt((5 * 0.81 + 4 * 0.25) / 9)));
    CHECK(csv_number(rmse, "paired_change", 1) ==
          Approx(100 * (std::sqrt((5 + 4 * 0.36) / (5 * 0.81 + 4 * 0.25)) - 1)));
    CHECK(csv_column(rmse, "verdict").at(1) == "too few runs");
    CHECK(csv_column(rmse, "paired_verdict").at(1) == "worse");
    check_contains(outcome.out, "naive: the site's nearest value in time");

    const std::string single = bench.ok("bnf run study.yaml --out one --set split.folds=1").out;
    check_contains(single, "*+11.1 (");
    CHECK(single.find("Bonferroni") == std::string::npos);
}

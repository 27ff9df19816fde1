#include "cli/tests/workbench.hpp"

#include <bnf/normal.hpp>

namespace bnf::testing {
namespace {

TEST_CASE("limits reach the model from cells, flags and trace marks, through a transform") {
    const Workbench bench;
    bench.own_table("t,v,flag\n0,<4,\n1,>100,0\n2,9,1\n3,T,\n4,16,0\n",
                    "time: t, target: v, censored: flag, replace: {T: '<1'}");
    bench.ok("bnf fit own.yaml --out m.bnf --set model.transform=sqrt");
    CHECK(bench.take("seen") ==
          Texts{"v at 0 < 2", "v at 1 > 10", "v at 2 < 3", "v at 3 < 1", "v at 4 = 4"});
    bench.write("new.csv", "t,v\n5,<25\n");
    bench.ok("bnf update m.bnf new.csv --refit --out m.bnf");
    CHECK(bench.take("seen") == Texts{"v at 0 < 2", "v at 1 > 10", "v at 2 < 3", "v at 3 < 1",
                                      "v at 4 = 4", "v at 5 < 5"});
    bench.ok("bnf fit own.yaml --out m.bnf --set data.censoring=substitute");
    CHECK(bench.take("seen") ==
          Texts{"v at 0 = 2", "v at 1 = 100", "v at 2 = 4.5", "v at 3 = 0.5", "v at 4 = 16"});
}

TEST_CASE("a model of exact values can be updated with a limit, and a count below 5 is at most 4") {
    const Workbench bench;
    bench.own_table("t,v,n\n0,7,1\n1,8,1\n", "time: t, target: v, exposure: n");
    bench.ok("bnf fit own.yaml --out m.bnf --set model.record=kept");
    bench.write("new.csv", "t,v,n\n2,<5,1\n");
    bench.ok("bnf update m.bnf new.csv --out m.bnf");
    CHECK(bench.take("seen").back() == "v at 2 < 4");
    check_contains(bench.ok("bnf update m.bnf new.csv --out m.bnf").out, "1 already known");
}

// The probe predicts N(2, 2^2) at the censored row, whose limit is its median.
TEST_CASE("a censored value is scored, and filled, by what is known of it") {
    const Workbench bench;
    bench.own_table("t,v,fold\n0,3,0\n1,4,0\n2,<2,1\n", "time: t, target: v", "split: column\n");
    bench.ok("bnf run own.yaml --out r");
    const std::string scores = bench.read("r/scores.csv");
    const double half_of_crps_at_the_median = (std::sqrt(2.0) - 1) / std::sqrt(std::numbers::pi);
    CHECK(csv_number(scores, "crps") == Approx(half_of_crps_at_the_median).epsilon(1e-5));
    CHECK(csv_number(scores, "mae") == 0);
    CHECK(csv_number(scores, "rmse") == Approx(2 * normal_density(0)).epsilon(1e-5));
    CHECK(csv_number(scores, "coverage") == 1);
    CHECK(csv_number(bench.read("r/default/fold-1/predictions.csv"), "sd") == 2);

    const std::string found =
        bench.ok("bnf predict r/default/fold-1/model.bnf --at own.csv --log-density --out -").out;
    CHECK(csv_number(found, "log_density", 2) == Approx(std::log(0.5)));
    CHECK(csv_number(found, "log_density", 0) == Approx(std::log(normal_density(1.5) / 2)));

    bench.write("own.csv", "t,v\n0,3\n1,>1\n2,<2\n");
    const std::string filled = bench.ok("bnf fill own.yaml --out -").out;
    CHECK(csv_column(filled, "v") == Texts{"3", ">1", "<2"});
    CHECK(csv_column(filled, "conditional_mean")[0].empty());
    CHECK(csv_number(filled, "conditional_mean", 1) ==
          Approx(1 + 4 * normal_density(0)).epsilon(1e-5));
    CHECK(csv_number(filled, "conditional_mean", 2) ==
          Approx(2 - 4 * normal_density(0)).epsilon(1e-5));
}

TEST_CASE("the conformance checks find that the probe ignores limits and other targets' units") {
    const Workbench bench;
    const std::string check =
        "bnf plugins check " + Workbench::probe_folder() + "/*probe.so --set takes=all --only ";
    check_contains(bench.expect(1, check + "measurements").out, "with values below a limit");
    check_contains(bench.expect(1, check + "joining").out, "for a target whose mean is");
}

TEST_CASE("limits are refused where they say nothing or cannot be used") {
    const Workbench bench;
    const std::string fit = "bnf fit own.yaml --out m.bnf ";
    bench.own_table("t,v,flag\n0,<4,\n1,3,0\n", "time: t, target: v, censored: flag");
    bench.refused(fit + "--set model.takes=points",
                  "the model 'probe', as it is set, cannot use values beyond a detection limit");
    bench.write("own.csv", "t,v,flag\n0,<4,\n1,3,1\n");
    bench.refused(fit, "every training value of 'v' is censored");
    bench.write("own.csv", "t,v,flag\n0,4,maybe\n1,3,1\n");
    bench.refused(fit, "line 2, column 'flag': 'maybe' is no flag");
    bench.write("own.csv", "t,v,flag\n0,4,0\n1,,1\n");
    bench.refused(fit, "line 3, column 'v': the value is flagged as censored, but has no limit");
}

}  // namespace
}  // namespace bnf::testing

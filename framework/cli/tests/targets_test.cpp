#include "cli/tests/workbench.hpp"

namespace bnf::testing {
namespace {

const std::string two_targets =
    "t,x,b,a,part\n"
    "0,1,10,1,train\n"
    "1,1,,2,train\n"
    "3,1,30,5,test\n"
    "4,1,40,,train\n";
const std::string two_target_keys = "time: t, space: [x], target: [b, a]";

TEST_CASE("each of several targets has a model of its own, joined in the stated order") {
    const Workbench bench;
    bench.own_table(two_targets, two_target_keys + ", bounds: {a: [0, 6]}");
    bench.ok("bnf fit own.yaml --out m.bnf --set model.record=kept");
    CHECK(bench.take("calls") ==
          Texts{"join 0 of 2", "join 1 of 2", "fit b", "fit a", "fit_jointly 0", "fit_jointly 1"});
    CHECK(bench.take("seen") == Texts{"b at 0 = 10", "b at 3 = 30", "b at 4 = 40", "a at 0 = 1",
                                      "a at 1 = 2", "a at 3 = 5"});

    bench.write("at.csv", "t,x\n2,1\n1,1\n");
    const std::string found = bench.ok("bnf predict m.bnf --at at.csv --out -").out;
    CHECK(csv_column(found, "variable") == Texts{"b", "a", "b", "a"});
    CHECK(csv_column(found, "q0.5") == Texts{"82", "6", "81", "6"});
    CHECK(bench.take("calls") == Texts{"join 0 of 2", "join 1 of 2", "refresh 0", "refresh 1"});

    // A new value of one target leaves the other's at that time on record.
    bench.write("new.csv", "t,x,b\n1,1,100\n");
    check_contains(bench.ok("bnf update m.bnf new.csv --out m.bnf").out, "1 new row of b");
    CHECK(bench.take("seen") == Texts{"b at 1 = 100"});
    CHECK(bench.take("calls").back() == "refresh 1");
    bench.ok("bnf update m.bnf new.csv --out m.bnf --refit");
    CHECK(bench.take("seen").size() == 7);
    CHECK(csv_column(bench.ok("bnf predict m.bnf --horizon 1 --out -").out, "q0.5") ==
          Texts{"185", "6"});
}

TEST_CASE("a long table gives the same rows, and points may name their variable") {
    const Workbench bench;
    bench.own_table("t,what,v,z\n0,b,10,7\n0,a,1,8\n1,a,2,9\n",
                    "time: t, target: v, variable: what, exogenous: [z]");
    bench.ok("bnf fit own.yaml --out m.bnf --set model.draws=whole");
    CHECK(bench.take("seen") ==
          Texts{"a at 0 = 1 with 8", "a at 1 = 2 with 9", "b at 0 = 10 with 7"});
    bench.write("at.csv", "t,what,z\n1,b,8\n0,a,8\n");
    const std::string found =
        bench.ok("bnf predict m.bnf --at at.csv --draws 1 --seed 2 --out -").out;
    CHECK(csv_column(found, "variable") == Texts{"b", "a"});
    CHECK(csv_column(found, "draw1") == Texts{"2002.5", "2001.5"});
    CHECK(csv_column(bench.ok("bnf predict m.bnf --times 1 --with z=8 --with what=b --out -").out,
                     "variable") == Texts{"b"});
    bench.write("at.csv", "t,what,z\n1,c,8\n");
    bench.refused("bnf predict m.bnf --at at.csv --out -", "the model has no variable 'c'");
    bench.refused("bnf explain m.bnf --out e", "choose one with --variable, from: a, b");
    check_contains(bench.ok("bnf explain m.bnf --out e --variable a").out, "The mean of a is 0.5");
}

TEST_CASE("scores are by variable, and a split can hide one while it keeps the others") {
    const Workbench bench;
    bench.own_table(two_targets, two_target_keys, "split: {column: part}\n");
    const Outcome both = bench.ok("bnf run own.yaml --out both");
    CHECK(csv_column(bench.read("both/scores.csv"), "variable") == Texts{"b", "a"});
    CHECK(csv_column(bench.read("both/scores.csv"), "rmse") == Texts{"27", "2"});
    check_contains(both.out, "Held-out scores of a");
    CHECK(both.err.find("lacks") == std::string::npos);
    bench.take("seen");
    bench.ok("bnf run own.yaml --out one --set split.hide=a");
    CHECK(csv_column(bench.read("one/scores.csv"), "variable") == Texts{"a"});
    CHECK(bench.take("seen") ==
          Texts{"b at 0 = 10", "b at 3 = 30", "b at 4 = 40", "a at 0 = 1", "a at 1 = 2"});
    bench.refused("bnf run own.yaml --set split.hide=c", "'c', which is no variable");
}

TEST_CASE("a backtest of several targets scores each by lead") {
    const Workbench bench;
    bench.own_table("t,a,b\n0,0,0\n1,1,1\n2,2,2\n3,4,\n4,6,9\n", "time: t, target: [a, b]",
                    "split: {type: rolling, horizon: 2, origins: 1}\n");
    bench.ok("bnf run own.yaml --out r");
    const std::string leads = bench.read("r/scores-by-lead.csv");
    CHECK(csv_column(leads, "variable") == Texts{"a", "a", "b"});
    CHECK(csv_column(leads, "rmse") == Texts{"1", "2", "5"});
    CHECK(csv_column(leads, "last_value_rmse") == Texts{"2", "4", "7"});
}

TEST_CASE("the split gaps tests whole stretches at one site") {
    const Workbench bench;
    bench.write("gaps.yaml",
                "data: {path: data.csv, time: t, space: [x], target: y}\nmodel: probe\nsplit: "
                "{type: gaps, length: 10, count: 8, folds: [3]}\n");
    bench.ok("bnf run gaps.yaml --out r");
    const std::string found = bench.read("r/default/fold-3/predictions.csv");
    REQUIRE(csv_column(found, "t").size() == 10);
    CHECK(csv_number(found, "t", 9) - csv_number(found, "t") == 9);
    CHECK(csv_number(found, "x", 9) == csv_number(found, "x"));
}

TEST_CASE("fill keeps a column for each target") {
    const Workbench bench;
    bench.own_table(two_targets, two_target_keys);
    CHECK(bench.ok("bnf fill own.yaml --out -").out ==
          "t,x,b,a,part\n0,1,10,1,train\n1,1,1,2,train\n2,1,2,2,\n3,1,30,5,test\n4,1,40,4,train\n");
    CHECK(csv_column(bench.ok("bnf fill own.yaml --long --existing --out -").out, "filled") ==
          Texts{"0", "0", "1", "0", "0", "0", "0", "1"});
}

TEST_CASE("several targets are refused where they cannot be used") {
    const Workbench bench;
    bench.own_table(two_targets, two_target_keys);
    const std::string fit = "bnf fit own.yaml --out m.bnf ";
    bench.refused(fit + "--set model.takes=points",
                  "the model 'probe', as it is set, cannot fit several");
    bench.ok(fit + "--set data.joint=false");
    CHECK(bench.take("calls") == Texts{"fit b", "fit a"});
    bench.refused(fit + "--set 'data.bounds={c: [0, 1]}'",
                  "data.bounds names 'c', which is no variable");
    bench.refused(fit + "--set 'data.bounds={b: [0, 35]}'",
                  "line 5, column 'b': '40' lies outside");
    bench.write("own.csv", "t,x,b,a\n0,1,,1\n1,1,,2\n");
    bench.refused(fit, "the target 'b' has no value");
}

}  // namespace
}  // namespace bnf::testing

#include "cli/tests/workbench.hpp"

namespace bnf::testing {
namespace {

const std::string simulated_table = "t,v,sim,fold\n0,21,10,0\n1,41,20,0\n2,61,30,0\n3,44,40,1\n";

TEST_CASE("the model learns the difference from the offset, and bounds apply to the sum") {
    const Workbench bench;
    bench.own_table(simulated_table, "time: t, target: v, offset: sim, bounds: [0, 70]",
                    "split: column\n");
    check_contains(bench.ok("bnf run own.yaml --out r").out,
                   "Against the offset alone, the RMSE goes from 4.00 to 1.00");
    CHECK(bench.take("seen") ==
          Texts{"v - sim at 0 = 11", "v - sim at 1 = 21", "v - sim at 2 = 31"});
    check_contains(bench.read("r/report.html"), "Against the offset alone");
    const std::string predict = "bnf predict r/default/fold-1/model.bnf --times 5 --out - ";
    CHECK(csv_number(bench.ok(predict + "--with sim=25").out, "q0.5") == 30);
    CHECK(csv_number(bench.ok(predict + "--with sim=68").out, "q0.5") == 70);
    bench.refused(predict, "the model needs the input sim");
}

TEST_CASE("a learned multiplier is kept, and the offset may be an input too") {
    const Workbench bench;
    bench.own_table(simulated_table,
                    "time: t, target: v, offset: sim, offset_multiplier: learned, exogenous: "
                    "[sim], where: {fold: 0}");
    check_contains(bench.ok("bnf fit own.yaml --out m.bnf --set model.draws=streamed").err,
                   "multiplier of the offset: 2");
    CHECK(bench.take("seen").back() == "v - sim at 2 = 1 with 30");
    const std::string found =
        bench.ok("bnf predict m.bnf --times 5 --with sim=25 --draws 1 --out -").out;
    CHECK(csv_number(found, "mean") == Approx(55));
    CHECK(csv_number(found, "draw1") == Approx(55.5));
}

TEST_CASE("an offset is refused with counts, and where its column is missing") {
    const Workbench bench;
    bench.own_table(simulated_table, "time: t, target: v, offset: sim");
    const std::string fit = "bnf fit own.yaml --out m.bnf ";
    bench.refused(fit + "--set data.exposure=fold", "expected counts as data.exposure");
    bench.refused(fit + "--set data.support=counts", "does not go with data.offset");
    bench.refused(fit + "--set data.offset=simul", "no column 'simul' (data.offset)");
}

}  // namespace
}  // namespace bnf::testing

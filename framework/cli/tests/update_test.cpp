#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

const std::string update_model = "bnf update m.bnf new.csv --out m.bnf";

/// The probe's prediction at time 0 is the sum of the targets in its record, which is 800 at first.
struct UpdateBench : Workbench {
    UpdateBench() {
        study("model: {members: 1, jitter: 0, record: kept}");
        write("at.csv", "t,x\n0,0\n");
        ok("bnf fit study.yaml --out m.bnf; rm data.csv");
    }

    double record_sum() const {
        return csv_number(ok("bnf predict m.bnf --at at.csv --out -").out, "mean");
    }
};

}  // namespace

TEST_CASE("an update takes new times, new sites, late rows and corrections, but each only once") {
    const UpdateBench bench;
    bench.write(
        "new.csv",
        "site,t,x,y\nb,20,1,819\nA0,20,1.5,823\nA0,3,1.5,803\na,2,0,10\nc,4,2,4.5\nd,21,3,\n");
    const std::string said = bench.ok(update_model).out;
    check_contains(said, "3 rows added (1 new site), 1 corrected, 1 already known.");
    check_contains(said, "RMSE 1.826, MAE 1.333");  // the errors are 1, 3 and 0
    CHECK(bench.record_sum() == 800 + 819 + 823 + 803 + (10 - 2.5));
    const std::string next = bench.ok("bnf predict m.bnf --horizon 1 --out -").out;
    CHECK(csv_column(next, "site") == Texts{"a", "b", "c", "d", "A0"});
    CHECK(csv_number(next, "t") == 21);

    const std::string once = bench.read("m.bnf");
    check_contains(bench.ok(update_model).out, "0 rows added, 0 corrected, 5 already known.");
    CHECK(bench.read("m.bnf") == once);

    const double sum = bench.record_sum();
    check_contains(bench.ok(update_model + " --refit").err, "fitting probe to 83 rows");
    CHECK(bench.record_sum() == sum);
}

TEST_CASE("an update says when a refit is due, and warns of rows that look wrong") {
    const UpdateBench bench;
    bench.write("new.csv", "site,t,y\na,20,820\n");
    check_contains(bench.ok(update_model).out, "no need to train");
    bench.ok("(echo site,t,y; seq 21 40 | sed 's/.*/a,&,-9/') > new.csv");
    const Outcome outcome = bench.ok(update_model);
    check_contains(outcome.out, "A refit is due, as since the fit, its 95% intervals");
    check_contains(outcome.err, "new.csv, line 2: -9 lies far outside its predicted interval");
    bench.write("new.csv", "site,t,x,y\ne,41,3000,1\n");
    check_contains(bench.ok(update_model).err, "line 2: the point at 41, x 3000 lies far outside");
}

TEST_CASE("an update that cannot be done leaves the model whole") {
    const UpdateBench bench;
    const std::string before = bench.read("m.bnf");
    bench.write("new.csv", "site,t,y\na,20,1\na,20.5,1\n");
    bench.refused(update_model, "line 3: 20.5 falls between the model's steps");
    bench.write("new.csv", "site,t,z\na,20,1\n");
    bench.refused(update_model, "has no value of 'y'");
    bench.refused("bnf update m.bnf new.csv --out new.csv", "would replace");
    check_contains(bench.expect(1, "ulimit -f 1; " + update_model + " --set data.target=z").err,
                   "cannot write");
    CHECK(bench.read("m.bnf") == before);
}

TEST_CASE("a model that cannot condition names --refit, which equals a fit to all the rows") {
    const Workbench bench;
    bench.write(
        "old.csv",
        "when;id;lat;lon;soil;v\n13.01.2020;a;50,1;8,2;clay;1,5\n14.01.2020;a;50,1;8,2;clay;2,5\n"
        "13.01.2020;b;50,3;8,4;sand;3,1\n14.01.2020;b;50,3;8,4;sand;3,9\n15.01.2020;b;50,3;8,4;"
        "sand;5\n");
    bench.write(
        "new.csv",
        "when,id,lat,lon,soil,v\n2020-01-12,a,50.1,8.2,clay,0.2\n2020-01-16,c,50.2,8.1,peat,7\n");
    bench.write(
        "a.yaml",
        "data: {path: old.csv, time: when, space: [lat, lon], site: id, target: v, exogenous: soil,"
        " timezone: Europe/Berlin}\nmodel: {type: trend_surface, covariates: [linear, exogenous]}");
    bench.ok("bnf fit a.yaml --out m.bnf");
    bench.refused(update_model, "add --refit");
    bench.ok(update_model + R"( --refit
        printf '12.01.2020;a;50,1;8,2;clay;0,2\n16.01.2020;c;50,2;8,1;peat;7\n' >> old.csv
        bnf fit a.yaml --out whole.bnf)");
    CHECK(bench.ok("bnf predict m.bnf --at new.csv --out -").out ==
          bench.ok("bnf predict whole.bnf --at new.csv --out -").out);
}

#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

#include <cmath>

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

TEST_CASE("new rows are filtered and checked as those of the fit were") {
    const Workbench bench;
    bench.study("model.record: kept\ndata: {where: {fold: 0}, bounds: [0, 50]}");
    bench.write("new.csv", "site,t,y,fold\na,20,9,0\nb,20,999,1\n");
    check_contains(bench.ok("bnf fit study.yaml --out m.bnf;" + update_model).out, "1 row added");
    bench.write("new.csv", "site,t,y\na,21,9\nb,21,999\n");
    bench.refused(update_model, "new.csv, line 3, column 'y': '999' lies outside data.bounds");
}

TEST_CASE("updates in any order equal one update with all the rows") {
    const std::string model = GENERATE("kriging", "auto");
    const Workbench bench;
    bench.ok(R"sh(awk 'BEGIN {print "site,t,x,y"; for (t = 0; t < 60; t++) for (s = 0; s < 5; s++)
        print s "," t "," s "," 5 + sin(t / 3 + s / 2) + sin(7 * t * t + s) / 5}' > all.csv
        part() { awk -F, -v OFS=, "NR == 1 {print; next} $1" all.csv; }
        part '$2 < 50 && $1 < 4 && $2 != 47' > data.csv
        part '$2 >= 55 {$4 += 1; print}' > wrong.csv
        part '$1 == 4 || $2 == 47' > late.csv
        part '$2 >= 50' > right.csv
        printf 't,x\n47,0.5\n57,2.5\n60,4\n62,1\n' > at.csv
        bnf fit base.yaml --out fit.bnf --set model=)sh" +
             model + R"sh( && cp fit.bnf m.bnf &&
        for f in wrong late right; do bnf update m.bnf $f.csv --out m.bnf; done &&
        bnf update fit.bnf all.csv --out once.bnf)sh");
    const auto predict = [&](const std::string& file) {
        return bench.ok("bnf predict " + file + " --at at.csv --out -").out;
    };
    const std::string stepwise = predict("m.bnf");
    const std::string at_once = predict("once.bnf");
    for (std::size_t row = 0; row < 4; ++row) {
        CHECK(csv_number(stepwise, "mean", row) ==
              Approx(csv_number(at_once, "mean", row)).epsilon(1e-4));
        CHECK(csv_number(stepwise, "sd", row) ==
              Approx(csv_number(at_once, "sd", row)).epsilon(1e-3));
    }
    CHECK(csv_number(at_once, "mean", 1) == Approx(5 + std::sin(57.0 / 3 + 1.25)).margin(0.25));
    CHECK(csv_number(at_once, "sd", 1) < csv_number(predict("fit.bnf"), "sd", 1));
}

TEST_CASE("a model file of bnf 0.1.0 can be updated, refitted and explained") {
    const Workbench bench;
    const std::string stored = (source_folder() / "framework/store/tests/stored").string();
    bench.ok("cp '" + stored + "/models/kriging.bnf' m.bnf; cp '" + stored + "/data.csv' then.csv");
    bench.write("new.csv", "date,site,count\n2024-02-12,A,31\n2024-02-12,F,22\n");
    check_contains(bench.ok(update_model).out, "predicted 2 new rows");
    check_contains(bench.ok("bnf predict m.bnf --horizon 1 --out -").out, "A,2024-02-13,");
    const std::string once = bench.read("m.bnf");
    bench.ok(update_model);
    CHECK(bench.read("m.bnf") == once);

    check_contains(bench.ok("bnf explain m.bnf --out e").err, "the effects have no bands");
    bench.refused(update_model + " --refit", "--training-data");
    check_contains(bench.ok(update_model + " --refit --training-data then.csv").err, "to 254 rows");
}

TEST_CASE("an update that cannot be done leaves the model whole") {
    const UpdateBench bench;
    const std::string before = bench.read("m.bnf");
    bench.write("new.csv", "site,t,y\na,20,1\na,20.5,1\n");
    bench.refused(update_model, "line 3: 20.5 falls between the model's steps");
    bench.write("new.csv", "site,t,z\na,20,1\n");
    bench.refused(update_model, "has no value of 'y'");
    bench.refused("bnf update m.bnf new.csv --out new.csv", "would replace");
    check_contains(bench.expect(1, "ulimit -f 2; " + update_model + " --set data.target=z").err,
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

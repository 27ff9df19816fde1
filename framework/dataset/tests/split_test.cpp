#include "dataset/tests/reading.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace bnf::testing {
namespace {

/// Site s has a target at times 0 to 19 + 5 s, and a row without one after them.
std::string panel_table(int sites, bool reversed = false) {
    std::string rows;
    for (int site = 0; site < sites; ++site) {
        for (int time = 0; time <= 20 + 5 * site; ++time) {
            const std::string row = std::to_string(site) + "," + std::to_string(time) +
                                    (time < 20 + 5 * site ? ",1\n" : ",\n");
            rows.insert(reversed ? 0 : rows.size(), row);
        }
    }
    return "s,t,v\n" + rows;
}

struct Splitting : Reading {
    Splitting() : Reading("time: t, target: v, site: s") { train(panel_table(7)); }

    std::vector<Fold> folds(const std::string& split, std::uint64_t seed = 0) const {
        return make_folds(dataset, resolve_split(parse_yaml(split)), seed);
    }

    /// By site, the times of some rows.
    std::map<int, std::set<double>> times(const std::vector<std::uint32_t>& rows) const {
        std::map<int, std::set<double>> found;
        for (const std::uint32_t row : rows) {
            found[dataset.site_name(row)[0] - '0'].insert(dataset.instant(row));
        }
        return found;
    }
};

TEST_CASE("each split is the same for any row order and any selection of folds") {
    for (const std::string type : {"paper", "sites", "random", "auto"}) {
        INFO(type);
        Splitting splitting;
        const std::vector<Fold> folds = splitting.folds(type);
        REQUIRE(folds.size() == 5);
        std::multiset<std::uint32_t> tested;
        for (const Fold& fold : folds) {
            std::vector<std::uint32_t> all;
            std::merge(fold.training.begin(), fold.training.end(), fold.test.begin(),
                       fold.test.end(), std::back_inserter(all));
            CHECK(all == rows_with_target(splitting.dataset));
            tested.insert(fold.test.begin(), fold.test.end());
        }
        CHECK(std::adjacent_find(tested.begin(), tested.end()) == tested.end());
        CHECK(tested.size() ==
              (type == "sites" || type == "random" ? 245 : 2 + 2 + 3 + 3 + 4 + 4 + 5));
        CHECK(splitting.folds(type, 1)[0].test != folds[0].test);
        CHECK(splitting.folds("{seed: 0, type: " + type + "}", 1)[0].test == folds[0].test);

        const auto third = splitting.times(folds[2].test);
        splitting.train(panel_table(7, true));
        const std::vector<Fold> selected = splitting.folds("{folds: [3], type: " + type + "}");
        REQUIRE((selected.size() == 1 && selected[0].number == 3));
        CHECK(splitting.times(selected[0].test) == third);
    }
}

TEST_CASE("the splits test the ends of records, whole sites, or the future") {
    const Splitting splitting;
    for (const Fold& fold : splitting.folds("paper")) {
        for (const auto& [site, times] : splitting.times(fold.test)) {
            const int count = 20 + 5 * site;
            CHECK((int(times.size()) == count / 10 && int(*times.begin()) == count - count / 10));
        }
    }
    for (const Fold& fold : splitting.folds("sites")) {
        CHECK(splitting.times(fold.test).size() + splitting.times(fold.training).size() == 7);
    }
    const std::vector<Fold> future = splitting.folds("{type: future, count: 2}");
    CHECK(splitting.times(future.at(0).test)[6] == std::set<double>{40, 41, 42, 43, 44});
    CHECK(*splitting.times(future.at(0).training)[6].rbegin() == 39);
    CHECK(*splitting.times(future.at(1).training)[6].rbegin() == 44);
}

TEST_CASE("the paper's split tests the rows that its data marks") {
    if (const auto file = paper_data("precipitation.csv.gz")) {
        Splitting splitting;
        splitting.data = parse_yaml("{time: datetime, target: ppt, site: location}");
        splitting.train_on(*file);
        std::set<std::uint32_t> marked;
        for (const Fold& fold : splitting.folds("column")) {
            marked.insert(fold.test.begin(), fold.test.end());
        }
        CHECK(bool(splitting.folds("{type: paper, count: 1}")[0].test ==
                   std::vector(marked.begin(), marked.end())));
    }
}

TEST_CASE("nothing is learned from a test row") {
    Splitting splitting;
    splitting.data.set("exogenous", "e").set("space", parse_yaml("[lat, lon]"));
    const auto learned = [&](const std::string& test_row) {
        splitting.train("s,t,e,lat,lon,v,fold\n1,10,a,0,0,1,train\n1,20,b,0,0,2,train\n" +
                        test_row);
        const Fold fold = splitting.folds("column").at(0);
        const Encoding encoding = Encoding::learn(splitting.dataset, fold.training);
        CHECK(written(encoding.training_frame(splitting.dataset, fold.training)) ==
              "0 #0 0 0 0 1\n1 #0 0 0 1 2\n");
        CHECK(encoding.frame(splitting.dataset, fold.test).target.empty());
        Writer out;
        encoding.save(out);
        return out.take();
    };
    CHECK(learned("1,30,a,0,0,3,test\n") == learned("0,1,A,5,170,1e9,test\n"));
}

TEST_CASE("the files split reads two files, whatever their columns' order") {
    Splitting splitting;
    Value split = Value::map(
        {{"test", splitting.folder.write("test.csv", "v\tS\tt\n5\t0\t99\n\t0\t98\n").string()}});
    splitting.dataset = read_for_split(splitting.data, split);
    const Fold fold = make_folds(splitting.dataset, split, 0).at(0);
    REQUIRE((fold.training.size() == 245 && fold.test.size() == 1));
    CHECK((splitting.dataset.target(fold.test[0]) == 5 &&
           splitting.dataset.instant(fold.test[0]) == 99));
    splitting.folder.write("test.csv", "s,t,v\n0,1,x\n");
    check_says(refusal([&] { read_for_split(splitting.data, split); }), {"test.csv, line 2"});
}

TEST_CASE("the default split suits the data, and an impossible one is refused") {
    Splitting splitting;
    check_says(refusal([&] { splitting.folds("futur"); }), {"did you mean 'future'"});
    check_says(refusal([&] { splitting.folds("{type: sites, fraction: 0.5}"); }), {"'fraction'"});
    check_says(refusal([&] { splitting.folds("{type: paper, folds: [6]}"); }),
               {"split.count is 5"});
    check_says(refusal([&] { splitting.folds("column"); }), {"no column 'fold'"});
    splitting.train(panel_table(1));
    CHECK(splitting.times(splitting.folds("").at(0).test)[0] == std::set<double>{18, 19});
    check_says(refusal([&] { splitting.folds("sites"); }), {"none to train on"});
    splitting.train("s,t,v\n1,1,1\n2,1,1\n3,1,1\n");
    CHECK(splitting.folds("").size() == 3);
    check_says(refusal([&] { splitting.folds("future"); }), {"1 distinct time"});
    check_says(refusal([&] { splitting.folds("paper"); }), {"too short"});
}

}  // namespace
}  // namespace bnf::testing

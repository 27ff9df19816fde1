// The experiments that ship with bnf, and the real field, through the command.

#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

#include <cmath>

using namespace bnf::testing;

namespace {

/// Hourly rows at eight sites, laid out as the authors' London files: an unnamed index comes first.
std::string london_rows(bool held_out) {
    std::string text = ",location,datetime,latitude,longitude,pm10\n";
    for (int row = 0; row < 8 * 240; ++row) {
        const int site = row / 240;
        const int hour = row % 240;
        if ((site < 2 && hour >= 216) == held_out && row % 14 != 0) {
            text +=
                fmt::format("{},S{},2019-01-{:02} {:02}:00:00,{},{},{:.2f}\n", row, site,
                            1 + hour / 24, hour % 24, 51.4 + 0.03 * site, 0.1 * (site % 3) - 0.2,
                            25 + site + 12 * std::sin(hour * 0.2618) + std::sin(row * row));
        }
    }
    return text;
}

std::string shipped(const std::string& name) {
    return fmt::format("'{}/experiments/{}'", source_folder().string(), name);
}

double first_rmse(const std::string& scores) {
    std::size_t at = scores.find('\n');
    for (int column = 0; column < 3; ++column) {
        at = scores.find(',', at + 1);
    }
    return std::stod(scores.substr(at + 1));
}

}  // namespace

TEST_CASE("the London study runs on split files of the authors' shape") {
    const Scratch scratch;
    scratch.write("air_quality.5.train.csv", london_rows(false));
    scratch.write("air_quality.5.test.csv", london_rows(true));
    const std::string run = "bnf run " + shipped("paper/pm10-london.yaml") +
                            " --set data.path=air_quality.5.train.csv"
                            " --set 'split={type: files, test: air_quality.5.test.csv}' ";
    for (const char* variants : {"", "--only full-size-map --only full-size-vi"}) {
        const Outcome checked = scratch.run(fmt::format("{} --dry-run {}", run, variants));
        INFO(checked.err);
        CHECK(checked.status == 0);
    }

    const std::string field =
        run + "--only field-map --set model.inference.members=2 --set model.inference.steps=200 ";
    const Outcome fitted = scratch.run(field + "--out good");
    INFO(fitted.err);
    REQUIRE(fitted.status == 0);
    CHECK(first_rmse(scratch.read("good/scores.csv")) < 2);  // the daily cycle alone has 8.5

    const Outcome diverged =
        scratch.run(field + "--out bad --set model.inference.learning_rate=1e9");
    CHECK(diverged.status == 1);
    check_contains(diverged.err, "diverged");
    CHECK_FALSE(scratch.has("bad/field-map/fold-1/predictions.csv"));
    CHECK_FALSE(scratch.has("bad/field-map/fold-1/model.bnf"));
}

TEST_CASE("the ablation studies resolve to the paper's runs") {
    const Scratch scratch;
    const auto planned = [&](const std::string& study) {
        const Outcome outcome = scratch.run(fmt::format(
            "bnf run {} --dry-run --only precipitation --set 'split.folds=[1]' --data-dir {}",
            shipped(study), shipped("data")));
        return outcome.out + outcome.err;
    };
    check_contains(planned("ablations/architecture.yaml"), "9 of 9 runs");
    check_contains(planned("ablations/inference.yaml"), "15 of 15 runs");
}

TEST_CASE("the trend surface reproduces an independent least-squares fit") {
    const Scratch scratch;
    const Outcome outcome =
        scratch.run(fmt::format("bnf run {} --only trend-surface --data-dir {} --out all",
                                shipped("paper/precipitation.yaml"), shipped("data")));
    REQUIRE(outcome.status == 0);
    std::string scores = scratch.read("all/scores.csv");
    double mean = 0;
    for (int fold = 0; fold < 5; ++fold, scores.erase(0, scores.find('\n') + 1)) {
        mean += first_rmse(scores) / 5;
    }
    CHECK(mean == Approx(3.617).epsilon(0.01));
}

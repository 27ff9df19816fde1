#include "report/basemap.hpp"
#include "report/json.hpp"
#include "support/files.hpp"
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace bnf::report {
namespace {

using testing::check_contains;

const std::string markup = "</script><img src=x>";

/// Eight sites for sixty days, with coordinates and times of each kind.
struct SmallStudy : testing::Scratch {
    SmallStudy() {
        Random random(5);
        std::string table = "site,date,step,lat,lon,x,y,u,value\n";
        std::string alone = table;
        for (int site = 0; site < 8; ++site) {
            const double x = random.uniform();
            const double y = random.uniform();
            for (int day = 0; day < 60; ++day) {
                const std::string row = fmt::format(
                    "{}{},2020-{:02}-{:02},{},{},{},{},{},{},{}\n", markup, site, day < 31 ? 3 : 4,
                    1 + day % 31, day / 2.0, 50 + y, 179.5 + x, 5e5 + 1e4 * x, 5e6 + 1e4 * y,
                    std::cos(day), 5 + x + std::sin(day) + random.normal() / 4);
                table += row;
                alone += site == 0 ? row : "";
            }
        }
        write("a.csv", table);
        write("alone.csv", alone);
    }

    /// What tests/drive.js found in the report; nothing if there is no browser.
    std::optional<std::string> browse(int width,
                                      const std::string& file = "out/report.html") const {
        std::string browser =
            run("command -v chromium || command -v chromium-browser || command -v google-chrome")
                .out;
        if (browser.empty()) {
            fmt::print("SKIPPED: a test of the report needs Chromium\n");
            return std::nullopt;
        }
        browser.pop_back();
        const auto script = [](const char* name) {
            return "<script>" +
                   read_file(testing::source_folder() / "framework/report/tests" / name, 1 << 20) +
                   "</script>";
        };
        std::string page = read(file);
        page.insert(page.rfind("</body>"), script("drive.js"));
        page.insert(page.find("<style>"), script("watch.js"));
        write("driven.html", page);
        const testing::Outcome outcome =
            run(fmt::format("timeout 300 '{}' --headless --no-sandbox --disable-gpu "
                            "--disable-background-networking "
                            "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile "
                            "--enable-logging=stderr "
                            "--window-size={},900 --virtual-time-budget=2000 --dump-dom "
                            "\"file://$PWD/driven.html\"",
                            browser, width));
        // The browser's own complaints, such as those about bad SVG attributes, go only to its log.
        INFO(outcome.err);
        CHECK(outcome.err.find("CONSOLE") == std::string::npos);
        return outcome.out;
    }
};

TEST_CASE("JSON cannot end its script element, and keeps the digits that a plot needs") {
    CHECK(script_text("</a>\"\n") == R"("\u003c/a>\"\n")");
    CHECK(script_text(json_numbers(std::array{0.1 + 0.2, -1e-9, std::nan("")}, 0.02)) ==
          "[0.3,0,null]");
    const std::array kelvin{300.151, 300.172, 300.193};
    CHECK(script_text(json_numbers(kelvin, plotting_resolution(kelvin))) ==
          "[300.151,300.172,300.193]");
}

TEST_CASE("every control of a full report works, and names stay text") {
    const SmallStudy study;
    study.write("area.geojson",
                R"({"type": "Polygon", "coordinates": [[[179,50],[181,50],[180,52]]]})");
    study.write("a.yaml", fmt::format(R"(
data: {{path: a.csv, time: date, space: [lat, lon], target: value, site: site, exogenous: u, units: '{0}'}}
split: {{type: paper, folds: [1, 2]}}
report: {{title: '{0}', outline: area.geojson, points: 100, sites: ['{0}3'], times: [2020-03-05, 2021-01-01],
         variants: [field, quantiles]}}
variants:
  '{0}': {{model: {{type: trend_surface}}}}
  field: {{model: {{type: field, width: 8, inference: {{type: map, members: 2, steps: 100}}}}}}
  quantiles: {{model: {{type: gboost, trees: 5}}}}
  failing: {{model: {{type: field, likelihood: poisson}}}}
)",
                                      markup));
    const testing::Outcome outcome = study.run("bnf run a.yaml --out out");
    INFO(outcome.err);
    REQUIRE(outcome.status == 1);
    CHECK(outcome.err.find("report lacks") == std::string::npos);
    CHECK(study.read("out/report.html").find(markup) == std::string::npos);
    check_contains(study.read("out/report.html"), "Mike Bostock");
    if (const auto found = study.browse(1200)) {
        check_contains(*found, "faults: 0");
        check_contains(*found,
                       "sections: maps series errors calibration scores comparison variograms "
                       "training settings.");
        check_contains(*found, "&lt;/script&gt;&lt;img src=x&gt;reference");
        check_contains(*found, "failing, fold 1, failed");
    }
}

TEST_CASE("a backtest opens with its answer and its warnings, and a model can be explained") {
    const SmallStudy study;
    study.write("a.yaml", R"(
data: {path: a.csv, time: date, space: [lat, lon], target: value, site: site, exogenous: u}
split: {type: rolling, horizon: 3, origins: 4}
model: {type: trend_surface}
report: {points: 16}
)");
    REQUIRE(study
                .run("echo s,2020-03-01,0,50.5,180,0,0,0,-9999 >> a.csv; bnf run \"$PWD/a.yaml\" "
                     "--out \"$PWD/out\"")
                .status == 0);
    const std::string page = study.read("out/report.html");
    check_contains(page, "forecasts 1 to 3 steps ahead");
    check_contains(page, "no better than a naive method");
    check_contains(page, "\"a.csv, line 482");
    CHECK(page.find(study.path().filename().string()) == std::string::npos);
    CHECK(page.find("Bonferroni") == std::string::npos);
    if (const auto found = study.browse(500)) {
        check_contains(*found, "faults: 0");
        check_contains(*found, "Warning: a.csv, line 482");
    }

    REQUIRE(study
                .run("sed -i '$d' a.csv; bnf fit a.yaml --set model=kriging --out m.bnf && bnf "
                     "explain m.bnf --out e")
                .status == 0);
    CHECK(study.read("e/explain.html").find(markup) == std::string::npos);
    if (const auto found = study.browse(500, "e/explain.html")) {
        check_contains(*found, "faults: 0");
        check_contains(*found, "sections: variance time sites inputs ranges.");
    }
}

TEST_CASE("a map has the coast where it is") {
    if (!std::filesystem::exists("/usr/share/gmt-gshhg")) {
        fmt::print("SKIPPED: a test of the report needs the package gmt-gshhg-low\n");
        return;
    }
    const Schema degrees{.space = {"lat", "lon"}, .latitude = 0, .longitude = 1};
    const auto reaches = [&](const maps::Box& box, double east, double north) {
        bool found = false;
        const Json map = basemap_json(degrees, box);
        for (const Json& line : map["coasts"]) {
            for (std::size_t i = 0; i < line["x"].size(); ++i) {
                found = found || std::hypot(line["x"][i].get<double>() - east,
                                            line["y"][i].get<double>() - north) < 0.1;
            }
        }
        return found;
    };
    CHECK(reaches({-8, 49, 2, 53}, -5.71, 50.07));         // Land's End
    CHECK(!reaches({-8, 49, 2, 53}, -1.9, 52.48));         // Birmingham
    CHECK(reaches({176, -46, 186, -36}, 183.45, -43.95));  // Chatham Island, past the date line
}

TEST_CASE("planar, placeless and single-site data each get the figures that suit them") {
    const SmallStudy study;
    study.write("a.yaml", R"(
data: {path: a.csv, time: date, target: value}
split: {type: future}
model: {type: trend_surface, covariates: linear}
datasets:
  planar: {data.space: [x, y], data.time: step}
  placeless: {data.site: site}
  alone: {data.path: alone.csv, data.space: [lat, lon]}
)");
    const testing::Outcome outcome = study.run("bnf run a.yaml --out out");
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK(outcome.err.find("report lacks") == std::string::npos);
    if (const auto found = study.browse(500)) {
        check_contains(*found, "faults: 0");
        check_contains(*found,
                       "sections: maps series errors calibration scores variograms settings.");
        check_contains(*found, "sections: series errors calibration scores variograms settings.");
    }
}

TEST_CASE(
    "a mistake in the report's keys stops a study before it starts, and a lost figure does not") {
    const SmallStudy study;
    study.write(
        "a.yaml",
        "data: {path: a.csv, time: date, space: [lat, lon], target: value, site: site}\n"
        "split: {type: paper, folds: [1]}\nvariants: {trend: {model: {type: trend_surface}}}\n");
    for (const char* mistake :
         {"sites=[z]", "times=[soon]", "outline=a.csv", "variants=[trnd]", "titel=a"}) {
        const testing::Outcome outcome =
            study.run(fmt::format("bnf run a.yaml --out out --set 'report.{}'", mistake));
        CHECK(outcome.status == 2);
        check_contains(outcome.err, "report");
    }
    CHECK(!study.has("out"));

    REQUIRE(study.run("bnf run a.yaml --out out").status == 0);
    study.write("out/trend/fold-1/model.bnf", "damaged");
    CHECK(study.run("bnf run a.yaml --out out").status == 0);
    check_contains(study.read("out/report.html"), "\"scatter\":");
    check_contains(study.read("out/report.html"), "This report lacks the model of trend");
}

}  // namespace
}  // namespace bnf::report

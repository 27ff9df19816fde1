// What was written against version 0.1.0, or by it, must keep working. 0.1.0/make made the files.
// packaging/check builds that version's plugins and program from source.
#include "experiment/sections.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/yaml.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

#include <sstream>

namespace bnf::testing {
namespace {

struct ReleasedFiles : Scratch {
    ReleasedFiles() {
        std::filesystem::copy(source_folder() / "packaging/tests/0.1.0", path(),
                              std::filesystem::copy_options::recursive);
    }

    std::string output_of(const std::string& command) const {
        const Outcome outcome = run(command);
        INFO(command << "\n" << outcome.out << outcome.err);
        REQUIRE(outcome.status == 0);
        return outcome.out;
    }

    std::vector<double> column(const std::string& file, int number) const {
        std::istringstream cells(
            output_of(fmt::format("tail -n+2 {} | cut -d, -f{}", file, number)));
        return {std::istream_iterator<double>(cells), {}};
    }

    void check_same_means(const std::string& file, const std::string& other) const {
        const std::vector<double> now = column(file, 11), then = column(other, 11);
        REQUIRE(now.size() == 12);
        for (std::size_t row = 0; row < now.size(); ++row) {
            CHECK(now[row] == Approx(then.at(row)).epsilon(2e-4));
        }
    }
};

bool can_run_the_binaries() {
#if defined(__x86_64__) && defined(__GLIBCXX__)
    return true;
#else
    fmt::print("SKIPPED: the released binaries need x86-64 and libstdc++\n");
    return false;
#endif
}

}  // namespace

TEST_CASE("released commands and flags write the released files and columns") {
    const ReleasedFiles files;
    files.output_of("sh commands.sh");
    std::istringstream outputs(files.read("outputs.txt"));
    for (std::string file, columns; outputs >> file && std::getline(outputs, columns);) {
        INFO(file);
        REQUIRE(files.has(file));
        if (!columns.empty()) {  // New columns may follow them.
            const std::string header = files.output_of("head -1 " + file + " | tr '\\n' ,");
            CHECK(header.substr(0, columns.size()) == columns.substr(1) + ",");
        }
    }
}

TEST_CASE("released keys take the released values") {
    const Value owners = read_yaml(source_folder() / "packaging/tests/0.1.0/keys.yaml");
    for (const std::string& owner : owners.keys()) {
        const std::string name = owner.substr(owner.find(' ') + 1);
        const auto resolve = [&](const std::string& key, const Value& value) {
            if (owner.starts_with("plugin")) {
                const Value given = Value::map({{"type", name}, {key, value}});
                return registry().resolve(registry().plugins().at(name).kind, given);
            }
            Value settings = blank_settings("keys.yaml");
            settings.set("data", parse_yaml("{time: t, target: y}")).set("model", "climatology");
            const bool split = owner.starts_with("split");
            Value& section = *settings.find(split ? "split" : name);
            if (split) {
                section = parse_yaml(name == "files" ? "{test: test.csv}" : "{}").set("type", name);
            }
            section.set(key, value);
            return resolve_settings(settings, registry());
        };
        for (const std::string& key : owners[owner].keys()) {
            for (const Value& value : owners[owner][key].items()) {
                INFO(owner << ", " << key << ": " << to_yaml_line(value));
                // Each range was listed alone, but a fold's number cannot exceed the count.
                CHECK_NOTHROW(resolve(key, key == "folds" && value.is_number() ? 1 : value));
            }
        }
    }
}

TEST_CASE("a released result folder is reported on as it is") {
    const ReleasedFiles files;
    files.output_of("cp -r results then; bnf run study.yaml --only later --out results <data.csv");
    const std::string old_scores = "grep -v ^later {}/scores.csv | cut -d, -f1-13";
    CHECK(files.output_of(fmt::format(fmt::runtime(old_scores), "results")) ==
          files.output_of(fmt::format(fmt::runtime(old_scores), "then")));
    for (const char* variant : {"reference", "small-field", "later"}) {
        check_contains(files.read("results/comparison.csv"), variant);
        check_contains(files.read("results/report.html"), fmt::format("\"{}\"", variant));
    }
    files.output_of("diff -r then/small-field results/small-field");

    files.output_of(
        "cd results/small-field/fold-1; "
        "cut -d, -f1-10 predictions.csv | bnf predict model.bnf --at - --out ../../../again.csv");
    files.check_same_means("again.csv", "then/small-field/fold-1/predictions.csv");
}

TEST_CASE("a released result folder is resumed and none of it is lost") {
    const ReleasedFiles files;
    files.output_of("cp -r results then; rm -r results/reference/fold-2");
    files.output_of("bnf run study.yaml --out results <data.csv");
    CHECK(files.column("results/scores.csv", 2) == std::vector<double>{1, 2, 1, 2});
    for (const std::string run : {"/reference/fold-1", "/reference/fold-2"}) {
        files.check_same_means("results" + run + "/predictions.csv",
                               "then" + run + "/predictions.csv");
    }
    // A run that is done again moves to _superseded.
    CHECK(!files
               .output_of("find results -name model.bnf "
                          "-exec cmp -s then/small-field/fold-1/model.bnf {} \\; -print")
               .empty());

    files.output_of("bnf run then/reference/fold-1/resolved.yaml --out repeated <data.csv");
    files.check_same_means("repeated/*/fold-1/predictions.csv",
                           "then/reference/fold-1/predictions.csv");
}

TEST_CASE("released plugin binaries of each kind pass the checks and run") {
    if (!can_run_the_binaries()) {
        return;
    }
    const ReleasedFiles files;
    files.output_of("tar -xf projects.tar.gz");
    for (const char* kind : {"likelihood", "activation", "covariate", "inference", "model"}) {
        const std::string scores = files.output_of(fmt::format(
            "cd old_{0} && bnf plugins check build/old_{0}.so >&2 && bnf run experiment.yaml "
            "--only old_{0} --set 'split.folds=[1]' --set report.points=16 --out out >&2 && "
            "tail -1 out/scores.csv | cut -d, -f4",
            kind));
        INFO(kind);
        CHECK(std::stod(scores) < 100);
    }
}

// The program cannot load a library that needs a sanitizer's runtime.
#ifndef BNF_SANITIZED
TEST_CASE("a program linked against the released library runs with this one") {
    if (!can_run_the_binaries()) {
        return;
    }
    CHECK(ReleasedFiles().output_of(
              fmt::format("tar -xf projects.tar.gz && LD_LIBRARY_PATH='{}/lib' program/program",
                          installation_prefix().string())) == "all is well\n");
}
#endif

}  // namespace bnf::testing

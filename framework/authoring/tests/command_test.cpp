// `bnf plugins`, `bnf plugins NAME` and `bnf plugins new`. packaging/check builds the scaffolds.
#include "support/files.hpp"
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

namespace bnf::testing {

TEST_CASE("docs/plugins.md is current") {
    const Outcome outcome = Scratch().run("env -u BNF_PLUGIN_PATH bnf plugins --markdown");
    const bool current = outcome.out == read_file(source_folder() / "docs/plugins.md", 1 << 20);
    INFO("write it again with: build/bin/bnf plugins --markdown > docs/plugins.md");
    CHECK(current);
}

TEST_CASE("plugins are listed and described from their declarations") {
    const Scratch scratch;
    check_contains(scratch.run("bnf plugins").out, "likelihood\n  bernoulli ");
    const std::string student = scratch.run("bnf plugins student_t").out;
    check_contains(student, "a number from 2.1 to 1000, or auto");
    check_contains(student, "student_t.so");
    const Outcome unknown = scratch.run("bnf plugins studentt");
    CHECK(unknown.status == 2);
    check_contains(unknown.err, "did you mean 'student_t'");
}

TEST_CASE("a scaffold is named throughout, and is short") {
    const Scratch scratch;
    for (const std::string kind : {"likelihood", "activation", "covariate", "inference", "model",
                                   "covariance", "record_covariate"}) {
        REQUIRE(scratch.run(fmt::format("bnf plugins new {0} own_{0}", kind)).status == 0);
        for (const std::string file : {"CMakeLists.txt", "experiment.yaml", "README.md"}) {
            check_contains(scratch.read(fmt::format("own_{}/{}", kind, file)), "own_" + kind);
        }
    }
    CHECK(scratch.run("grep -rlE 'my_plugin|@[A-Z]+@' .").out.empty());
    CHECK(std::stoi(scratch.run("wc -l < own_activation/own_activation.cpp").out) <= 25);
    CHECK(std::stoi(scratch.run("wc -l < own_likelihood/own_likelihood.cpp").out) < 80);
}

TEST_CASE("a scaffold that cannot be made leaves everything as it was") {
    const Scratch scratch;
    scratch.write("mine/mine.cpp", "my work");
    const std::vector<std::pair<std::string, std::string>> refusals{
        {"new model mine", "it exists"},
        {"new modle fresh", "did you mean 'model'"},
        {"new model My-Model", "cannot name a plugin"},
        {"new model sub/folder", "cannot name a plugin"},
        {"new model true", "has another meaning"},
        {"new likelihood normal", "is taken by"},
        {"new model", "KIND NAME"}};
    for (const auto& [words, message] : refusals) {
        const Outcome outcome = scratch.run("bnf plugins " + words);
        CHECK(outcome.status == 2);
        check_contains(outcome.err, message);
    }
    CHECK(scratch.run("find . -mindepth 1").out == "./mine\n./mine/mine.cpp\n");
    CHECK(scratch.read("mine/mine.cpp") == "my work");
}

TEST_CASE("bash completes commands, flags, plugins and kinds") {
    const auto completions = [](const std::string& words, const std::string& last) {
        const Scratch scratch;
        scratch.write("ask",
                      "source '" + (source_folder() / "packaging/completion.bash").string() +
                          "'\nCOMP_WORDS=(\"$@\"); COMP_CWORD=$(($# - 1))\n"
                          "_bnf bnf \"${@: -1}\" \"${@: -2:1}\"; echo -n \"${COMPREPLY[*]}\"");
        return scratch.run("bash ask bnf " + words + " " + last).out;
    };
    CHECK(completions("", "pre") == "predict");
    CHECK(completions("run", "--dry") == "--dry-run");
    CHECK(completions("plugins", "zero") == "zero_inflated_negative_binomial");
    CHECK(completions("plugins new", "co") == "covariate covariance");
}

}  // namespace bnf::testing

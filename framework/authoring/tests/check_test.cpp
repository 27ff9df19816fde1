// `bnf plugins check`, on our own plugins and on deliberately wrong ones.
#include "support/installation.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

#include <set>
#include <sstream>

namespace bnf::testing {
namespace {

Outcome check_specimen(const std::string& kind, const std::string& fault,
                       const std::string& flags = "") {
    return Scratch().run("SPECIMEN=" + kind + " FAULT='" + fault + "' bnf plugins check '" +
                         (installation_prefix() / "lib/tests/specimens.so").string() + "' " +
                         flags);
}

/// The names of the checks whose lines start with `verdict`.
std::set<std::string> checks_marked(const std::string& verdict, const Outcome& outcome) {
    std::set<std::string> names;
    std::istringstream lines(outcome.out);
    for (std::string first, second, rest; lines >> first >> second && std::getline(lines, rest);) {
        if (first == verdict) {
            names.insert(second);
        }
    }
    return names;
}

}  // namespace

TEST_CASE("plugins built with the frozen SDK pass, and each check fails on its own fault") {
    const std::map<std::string, std::size_t> check_counts{
        {"likelihood", 11}, {"activation", 7}, {"covariate", 7}, {"inference", 6}, {"model", 8}};
    for (const auto& [kind, count] : check_counts) {
        const Outcome sound = check_specimen(kind, "");
        INFO(kind << ":\n" << sound.out << sound.err);
        CHECK(sound.status == 0);
        std::set<std::string> checks = checks_marked("ok", sound);
        CHECK(checks.size() == count);
        // These interfaces are newer than that SDK, so the command's tests plant their faults.
        checks.erase("measurements");
        checks.erase("joining");
        for (const std::string& check : checks) {
            const Outcome faulty = check_specimen(kind, check, "--only " + check);
            INFO("with the fault " << check << ":\n" << faulty.out << faulty.err);
            CHECK(faulty.status == 1);
            CHECK(checks_marked("FAIL", faulty) == std::set{check});
        }
    }
}

TEST_CASE("each check of a covariance fails on its own fault") {
    const std::string command =
        "bnf plugins check '" +
        (installation_prefix() / "lib/tests/covariance_specimen.so").string() + "' ";
    CHECK(Scratch().run(command).status == 0);
    for (const std::string check : {"parameters", "definite", "gradients", "tiles"}) {
        const Outcome outcome =
            Scratch().run(fmt::format("{0} --set fault={1} --only {1}", command, check));
        INFO(outcome.out << outcome.err);
        CHECK(checks_marked("FAIL", outcome) == std::set{check});
    }
}

TEST_CASE("a finding names the input and both values, and spares the other checks") {
    const Outcome outcome = check_specimen("likelihood", "switch");
    CHECK(checks_marked("FAIL", outcome) == std::set<std::string>{"gradients"});
    check_contains(outcome.out, "with turned: true, at y = ");
    check_contains(outcome.out, "the derivative by log_spread is ");
    check_contains(outcome.out, "1 of 11 checks failed");
}

TEST_CASE("a crash, an exit and a hang are findings") {
    const Outcome crash = check_specimen("activation", "crash");
    CHECK(crash.status == 1);
    CHECK(checks_marked("FAIL", crash).size() == 5);
    check_contains(crash.out, "it crashed: Aborted");
    check_contains(check_specimen("activation", "crash on load").out, "it crashed");
    check_contains(check_specimen("activation", "exit").out, "it ended the process, with status 0");
    check_contains(check_specimen("activation", "hang", "--only tiles --timeout 1").out,
                   "it did not finish in 1 s");
}

TEST_CASE("options are checked, and can be set") {
    check_contains(check_specimen("activation", "no help").out, "the option 'size' has no help");
    CHECK(check_specimen("activation", "options", "--set size=3").status == 0);
    check_contains(check_specimen("activation", "", "--set sise=3").out, "did you mean 'size'");
    const Outcome misspelt = check_specimen("activation", "", "--only gradient");
    CHECK(misspelt.status == 2);
    check_contains(misspelt.err, "did you mean 'gradients'");
    CHECK(Scratch().run("bnf plugins check absent.so").status == 2);
}

TEST_CASE("every plugin that ships with bnf passes") {
    // Models that would train for seconds are made small.
    const std::map<std::string, std::string> flags{
        {"field", "--set width=8 --set 'inference={type: map, members: 2, steps: 50}'"},
        {"auto", "--set try_field=false --set try_transforms=false"},
        {"gboost", "--set trees=10"},
        {"periodic", "--set 'period={min: 1, max: 2}'"},
        {"product", "--set 'factors=[exponential, {type: periodic, period: 2}, spherical]'"},
        {"sum", "--set 'terms=[exponential, gneiting]'"},
        {"kriging", "--set trials=100"},
        {"nbeats", "--set steps=20 --set width=8"},
    };
    for (const auto& [name, library] : registry().plugins()) {
        const Outcome outcome = Scratch().run(
            "OMP_WAIT_POLICY=passive bnf plugins check --threads 1 '" + library.file.string() +
            "' " + (flags.contains(name) ? flags.at(name) : ""));
        INFO(name << ":\n" << outcome.out << outcome.err);
        CHECK(outcome.status == 0);
    }
}

}  // namespace bnf::testing

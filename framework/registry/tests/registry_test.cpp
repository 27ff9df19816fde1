// The registry, through the real loader. The faulty libraries are
// framework/authoring/tests/specimens.cpp.
#include "registry/registry.hpp"
#include "registry/descriptor.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <bnf/activation.hpp>

#include <cstdlib>

namespace bnf::testing {
namespace {

namespace fs = std::filesystem;

/// A fresh copy of the specimen, which takes its fault from the environment when it is loaded.
fs::path specimen_with(const std::string& fault, const fs::path& file) {
    ::setenv("SPECIMEN", "activation", 1);
    ::setenv("FAULT", fault.c_str(), 1);
    fs::copy_file(installation_prefix() / "lib/tests/specimens.so", file);
    return file;
}

std::string refusal_of(Kind kind, const std::string& yaml) {
    return message_of<InputError>(
        [&] { registry().resolve(kind, parse_yaml(yaml, "study.yaml")); });
}

}  // namespace

TEST_CASE("a library that cannot be used is refused with its file and the cause") {
    const std::vector<std::pair<std::string, std::string>> causes{
        {"abi", "its ABI version is 99, but this bnf's is 1"},
        {"descriptor size", "its descriptor size is 8"},
        {"standard library", "its standard library is another library, but this bnf's is lib"},
        {"kind", "of a kind that this bnf does not know"},
        {"bad name", "it declares the name 'Spec-1'"},
        {"reserved option", "its option 'type' is declared twice, or is reserved"},
        {"taken name",
         "the name 'normal' is taken by " + (builtin_plugin_folder() / "normal.so").string()}};
    const Scratch scratch;
    Registry own;
    for (const auto& [fault, cause] : causes) {
        const fs::path file = specimen_with(fault, scratch.path() / (fault + ".so"));
        const std::string message = message_of<InputError>([&] { own.add_library(file); });
        check_contains(message, file.string());
        check_contains(message, cause);
    }
    check_contains(
        message_of<InputError>([&] { own.add_library(installation_prefix() / "lib/libbnf.so"); }),
        "it exports no bnf_plugin");
    CHECK(own.plugins().size() == registry().plugins().size());
    // Neither of two libraries with one name is used in the other's place.
    check_contains(message_of<InputError>([&] { own.resolve(Kind::likelihood, "normal"); }),
                   "taken name.so");
    CHECK(own.resolve(Kind::likelihood, "student_t")["type"].is("student_t"));
}

TEST_CASE("a plugin of a release keeps its name when bnf gains one of that name") {
    const Scratch scratch;
    const fs::path file = specimen_with("later name", scratch.path() / "periodic.so");
    Registry own;
    own.add_library(file);
    CHECK(own.resolve(Kind::activation, "periodic")["size"].number() == 2);
    CHECK(own.versions(own.resolve(Kind::activation, "periodic"))["periodic"].text() == "1.2");
    CHECK(own.create(Kind::covariance, parse_yaml("{type: periodic, period: 7}")) != nullptr);
    CHECK(scratch.run("bnf plugins check ./periodic.so --only tails").status == 0);
}

TEST_CASE("scripts/demo builds every plugin that the demo names") {
    std::string script = read_file(source_folder() / "scripts/demo", 1 << 20);
    std::ranges::replace(script, '\n', ' ');
    const Value demo = read_yaml(source_folder() / "experiments/demo.yaml");
    for (const Value& variant : demo["variants"].items()) {
        const Value* model = variant.find("model");
        const Value needed = registry().versions(registry().resolve(
            Kind::model, model != nullptr ? *model : registry().default_model()));
        for (const std::string& name : needed.keys()) {
            check_contains(script, " " + name + " ");
        }
    }
}

TEST_CASE("a descriptor is read to its own size, be it shorter or longer than ours") {
    struct Grown {
        std::uint32_t abi_version, size;
        const char* standard_library;
        std::uint32_t kind;
        const void *declare, *create, *later;
    };
    CHECK(least_descriptor_size == offsetof(Grown, later));

    const char* text = "text";
    Grown exported{1, least_descriptor_size, text, 4, text, text, "not part of the descriptor"};
    CHECK(read_descriptor<Grown>(&exported).create == text);
    CHECK(read_descriptor<Grown>(&exported).later == nullptr);
    exported.size = sizeof exported;
    CHECK(read_descriptor<Grown>(&exported).later == exported.later);
    CHECK(read_descriptor<BnfDescriptor>(&exported).kind == 4);
}

TEST_CASE("a folder's broken libraries are warned of, and its sound ones load once") {
    const Scratch scratch;
    scratch.write("broken.so", std::string(200, 'x'));
    scratch.write("notes.txt", "not a library");
    const fs::path sound = specimen_with("", scratch.path() / "sound.so");
    Registry own;
    std::string warnings;
    log::redirect([&](std::string_view line) { warnings += line; });
    own.add_folder(scratch.path());
    log::redirect({});

    REQUIRE(own.problems().size() == 1);
    check_contains(warnings, (scratch.path() / "broken.so").string());
    check_contains(warnings, "invalid ELF header");
    CHECK(own.make<Activation>("specimen") != nullptr);
    CHECK(own.add_library(sound).declaration.version == "1.2");
    check_contains(message_of<InputError>([&] { own.add_folder(scratch.path() / "absent"); }),
                   "cannot read the plugin folder");
}

TEST_CASE("nothing is loaded from the current folder unasked") {
    const Scratch scratch;
    specimen_with("", scratch.path() / "specimen.so");
    CHECK(scratch.run("bnf plugins specimen").status == 2);
    CHECK(scratch.run("BNF_PLUGIN_PATH=: bnf plugins specimen").status == 2);
    CHECK(scratch.run("bnf plugins specimen --plugin-path .").status == 0);
    CHECK(scratch.run("BNF_PLUGIN_PATH=. bnf plugins specimen").status == 0);
}

TEST_CASE("settings are resolved with their defaults, at any depth") {
    const Value resolved =
        registry().resolve(Kind::model, parse_yaml("{type: field, likelihood: student_t}"));
    CHECK(resolved["likelihood"] ==
          parse_yaml("{type: student_t, df: auto, lower: null, upper: null, varying: false}"));
    CHECK(resolved["activations"].items().at(0)["type"].is("tanh"));
    CHECK(registry().resolve(Kind::model, resolved) == resolved);
    CHECK(registry().versions(resolved).find("student_t") != nullptr);
}

TEST_CASE("wrong settings are refused with their line and what would do") {
    const std::vector<std::pair<std::string, std::string>> refusals{
        {"type: student_t\ndff: 4", "study.yaml:2: unknown key 'dff'"},
        {"{type: student_t, dff: 4}", "did you mean 'df'"},
        {"{type: student_t, df: 1}", "cannot be 1; it takes a number from 2.1 to 1000, or auto"},
        {"{type: student_t, df: many}", "cannot be many"},
        {"{type: student_t, df: [3]}", "cannot be [3]"},
        {"{type: student_t, df: .nan}", "'df' of the likelihood 'student_t' cannot be"},
        {"{type: normal, varying: 1}", "true or false"},
        {"{type: poisson, varying: true}", "unknown key 'varying'"},
        {"{df: 3}", "say which likelihood with the key 'type'"},
        {"poison", "did you mean 'poisson'"},
        {"tanh", "'tanh' is a plugin of kind activation"}};
    for (const auto& [yaml, message] : refusals) {
        check_contains(refusal_of(Kind::likelihood, yaml), message);
    }
    check_contains(refusal_of(Kind::model, "{type: field, depth: 1.5}"), "a whole number");
    check_contains(refusal_of(Kind::model, "type: field\n\nlikelihood: {type: gamma, x: 1}"),
                   "study.yaml:3: unknown key 'x' in the likelihood 'gamma'");
}

TEST_CASE("plugins export nothing but their descriptor") {
    REQUIRE(registry().problems().empty());
    const Outcome outcome =
        Scratch().run("for f in '" + builtin_plugin_folder().string() +
                      "'/*.so; do nm -DP --defined-only \"$f\"; done | cut -d' ' -f1");
    std::string expected;
    for (std::size_t i = 0; i < registry().plugins().size(); ++i) {
        expected += "bnf_plugin\n";
    }
    CHECK(outcome.out == expected);
}

}  // namespace bnf::testing

#include "support/yaml.hpp"

#include "testing/catch.hpp"
#include "testing/shell.hpp"

namespace bnf {
namespace {

std::string yaml_as_line(const std::string& bytes) {
    const testing::Scratch folder;
    try {
        return to_yaml_line(read_yaml(folder.write("e.yaml", bytes)));
    } catch (const InputError& error) {
        return error.what();
    }
}

void check_yaml_refused(const std::string& bytes, const std::string& place,
                        const std::string& cause) {
    const std::string message = yaml_as_line(bytes);
    INFO(message.substr(0, 300));
    CHECK(message.find("e.yaml" + place) != std::string::npos);
    CHECK(message.find(cause) != std::string::npos);
}

TEST_CASE("YAML is read however an editor saved it") {
    std::string utf16 = "\xFF\xFE";
    for (const char byte : std::string("a:\r\n  b: Z\xFCrich\r\n")) {
        utf16 += {byte, '\0'};
    }
    for (const std::string& bytes : std::vector<std::string>{
             "a:\n  b: Zürich", "\xEF\xBB\xBF# é\na:\r  b: Zürich\r",
             "a:\n  b:\tZ\xFCrich\t\n\t\n\t# tab\n", utf16,
             "%YAML 1.2\n---\na: {b: !!str Zürich}\n...\n", "a:\n  b: Zürich\n---\n"}) {
        CHECK(yaml_as_line(bytes) == "{a: {b: Zürich}}");
    }
    CHECK(yaml_as_line("[no, 007, '007', +-5, !!float 1]") == "[no, 007, \"007\", +-5, 1]");
}

TEST_CASE("merge keys fill in what a map lacks") {
    const Value value =
        parse_yaml("a: &a {p: 1, q: 2}\nb: &b {q: 3, r: 4}\nc: {p: 5, <<: [*a, *b]}");
    CHECK(to_yaml_line(value["c"]) == "{p: 5, q: 2, r: 4}");
    check_yaml_refused("a: 1\n<<: 2\n", ":2", "takes a map");
}

TEST_CASE("YAML that would be misread is refused by line") {
    check_yaml_refused("a:\n\tb: 1\n", ":2", "tab");
    check_yaml_refused("a:\n\u00A0\u00A0b: 1\n", ":2", "no-break space");
    check_yaml_refused("a: 1\n---\nb: 2\n", ":2", "second document");
    check_yaml_refused("{a: 1}\n{b: 2}\n", ":2", "stray text");
    check_yaml_refused(",", ":1", "stray text");
    check_yaml_refused("a: 1\na: 2\n", ":2", "twice");
    check_yaml_refused("a: \"open\nb: 2\n", "", "quotes");
    check_yaml_refused("a: {b: 1\nc: {d: 2}\n[e]: 3\n", "", "brackets");
    check_yaml_refused("a: 1\n[b]: 2\n", ":2", "plain name");
    check_yaml_refused("a: !include b.yaml\n", ":1", "!include");
}

TEST_CASE("YAML past a limit is refused") {
    check_yaml_refused(std::string(5 << 20, '#'), "", "limit");
    check_yaml_refused(std::string(10'000, '[') + std::string(10'000, ']'), ":1", "64 deep");
    check_yaml_refused("&a [*a]", ":1", "alias");
    const auto tenfold = [](std::string text, int times) {
        for (int level = 0; level < times; ++level) {
            text += "k" + std::to_string(level + 1) + ": &a" + std::to_string(level + 1) + " [";
            for (int copy = 0; copy < 10; ++copy) {
                text += "*a" + std::to_string(level) + (copy < 9 ? ", " : "]\n");
            }
        }
        return text;
    };
    check_yaml_refused(tenfold("k0: &a0 x\n", 9), "", "200000 values");
    check_yaml_refused(tenfold("k0: &a0 " + std::string(100'000, 'x') + "\n", 4), "", "16 MiB");
    std::string keys;
    for (int key = 0; key <= 10'000; ++key) {
        keys += std::to_string(key) + ": 1\n";
    }
    check_yaml_refused(keys, ":10001", "10000 keys");
}

}  // namespace
}  // namespace bnf

#include "dataset/split.hpp"
#include "query/points.hpp"
#include "store/envelope.hpp"
#include "support/log.hpp"
#include "support/options.hpp"
#include "support/yaml.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <bnf/random.hpp>

#include <fstream>

using namespace bnf;
using testing::check_contains;

namespace {

struct SavedModel : testing::Scratch {
    explicit SavedModel(const std::string& model) {
        log::redirect([](std::string_view /*line*/) {});
        Random random(1);
        std::vector<std::vector<std::string>> cells;
        cells.reserve(60);
        for (int row = 0; row < 60; ++row) {
            cells.push_back({std::to_string(row / 3), std::to_string(row % 3),
                             std::to_string(row + random.normal())});
        }
        const Value data =
            resolve_options(data_options(), parse_yaml("{time: t, space: x, target: y}"), "data");
        dataset = Dataset::from_cells(data, {"t", "x", "y"}, cells, "cells");
        const Value settings =
            Value::map({{"seed", 0},
                        {"data", data},
                        {"model", testing::registry().resolve(Kind::model, parse_yaml(model))}});
        testing::RecordedFitting fitting;
        const FittedModel fitted =
            fit_model(testing::registry(), settings, dataset, rows_with_target(dataset), fitting);
        predicted = predict(fitted);
        bytes = serialise(fitted);
    }
    ~SavedModel() { log::redirect({}); }

    std::vector<double> predict(const FittedModel& fitted) const {
        return answer(fitted, dataset, rows_with_target(dataset), {}).values;
    }

    FittedModel load(const std::string& content) const {
        std::ofstream(path() / "m.bnf", std::ios::binary) << content;
        return load_model(testing::registry(), path() / "m.bnf");
    }

    std::string refusal(const std::string& content) const {
        return testing::message_of<InputError>([&] { load(content); });
    }

    Dataset dataset;
    std::vector<double> predicted;
    std::string bytes;
};

const std::string small_trend = "{type: trend_surface, covariates: [linear]}";
const std::string small_field =
    "{type: field, width: 4, covariates: [linear], inference: {type: map, members: 2, epochs: 2}}";

}  // namespace

TEST_CASE("the envelope's layout is frozen") {
    // The checksum is that of Python's zlib.crc32.
    using namespace std::string_literals;
    CHECK(Envelope{"12345678", 2, "a test"}.seal("abc") ==
          "12345678\2\0\0\0\3\0\0\0\0\0\0\0abc\317\052\046\340"s);
}

TEST_CASE("a loaded model predicts the same, and saves the same bytes") {
    const SavedModel saved(GENERATE(small_trend, small_field));
    const FittedModel loaded = saved.load(saved.bytes);
    CHECK(saved.predict(loaded) == saved.predicted);
    CHECK(serialise(loaded) == saved.bytes);
}

TEST_CASE("a model file that is cut short anywhere is refused by name") {
    const SavedModel saved(small_trend);
    for (std::size_t size = 0; size < saved.bytes.size(); size += size < 40 ? 1 : 7) {
        check_contains(saved.refusal(saved.bytes.substr(0, size)), "m.bnf: it is truncated");
    }
    check_contains(saved.refusal(saved.bytes + "x"), "m.bnf: it is corrupted");
}

TEST_CASE("a model file with any bytes changed is refused by name") {
    const SavedModel saved(small_trend);
    Random random(2);
    for (std::size_t trial = 0; trial < 600; ++trial) {
        std::string damaged = saved.bytes;
        const std::size_t at = trial < 40 ? trial : random.below(damaged.size());
        const std::size_t end = std::min(damaged.size(), at + 1 + random.below(8));
        for (std::size_t i = at; i < end; ++i) {
            damaged[i] = static_cast<char>(damaged[i] ^ (1 + random.below(255)));
        }
        check_contains(saved.refusal(damaged), "m.bnf: it ");
    }
}

TEST_CASE("a newer or oversized model file is refused by name") {
    const SavedModel saved(small_trend);
    std::string newer = saved.bytes;
    newer[8] = 3;
    check_contains(saved.refusal(newer),
                   "m.bnf: it has format 3, but this bnf reads up to format 2");

    std::filesystem::resize_file(saved.path() / "m.bnf", std::uintmax_t{5} << 30);
    check_contains(testing::message_of<InputError>(
                       [&] { load_model(testing::registry(), saved.path() / "m.bnf"); }),
                   "m.bnf is larger than the limit");
}

TEST_CASE("damage behind a sound checksum gives a model or a refusal, and never a crash") {
    const SavedModel saved(GENERATE(small_trend, small_field));
    const Envelope envelope{std::string_view(saved.bytes).substr(0, 8), 2, "a model"};
    // The record comes last, and is read only by an update.
    const std::size_t record_size = deserialise(testing::registry(), saved.bytes).record.size();
    Random random(3);
    std::size_t refused = 0;
    for (int trial = 0; trial < 400; ++trial) {
        std::string content(envelope.open(saved.bytes));
        content[random.below(content.size() - record_size)] = static_cast<char>(random.below(256));
        refused += saved.refusal(envelope.seal(content)).empty() ? 0 : 1;
    }
    CHECK(refused > 100);
}

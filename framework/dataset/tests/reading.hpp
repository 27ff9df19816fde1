// Reads a table from text, and writes out what a model would see of it.
#pragma once

#include "dataset/split.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"
#include "table/csv_writer.hpp"
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <bnf/function_ref.hpp>

#include <numeric>

namespace bnf::testing {

/// A line for each row: time, site, coordinates, exogenous inputs, exposure, target.
inline std::string written(const Frame& frame) {
    const Rows rows = frame.rows();
    std::string text;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        append_csv_number(text, rows.time[r]);
        text += " #" + std::to_string(rows.site[r]);
        const Rows one = rows.slice(r, 1);
        for (const auto values :
             {one.space.row(0), one.exogenous.row(0), one.exposure, one.target}) {
            for (const double value : values) {
                append_csv_number(text += ' ', value);
            }
        }
        text += '\n';
    }
    return text;
}

/// Keeps the messages that are logged while it lives.
class Reading {
public:
    explicit Reading(const std::string& keys = "time: t, target: v")
        : data(parse_yaml("{" + keys + "}")) {
        log::redirect([this](std::string_view line) { said.append(line).append("\n"); });
    }
    Reading(const Reading&) = delete;
    Reading& operator=(const Reading&) = delete;
    ~Reading() { log::redirect({}); }

    Frame train_on(const std::filesystem::path& file) {
        dataset = Dataset::read(data.set("path", file.string()));
        const std::vector<std::uint32_t> rows = rows_with_target(dataset);
        // Every test goes through a save and a load.
        Writer out;
        Encoding::learn(dataset, rows).save(out);
        Reader in(out.bytes());
        encoding = Encoding::load(in);
        return encoding.training_frame(dataset, rows);
    }

    std::string train(std::string_view text) {
        return written(train_on(folder.write("data.csv", text)));
    }

    std::string predict(std::string_view text, const std::string& overrides = "",
                        std::size_t block = 2) {
        PointReader reader(folder.write("points.csv", text), data, encoding,
                           parse_yaml("{" + overrides + "}"));
        std::string all;
        while (const std::optional<Dataset> points = reader.next(block)) {
            REQUIRE(points->size() <= block);
            std::vector<std::uint32_t> rows(points->size());
            std::iota(rows.begin(), rows.end(), 0);
            all += written(encoding.frame(*points, rows));
        }
        return all;
    }

    Scratch folder;
    Value data;
    Dataset dataset;
    Encoding encoding;
    std::string said;
};

/// The message of the InputError that an action throws, or nothing.
inline std::string refusal(FunctionRef<void()> action) {
    return message_of<InputError>(action);
}

inline std::string refusal(std::string_view text, const std::string& keys = "time: t, target: v") {
    return refusal([&] { Reading(keys).train(text); });
}

inline void check_says(const std::string& message, std::initializer_list<std::string_view> parts) {
    for (const std::string_view part : parts) {
        check_contains(message, std::string(part));
    }
}

}  // namespace bnf::testing

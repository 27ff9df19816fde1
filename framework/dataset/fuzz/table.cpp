// Any bytes, as a training file and then as points. A refusal must be an InputError, and whatever
// is accepted must come out as finite numbers. The first byte chooses the settings. Text
// that starts with a tag is packed as the sheet of a workbook.
#include "dataset/guess.hpp"
#include "dataset/split.hpp"
#include "dataset/tests/packing.hpp"
#include "support/log.hpp"
#include "support/options.hpp"
#include "support/yaml.hpp"
#include "testing/memory_file.hpp"
#include "time/cf_time.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace {

using namespace bnf;

/// Filling in the defaults once saves most of the time of a run. An empty map asks for guessing.
std::vector<Value> resolved(const Value& list) {
    std::vector<Value> all = list.items();
    for (Value& data : all) {
        data = data.keys().empty() ? data : resolve_options(data_options(), data, "data");
    }
    return all;
}

const Value& settings_for(char choice) {
    static const std::vector<Value> choices = resolved(parse_yaml(R"(
- {time: t, space: [lat, lon], target: v, site: s}
- {time: t, target: v}
- {time: t, space: [x], target: v, exogenous: [e], exposure: n, missing: [-99]}
- {time: t, target: v, timezone: Europe/Berlin}
- {time: [year, month, day, hour], target: v}
- {time: t, target: v, layout: wide, decimal: comma, date_order: dmy}
- {time: t, target: v, time_format: excel, frequency: monthly}
- {})"));
    return choices[static_cast<unsigned char>(choice) % choices.size()];
}

void require_finite(const Frame& frame) {
    for (const auto* column : {&frame.time, &frame.clock, &frame.space, &frame.exogenous,
                               &frame.exposure, &frame.target}) {
        if (!std::all_of(column->begin(), column->end(),
                         [](double x) { return std::isfinite(x); })) {
            std::abort();
        }
    }
}

void train_and_predict(const Value& data) {
    const Dataset dataset = Dataset::read(data);
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    Writer saved;
    Encoding::learn(dataset, rows).save(saved);
    const Encoding encoding = [&]() noexcept {  // what was just saved must load
        Reader in(saved.bytes());
        return Encoding::load(in);
    }();
    require_finite(encoding.training_frame(dataset, rows));
    encoding.format_instant(encoding.instant_of(encoding.last_time() + 1));

    PointReader points(data["path"].text(), data, encoding);
    while (const std::optional<Dataset> block = points.next(5)) {
        std::vector<std::uint32_t> all(block->size());
        std::iota(all.begin(), all.end(), 0);
        require_finite(encoding.frame(*block, all));
    }
    make_folds(dataset, resolve_split({}), 0);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
    const std::string_view text(bytes + std::min<std::size_t>(size, 1), bytes + size);
    // NetCDF and .xls are parsed by their own libraries, apart from the units of time.
    if (text.empty() || text.starts_with("CDF") || text.starts_with("\xD0\xCF") ||
        text.starts_with("\x89HDF")) {
        return 0;
    }
    log::redirect([](std::string_view) {});
    try {
        if (text.find(" since ") < 16) {
            table::CfTime(text, bytes[0] % 2 == 0 ? "standard" : "360_day")
                .seconds(bytes[0] * 1234.5);
        }
        Value data = settings_for(bytes[0]);
        static const auto workbook =
            std::filesystem::temp_directory_path() / fmt::format("bnf-fuzz-{}.xlsx", ::getpid());
        data.set("path", text.starts_with('<')
                             ? testing::write_zip(
                                   workbook, testing::workbook_files({{"A", std::string(text)}}))
                                   .string()
                             : std::string(fuzz::memory_file(text)));
        train_and_predict(data.find("time") != nullptr ? data : guess_data(data).data);
    } catch (const InputError&) {
        return 0;
    }
    return 0;
}

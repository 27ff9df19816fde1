// Reading a long table: a million rows of site, date, position and target.

#include "dataset/dataset.hpp"
#include "support/files.hpp"
#include "support/log.hpp"
#include "support/options.hpp"
#include "support/yaml.hpp"

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <unistd.h>

namespace bnf::benchmarks {
namespace {

void table_reading(benchmark::State& state) {
    constexpr int sites = 1000;
    constexpr int months = 1000;
    std::string text = "site,date,latitude,longitude,value\n";
    for (int i = 0; i < sites * months; ++i) {
        const int site = i / months;
        const int month = i % months;
        text += fmt::format("S{:04},{}-{:02}-01,{:.3f},{:.3f},{:.4f}\n", site, 1930 + month / 12,
                            1 + month % 12, site % 40 * 0.731, site * 0.037, i % 9973 * 0.0137);
    }
    const auto file = std::filesystem::temp_directory_path() / fmt::format("bnf-{}.csv", getpid());
    write_file(file, text);
    Value data =
        parse_yaml("{time: date, space: [latitude, longitude], target: value, site: site}");
    data = resolve_options(data_options(), data.set("path", file.string()), "data");

    log::set_quiet(true);
    for ([[maybe_unused]] auto iteration : state) {
        benchmark::DoNotOptimize(Dataset::read(data));
    }
    state.SetItemsProcessed(state.iterations() * sites * months);
    state.SetBytesProcessed(state.iterations() * static_cast<std::int64_t>(text.size()));
    std::filesystem::remove(file);
}

BENCHMARK(table_reading)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace bnf::benchmarks

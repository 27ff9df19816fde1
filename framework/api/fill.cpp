#include "study/fill.hpp"
#include "api/support.hpp"
#include "dataset/split.hpp"
#include "study/fitting.hpp"
#include "study/single_fit.hpp"
#include "study/suspects.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

/// filled.csv.gz becomes filled-draw3.csv.gz.
fs::path file_of_draw(const fs::path& out, std::size_t draw) {
    const fs::path stem = out.extension() == ".gz" ? out.stem().stem() : out.stem();
    return out.parent_path() / fmt::format("{}-draw{}{}", stem.string(), draw,
                                           out.filename().string().substr(stem.string().size()));
}

Query fill_query(const FillOptions& options, const Value& settings, Registry& registry) {
    const Query query{.quantiles = options.quantiles.value_or(Query().quantiles),
                      .draws = options.draws,
                      .seed = settings["seed"].count(),
                      .quantiles_required = options.quantiles.has_value()};
    query.check();
    require(options.draws == 0 || make_model(registry, settings)->traits().draws,
            "this model cannot give joint draws; leave out --draws, or choose another model");
    return query;
}

}  // namespace

std::size_t fill(const ExperimentFile& experiment, const FillOptions& options) {
    const auto registry = registry_with(experiment.common.plugins);
    const Experiment loaded = load_for_fit(experiment, *registry, "fill");
    const Value& settings = loaded.variants.front().settings;
    require(options.out.extension() != ".nc",
            "`bnf fill` writes CSV; give --out a name that ends in .csv");
    require(!options.most || !options.suspects.empty(), "--most is for --suspects");
    require(fs::weakly_canonical(fs::absolute(options.out)) !=
                fs::weakly_canonical(fs::current_path() / options.suspects),
            "--out and --suspects name the same file");
    protect_inputs(options.out, {experiment.path}, settings);
    protect_inputs(options.suspects, {experiment.path}, settings);
    const Query query = fill_query(options, settings, *registry);

    const Dataset dataset = read_all_rows(loaded, *registry);
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    const CompleteTable table(dataset, Encoding::learn(dataset, rows), options.existing);
    const bool wide = !dataset.content().table.wide_header.empty() && !options.long_form;
    require(!wide || !options.quantiles, "a wide table has no place for --quantiles; add --long");
    require(!wide || options.draws == 0 || options.out != "-",
            "each draw of a wide table is a file of its own; give --out a name, or add --long");
    require(table.slots().size() * (options.draws + 1) <= 200'000'000,
            "the filled table and its draws are over the limit of 200,000,000 values; ask for "
            "fewer draws");

    begin_long_work();
    PredictionFile out(options.out);
    std::optional<PredictionFile> suspects;
    if (!options.suspects.empty()) {
        suspects.emplace(options.suspects);
    }
    log::note(fmt::format("fitting {} to {} rows", settings["model"]["type"].text(), rows.size()));
    const FittedModel fitted = [&] {
        Progress progress("fitting");
        return LocalFitting(query.seed, &progress).fit(*registry, settings, dataset, rows);
    }();
    const FilledTable filled(table, dataset, fitted, query);
    if (wide) {
        filled.write_wide(out);
    } else {
        filled.write_long(out);
    }
    out.commit();
    for (std::size_t draw = 1; wide && draw <= options.draws; ++draw) {
        protect_inputs(file_of_draw(options.out, draw), {experiment.path}, settings);
        PredictionFile file(file_of_draw(options.out, draw));
        filled.write_wide(file, draw);
        file.commit();
    }
    log::note(fmt::format("filled {} among {}, and wrote {}{}",
                          table::counted(filled.gaps(), "gap"),
                          table::counted(table.slots().size(), "value"),
                          options.out == "-" ? "standard output" : options.out.string(),
                          wide ? "; --long gives each gap's uncertainty too" : ""));
    if (suspects) {
        write_suspects(fitted, *registry, dataset, options.most.value_or(100), *suspects);
        suspects->commit();
        log::note(
            fmt::format("wrote the least probable measurements to {}", options.suspects.string()));
    }
    return filled.gaps();
}

}  // namespace bnf::api

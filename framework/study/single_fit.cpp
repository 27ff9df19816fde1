#include "study/single_fit.hpp"

#include "numerics/hash.hpp"
#include "study/fitting.hpp"
#include "study/identity.hpp"
#include "study/ranks.hpp"
#include "support/files.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

namespace bnf {

namespace fs = std::filesystem;

namespace {

std::string work_prefix(const fs::path& file) {
    return ".bnf-work-" + numerics::digest(file.filename().string()) + "-";
}

/// Removes the members kept for this file, including those of abandoned fits with other settings.
void remove_work(const fs::path& file) {
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator(fs::absolute(file).parent_path(), ignored)) {
        if (entry.path().filename().string().starts_with(work_prefix(file))) {
            fs::remove_all(entry.path(), ignored);
        }
    }
}

/// How a fit ended, in a form that can pass between ranks. Empty for success.
std::string outcome_of(FunctionRef<void()> fit) {
    try {
        fit();
        return {};
    } catch (const InputError& error) {
        return std::string("I") + error.what();
    } catch (const std::exception& error) {
        return std::string("F") + error.what();
    }
}

void throw_if_failed(const std::string& outcome) {
    if (outcome.starts_with('I')) {
        throw InputError(outcome.substr(1));
    }
    if (!outcome.empty()) {
        throw FitError(outcome.substr(1));
    }
}

}  // namespace

Dataset read_all_rows(const Experiment& experiment, Registry& registry) {
    const Value& settings = experiment.variants.front().settings;
    make_model(registry, settings);
    Dataset dataset = settings["data"]["path"].is_null()
                          ? read_for_split(settings["data"], settings["split"])
                          : Dataset::read(settings["data"]);
    check_provenance(experiment.provenance, dataset, registry);
    return dataset;
}

void fit_to_file(const Value& settings, const Dataset& dataset, Registry& registry,
                 const fs::path& file) {
    const bool is_regular = !AtomicFile(file).temporary().empty();
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    const std::uint64_t seed = settings["seed"].count();
    const std::string identity = fmt::format("{}-{}-{}", build_identity(),
                                             recipe_of(settings, dataset.hash(), registry), seed);
    const fs::path checkpoints =
        is_regular ? file.parent_path() / (work_prefix(file) + identity) : fs::path();

    const auto fit = [&](Ranks* ranks) {
        log::note(
            fmt::format("fitting {} to {} rows", settings["model"]["type"].text(), rows.size()));
        const Stopwatch watch;
        Tasks tasks(checkpoints, ranks);
        Progress progress("fitting");
        save_model(LocalFitting(seed, &progress, &tasks).fit(registry, settings, dataset, rows),
                   file);
        remove_work(file);
        log::status("");
        log::note(fmt::format("wrote {}, in {:.1f} s", file.string(), watch.seconds()));
    };
    if (rank_count() == 1) {
        return fit(nullptr);
    }
    Ranks ranks(1, identity);
    const auto own = [&](std::size_t /*job*/) { return outcome_of([&] { fit(&ranks); }); };
    const auto help = [&](std::size_t /*job*/) {
        Tasks tasks(checkpoints, &ranks);
        LocalFitting fitting(seed, nullptr, &tasks);
        fit_model(registry, settings, dataset, rows, fitting);
    };
    for (const std::string& outcome : ranks.work(own, help)) {
        throw_if_failed(outcome);
    }
}

}  // namespace bnf

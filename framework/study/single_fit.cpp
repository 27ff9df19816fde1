#include "study/single_fit.hpp"

#include "study/digest.hpp"
#include "study/fitting.hpp"
#include "study/plan.hpp"
#include "study/ranks.hpp"
#include "support/files.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"

namespace bnf {

namespace fs = std::filesystem;

namespace {

std::string work_prefix(const fs::path& file) {
    return ".bnf-work-" + digest(file.filename().string()) + "-";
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

void fit_to_file(const Experiment& experiment, Registry& registry, const fs::path& file) {
    const Variant& variant = experiment.variants.front();
    const Value& settings = variant.settings;
    const bool is_regular = !AtomicFile(file).temporary().empty();  // and it can be written
    make_model(registry, settings);

    const Dataset dataset = settings["data"]["path"].is_null()
                                ? read_for_split(settings["data"], settings["split"])
                                : Dataset::read(settings["data"]);
    check_provenance(experiment.provenance, dataset, registry);
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    const std::uint64_t seed = settings["seed"].count();
    const std::string identity = fmt::format("{}-{}", recipe_of(settings, dataset, registry), seed);
    const fs::path checkpoints =
        is_regular ? file.parent_path() / (work_prefix(file) + identity) : fs::path();

    catch_interrupts();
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

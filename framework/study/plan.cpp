#include "study/plan.hpp"

#include "numerics/hash.hpp"
#include "store/fitted_model.hpp"
#include "study/identity.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

constexpr std::size_t run_limit = 100'000;
constexpr std::size_t datasets_in_memory = 8;

std::string data_key(const Value& settings) {
    std::string key = to_yaml_line(settings["data"]);
    for (const std::string& name : file_keys()) {
        if (const Value* file = settings["split"].find(name)) {
            key += to_yaml_line(*file);
        }
    }
    return key;
}

std::string folds_key(const Value& settings) {
    return data_key(settings) + to_yaml_line(settings["split"]) + settings["seed"].text();
}

std::string digest_of_rows(const Dataset& dataset, std::span<const std::uint32_t> rows) {
    Writer out;
    for (const std::uint32_t row : rows) {
        out.put(row, dataset.instant(row), dataset.target(row));
    }
    return numerics::digest(out.bytes());
}

}  // namespace

std::string Run::title() const {
    return fmt::format("{}, fold {}", identity.label.name, identity.fold);
}

StudyPlan::StudyPlan(Experiment experiment, Registry& registry)
    : experiment_(std::move(experiment)), registry_(registry) {
    for (const Variant& variant : experiment_.variants) {
        make_model(registry_, variant.settings);
    }
    for (const Variant& variant : experiment_.variants) {
        add_runs(variant);
        if (runs_.size() > run_limit) {
            throw InputError(fmt::format(
                "the study has more than the limit of {} runs; choose fewer folds or variants",
                run_limit));
        }
    }
}

bool StudyPlan::would_repeat(const std::string& variant,
                             const std::filesystem::path& resolved) const {
    const std::vector<Variant>& others = experiment_.others;
    const auto other = std::find_if(others.begin(), others.end(), [&](const Variant& each) {
        return each.label.name == variant;
    });
    try {
        return other != others.end() &&
               changed_setting(read_yaml(resolved), other->settings, registry_).empty();
    } catch (const InputError&) {
        return false;
    }
}

void StudyPlan::add_runs(const Variant& variant) {
    const Value& settings = variant.settings;
    const Dataset& dataset = dataset_of(settings);
    check_provenance(experiment_.provenance, dataset, registry_);
    const auto [tested, is_new] = tested_.try_emplace(folds_key(settings));
    if (is_new) {
        for (const Fold& fold : folds_of(settings)) {
            tested->second.emplace_back(fold.number, digest_of_rows(dataset, fold.test));
        }
        // Some faults of the `data:` keys show only when the rows are encoded.
        Encoding::learn(dataset, folds_of(settings).at(0).training);
    }
    Run run{.variant = &variant};
    run.identity.label = variant.label;
    run.identity.seed = settings["seed"].count();
    run.data_hash = dataset.hash();
    run.identity.recipe = recipe_of(settings, run.data_hash, registry_);
    run.identity.build = build_identity();
    for (const auto& [number, rows] : tested->second) {
        run.identity.fold = number;
        run.identity.tested = rows;
        runs_.push_back(run);
    }
}

const Dataset& StudyPlan::dataset_of(const Value& settings) {
    const std::string key = data_key(settings);
    for (const Loaded& loaded : loaded_) {
        if (loaded.key == key) {
            return loaded.dataset;
        }
    }
    if (loaded_.size() == datasets_in_memory) {
        loaded_.pop_front();
    }
    Dataset dataset = read_for_split(settings["data"], settings["split"]);
    if (data_hashes_.try_emplace(key, dataset.hash()).first->second != dataset.hash()) {
        throw InputError("the data changed while the study ran; run the command again");
    }
    loaded_.push_back({key, std::move(dataset)});
    return loaded_.back().dataset;
}

const std::vector<Fold>& StudyPlan::folds_of(const Value& settings) {
    if (std::string key = folds_key(settings); key != folds_key_) {
        folds_ = make_folds(dataset_of(settings), settings["split"], settings["seed"].count(),
                            tested_[key].empty());
        folds_key_ = std::move(key);
    }
    return folds_;
}

const Fold& StudyPlan::fold(const Run& run) {
    const std::vector<Fold>& folds = folds_of(run.variant->settings);
    return *std::find_if(folds.begin(), folds.end(),
                         [&](const Fold& fold) { return fold.number == run.identity.fold; });
}

}  // namespace bnf

// Every run of a study, checked against its data before the first one starts.
#pragma once

#include "dataset/split.hpp"
#include "experiment/experiment.hpp"
#include "study/results.hpp"

#include <deque>

namespace bnf {

/// One variant on one fold.
struct Run {
    const Variant* variant = nullptr;
    /// What its result will say of which run it is; the scores are blank.
    RunResult identity{};
    std::string data_hash{};

    /// "tanh-only, fold 2"
    std::string title() const;
};

class StudyPlan {
public:
    /// Reads each data set and makes its folds. Throws an InputError for whatever is wrong.
    StudyPlan(Experiment experiment, Registry& registry);
    StudyPlan(const StudyPlan&) = delete;
    StudyPlan& operator=(const StudyPlan&) = delete;

    const Experiment& experiment() const { return experiment_; }
    const std::vector<Run>& runs() const { return runs_; }
    Registry& registry() const { return registry_; }

    /// Whether a variant that was not selected still has the settings of a resolved.yaml.
    bool would_repeat(const std::string& variant, const std::filesystem::path& resolved) const;

    /// Both are valid until either is next called for another run.
    const Dataset& dataset(const Run& run) { return dataset_of(run.variant->settings); }
    const Fold& fold(const Run& run);

private:
    void add_runs(const Variant& variant);
    const Dataset& dataset_of(const Value& settings);
    const std::vector<Fold>& folds_of(const Value& settings);

    struct Loaded {
        std::string key;
        Dataset dataset;
    };

    Experiment experiment_;
    Registry& registry_;
    std::vector<Run> runs_;
    std::deque<Loaded> loaded_;
    std::map<std::string, std::string> data_hashes_;
    std::string folds_key_;
    std::vector<Fold> folds_;
    std::map<std::string, std::vector<std::pair<int, std::string>>> tested_;
};

}  // namespace bnf

#include "auto/selection.hpp"

#include "auto/counted.hpp"
#include "auto/stacking.hpp"

#include <bnf/choices.hpp>

namespace bnf::recipe {
namespace {

constexpr std::size_t rows_for_validation = 40;
constexpr std::size_t rows_for_field = 200;

/// The held-out rows of one situation.
struct ValidationSet {
    Situation situation = at_gap;
    Frame frame;
    std::vector<std::uint32_t> blocks;
};

/// A candidate with its forecasts for each set.
struct Entry {
    Candidate candidate;
    std::vector<Forecasts> forecasts;
};

class ModelSelection {
public:
    ModelSelection(const Rows& training, const SelectionOptions& options, Host& host,
                   Fitting& fitting)
        : effort_(options.effort.reduced()), host_(host), fitting_(fitting) {
        const HeldOutBlocks blocks = hold_out_blocks(training, options.holdout, fitting.seed());
        kept_ = select(training, blocks.kept);
        for (const Situation situation : all_situations) {
            auto sample = blocks.sample(situation, 3000);
            if (!sample.rows.empty()) {
                sets_.push_back(
                    {situation, select(training, sample.rows), std::move(sample.blocks)});
            }
        }
    }

    bool possible() const { return !sets_.empty(); }
    bool empty() const { return entries_.empty(); }

    /// Its progress runs from `from` to `to`.
    void enter(Candidate candidate, double from, double to, Value& skipped) {
        const auto attempt = [&] {
            const auto model = candidate.make(host_, effort_);
            PartFitting part(fitting_, from, to, false);
            model->fit(kept_.rows(), part);
            auto* counted =
                candidate.form != Candidate::Form::field && candidate.target != Target::continuous
                    ? static_cast<Counted*>(model.get())
                    : nullptr;
            Entry entry{candidate, {}};
            for (const auto& [situation, frame, blocks] : sets_) {
                double& spread = entry.candidate.spread[situation];
                if (counted != nullptr) {
                    spread = counted->tune(situation, frame.rows());
                }
                entry.forecasts.emplace_back(*model, frame.rows(), host_);
                if (candidate.target == Target::continuous) {
                    // The final fit has more rows and may narrow by itself.
                    spread *= std::max(widening(entry.forecasts.back().needed, blocks), 0.95);
                }
            }
            entries_.push_back(std::move(entry));
        };
        if (const auto why = failure_of(attempt)) {
            skipped.set(candidate.name(), *why);
        }
    }

    /// The candidate whose scores have the least product.
    const Candidate& leader() const {
        const auto total = [&](const Entry& entry) {
            double sum = 0;
            for (std::size_t e = 0; e < sets_.size(); ++e) {
                sum += std::log(entry.forecasts[e].crps(sets_[e].frame.target) + 1e-300);
            }
            return sum;
        };
        return std::ranges::min_element(entries_, {}, total)->candidate;
    }

    std::vector<Component> mix() const {
        std::vector<Component> components;
        components.reserve(entries_.size());
        for (const Entry& entry : entries_) {
            components.push_back({entry.candidate, {0, 0, 0}});
        }
        for (std::size_t e = 0; e < sets_.size(); ++e) {
            const ValidationSet& set = sets_[e];
            std::vector<const Forecasts*> forecasts;
            Value scores = Value::map();
            for (const Entry& entry : entries_) {
                forecasts.push_back(&entry.forecasts[e]);
                scores.set(entry.candidate.name(),
                           rounded(forecasts.back()->crps(set.frame.target), 4));
            }
            fitting_.chose(std::string("held-out CRPS, ") + situation_names[set.situation], scores);
            const Numbers weights =
                stack(forecasts, set.frame.target, set.blocks, Random(fitting_.seed()));
            // A situation that could not be validated takes the average of the others.
            for (std::size_t k = 0; k < weights.size(); ++k) {
                for (const Situation situation : all_situations) {
                    const bool validated =
                        std::ranges::count(sets_, situation, &ValidationSet::situation) > 0;
                    components[k].weights[situation] +=
                        !validated || situation == set.situation ? weights[k] : 0;
                }
            }
        }
        normalise(components);
        return components;
    }

private:
    Effort effort_;
    Host& host_;
    Fitting& fitting_;
    Frame kept_;
    std::vector<ValidationSet> sets_;
    std::vector<Entry> entries_;
};

/// A small weight changes little, and costs a whole fit or a whole prediction.
void drop_small_weights(std::vector<Component>& components) {
    for (Component& component : components) {
        for (double& weight : component.weights) {
            weight = weight < 0.2 ? 0 : weight;
        }
    }
    std::erase_if(components, [](const Component& x) { return std::ranges::max(x.weights) == 0; });
    normalise(components);
}

}  // namespace

std::optional<std::string> failure_of(FunctionRef<void()> task) {
    try {
        task();
    } catch (const std::runtime_error& error) {
        return error.what();
    }
    return std::nullopt;
}

void normalise(std::vector<Component>& components) {
    for (const Situation situation : all_situations) {
        double sum = 0;
        for (const Component& component : components) {
            sum += component.weights[situation];
        }
        for (Component& component : components) {
            double& weight = component.weights[situation];
            weight = sum > 0 ? weight / sum : 1 / static_cast<double>(components.size());
        }
    }
}

std::vector<Component> choose_components(const Rows& training, const SelectionOptions& options,
                                         Host& host, Fitting& fitting, double share) {
    const std::vector<Candidate> candidates = kriging_candidates(training, options.transforms);
    std::vector<Component> components{{candidates.front()}};
    Value skipped = Value::map();
    ModelSelection selection(training, options, host, fitting);
    if (training.size() < rows_for_validation || !selection.possible()) {
        skipped.set("validation", "too few rows, sites and times to hold any out");
    } else {
        const double each = share / static_cast<double>(candidates.size() + 2);
        double done = 0;
        for (const Candidate& candidate : candidates) {
            selection.enter(candidate, done, done + each, skipped);
            done += each;
        }
        if (options.field && training.size() < rows_for_field) {
            skipped.set("field", "fewer than " + std::to_string(rows_for_field) + " rows");
        } else if (options.field) {
            const Candidate field = field_candidate(
                training, selection.empty() ? candidates.front() : selection.leader());
            if (field.form == Candidate::Form::field || field.sees_space() ||
                training.exogenous.columns > 0) {
                selection.enter(field, done, share, skipped);
            } else {
                skipped.set("field",
                            "too few sites for it to learn space from, and no exogenous inputs");
            }
        }
        if (!selection.empty()) {
            components = selection.mix();
            drop_small_weights(components);
        }
    }
    if (!skipped.keys().empty()) {
        fitting.chose("skipped", skipped);
    }
    return components;
}

}  // namespace bnf::recipe

#include "auto/selection.hpp"

#include "auto/counted.hpp"
#include "auto/stacking.hpp"

#include <bnf/choices.hpp>

namespace bnf::recipe {
namespace {

constexpr std::size_t rows_for_validation = 40;
constexpr std::size_t rows_for_field = 200;

/// The held-out rows of one situation.
struct Exam {
    Situation situation = at_gap;
    Frame frame;
    std::vector<std::uint32_t> blocks;
};

/// A candidate with its forecasts for each exam.
struct Entry {
    Candidate candidate;
    std::vector<Forecasts> forecasts;
};

class Contest {
public:
    Contest(const Rows& training, const Freedom& freedom, Host& host, Fitting& fitting)
        : effort_(freedom.effort.reduced()), host_(host), fitting_(fitting) {
        const HeldOutBlocks blocks = hold_out_blocks(training, freedom.holdout, fitting.seed());
        kept_ = select(training, blocks.kept);
        for (const Situation situation : all_situations) {
            auto sample = blocks.sample(situation, 3000);
            if (!sample.rows.empty()) {
                exams_.push_back(
                    {situation, select(training, sample.rows), std::move(sample.blocks)});
            }
        }
    }

    bool possible() const { return !exams_.empty(); }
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
            for (const auto& [situation, frame, blocks] : exams_) {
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
            for (std::size_t e = 0; e < exams_.size(); ++e) {
                sum += std::log(entry.forecasts[e].crps(exams_[e].frame.target) + 1e-300);
            }
            return sum;
        };
        return std::ranges::min_element(entries_, {}, total)->candidate;
    }

    std::vector<Ingredient> mix() const {
        std::vector<Ingredient> ingredients;
        ingredients.reserve(entries_.size());
        for (const Entry& entry : entries_) {
            ingredients.push_back({entry.candidate, {0, 0, 0}});
        }
        for (std::size_t e = 0; e < exams_.size(); ++e) {
            const Exam& exam = exams_[e];
            std::vector<const Forecasts*> forecasts;
            Value scores = Value::map();
            for (const Entry& entry : entries_) {
                forecasts.push_back(&entry.forecasts[e]);
                scores.set(entry.candidate.name(),
                           rounded(forecasts.back()->crps(exam.frame.target), 4));
            }
            fitting_.chose(std::string("held-out CRPS, ") + situation_names[exam.situation],
                           scores);
            const Numbers weights =
                stack(forecasts, exam.frame.target, exam.blocks, Random(fitting_.seed()));
            // A situation that could not be examined takes the average of the others.
            for (std::size_t k = 0; k < weights.size(); ++k) {
                for (const Situation situation : all_situations) {
                    const bool examined =
                        std::ranges::count(exams_, situation, &Exam::situation) > 0;
                    ingredients[k].weights[situation] +=
                        !examined || situation == exam.situation ? weights[k] : 0;
                }
            }
        }
        normalise(ingredients);
        return ingredients;
    }

private:
    Effort effort_;
    Host& host_;
    Fitting& fitting_;
    Frame kept_;
    std::vector<Exam> exams_;
    std::vector<Entry> entries_;
};

/// A small weight changes little, and costs a whole fit or a whole prediction.
void drop_small_weights(std::vector<Ingredient>& ingredients) {
    for (Ingredient& ingredient : ingredients) {
        for (double& weight : ingredient.weights) {
            weight = weight < 0.2 ? 0 : weight;
        }
    }
    std::erase_if(ingredients,
                  [](const Ingredient& x) { return std::ranges::max(x.weights) == 0; });
    normalise(ingredients);
}

}  // namespace

std::optional<std::string> failure_of(FunctionRef<void()> task) {
    try {
        task();
    } catch (const std::exception& error) {
        return error.what();
    }
    return std::nullopt;
}

void normalise(std::vector<Ingredient>& ingredients) {
    for (const Situation situation : all_situations) {
        double sum = 0;
        for (const Ingredient& ingredient : ingredients) {
            sum += ingredient.weights[situation];
        }
        for (Ingredient& ingredient : ingredients) {
            double& weight = ingredient.weights[situation];
            weight = sum > 0 ? weight / sum : 1 / static_cast<double>(ingredients.size());
        }
    }
}

std::vector<Ingredient> choose_ingredients(const Rows& training, const Freedom& freedom, Host& host,
                                           Fitting& fitting, double share) {
    const std::vector<Candidate> candidates = kriging_candidates(training, freedom.transforms);
    std::vector<Ingredient> ingredients{{candidates.front()}};
    Value skipped = Value::map();
    Contest contest(training, freedom, host, fitting);
    if (training.size() < rows_for_validation || !contest.possible()) {
        skipped.set("validation", "too few rows, sites and times to hold any out");
    } else {
        const double each = share / static_cast<double>(candidates.size() + 2);
        double done = 0;
        for (const Candidate& candidate : candidates) {
            contest.enter(candidate, done, done + each, skipped);
            done += each;
        }
        if (freedom.field && training.size() < rows_for_field) {
            skipped.set("field", "fewer than " + std::to_string(rows_for_field) + " rows");
        } else if (freedom.field) {
            const Candidate field =
                field_candidate(training, contest.empty() ? candidates.front() : contest.leader());
            if (field.form == Candidate::Form::field || field.sees_space() ||
                training.exogenous.columns > 0) {
                contest.enter(field, done, share, skipped);
            } else {
                skipped.set("field",
                            "too few sites for it to learn space from, and no exogenous inputs");
            }
        }
        if (!contest.empty()) {
            ingredients = contest.mix();
            drop_small_weights(ingredients);
        }
    }
    if (!skipped.keys().empty()) {
        fitting.chose("skipped", skipped);
    }
    return ingredients;
}

}  // namespace bnf::recipe

// Minibatch descent with warm-up and cosine decay, and the options that all its users share.
#pragma once

#include "optimiser.hpp"

#include <bnf/inference.hpp>
#include <bnf/vectorised.hpp>

#include <algorithm>
#include <numeric>

namespace bnf {

inline std::vector<Option> descent_options(const std::vector<Option>& more = {}) {
    std::vector<Option> options{
        {.name = "members",
         .type = Type::integer,
         .fallback = "auto",
         .help = "independent fits in the ensemble",
         .min = 1,
         .max = 4096,
         .words = {"auto"}},
        {.name = "epochs",
         .type = Type::number,
         .fallback = "auto",
         .help = "passes over the training rows; give this or steps",
         .min = 1e-6,
         .max = 1e9,
         .words = {"auto"}},
        {.name = "steps",
         .type = Type::integer,
         .fallback = "auto",
         .help = "updates for each member; give this or epochs",
         .min = 1,
         .max = 1e12,
         .words = {"auto"}},
        {.name = "batch_size",
         .type = Type::integer,
         .fallback = "auto",
         .help = "rows in each update",
         .min = 1,
         .max = 1e9,
         .words = {"auto", "all"}},
        {.name = "optimiser",
         .type = Type::text,
         .fallback = "auto",
         .help = "soap is Adam along the principal axes of each weight matrix's gradients: dearer "
                 "steps, but far fewer; auto takes it for large tables",
         .words = {"auto", "adam", "soap"}},
        {.name = "learning_rate",
         .type = Type::number,
         .fallback = "auto",
         .help = "the optimiser's largest step size",
         .min = 1e-9,
         .words = {"auto"}},
        {.name = "warmup",
         .type = Type::number,
         .fallback = "0.03",
         .help = "the share of the steps over which the rate rises from zero",
         .min = 0,
         .max = 1},
        {.name = "decay",
         .type = Type::text,
         .fallback = "cosine",
         .help = "how the rate falls after the warm-up",
         .words = {"cosine", "none"}},
        {.name = "holdout",
         .type = Type::number,
         .fallback = "auto",
         .help = "the share of rows that each member leaves aside to calibrate the predictive "
                 "spread; auto is 1,000 rows, within 3 to 10%; 0 for no calibration",
         .min = 0,
         .max = 0.4,
         .words = {"auto"}},
        {.name = "precision",
         .type = Type::text,
         .fallback = "auto",
         .help = "of the operands of training's products; auto takes bf16 for wide layers if the "
                 "processor has it",
         .words = {"auto", "fp32", "bf16"}},
    };
    options.insert(options.end(), more.begin(), more.end());
    return options;
}

inline double or_advised(const Value& setting, double advised) {
    return setting.is("auto") ? advised : setting.number();
}

/// The options of descent_options(), made definite for one data set.
struct Schedule {
    Schedule(const Value& options, std::size_t rows, const Advice& advice)
        : rate(or_advised(options["learning_rate"], advice.learning_rate)),
          warmup(options["warmup"].number()),
          decays(options["decay"].is("cosine")) {
        const auto all = static_cast<double>(rows);
        const Value& size = options["batch_size"];
        const double batch =
            size.is("all")
                ? all
                : std::min(all, or_advised(size, static_cast<double>(advice.batch_size)));
        batch_size = static_cast<std::size_t>(batch);
        steps = static_cast<std::size_t>(
            options["epochs"].is("auto")
                ? or_advised(options["steps"], static_cast<double>(advice.steps))
                : std::ceil(options["epochs"].number() * all / batch));
    }

    /// For the step counted from 0.
    double rate_at(std::size_t step) const {
        const double done = (static_cast<double>(step) + 0.5) / static_cast<double>(steps);
        if (done < warmup) {
            return rate * done / warmup;
        }
        return decays ? rate * (1 + std::cos(std::numbers::pi * (done - warmup) / (1 - warmup))) / 2
                      : rate;
    }

    double rate;
    double warmup;
    bool decays;
    std::size_t batch_size;
    std::size_t steps;
};

/// The base of inference plugins that take descent_options().
class Descent : public Inference {
public:
    explicit Descent(const Value& settings) : options(settings) {
        if (!options["epochs"].is("auto") && !options["steps"].is("auto")) {
            options["steps"].refuse(
                "'epochs' and 'steps' both set the length of training; remove one, or set it to "
                "auto");
        }
    }

    Plan plan(std::size_t rows, const Advice& advice) const override {
        const Schedule schedule(options, rows, advice);
        const double members = or_advised(options["members"], static_cast<double>(advice.members));
        return {.members = static_cast<std::size_t>(members),
                .holdout = or_advised(options["holdout"],
                                      std::clamp(1000 / static_cast<double>(rows), 0.03, 0.1)),
                .precision = options["precision"].text(),
                .row_gradients = members * static_cast<double>(schedule.steps) *
                                 static_cast<double>(schedule.batch_size)};
    }

protected:
    /// The matrices that the `optimiser` option asks to precondition.
    std::vector<WeightMatrices::Matrix> preconditioned(Objective& objective) const {
        const auto* weights = objective.as<WeightMatrices>();
        const Value& choice = options["optimiser"];
        if (weights == nullptr && choice.is("soap")) {
            choice.refuse("'soap' needs a model with weight matrices; use 'adam' for this one");
        }
        if (weights == nullptr || choice.is("adam")) {
            return {};
        }
        // Its memory grows with the square of a matrix's side, and its work with the cube.
        std::vector<WeightMatrices::Matrix> matrices = weights->matrices();
        std::size_t side = 0;
        for (const WeightMatrices::Matrix& matrix : matrices) {
            side = std::max({side, matrix.rows, matrix.columns});
        }
        if (choice.is("auto") && (side > 1024 || !weights->advises_preconditioning())) {
            return {};
        }
        if (side > 2048) {
            choice.refuse("'soap' takes layers of up to 2048 inputs and units, but one has " +
                          std::to_string(side) + "; use 'adam', or narrow the layer");
        }
        return matrices;
    }

    /// Calls `update(step, batch)`, which returns the batch's summed loss, and reports progress.
    /// Batches go through the rows in a new random order each epoch.
    template <class Update>
    static void descend(const Schedule& schedule, std::size_t rows, Random& random, Member& member,
                        const Update& update) {
        std::vector<std::uint32_t> order(rows);
        std::iota(order.begin(), order.end(), 0);
        const std::size_t report_every = std::clamp<std::size_t>(schedule.steps / 100, 1, 500);
        std::size_t next = 0;
        double loss = 0;
        std::size_t rows_since_report = 0;
        for (std::size_t step = 0; step < schedule.steps; ++step) {
            next = next + schedule.batch_size > rows ? 0 : next;
            for (std::size_t i = next; i < next + schedule.batch_size; ++i) {
                std::swap(order[i], order[i + random.below(rows - i)]);
            }
            loss += update(
                step, std::span<const std::uint32_t>(order).subspan(next, schedule.batch_size));
            next += schedule.batch_size;
            rows_since_report += schedule.batch_size;
            if ((step + 1) % report_every == 0 || step + 1 == schedule.steps ||
                !std::isfinite(loss)) {
                member.report(step + 1,
                              static_cast<double>(step + 1) / static_cast<double>(schedule.steps),
                              loss / static_cast<double>(rows_since_report));
                loss = 0;
                rows_since_report = 0;
            }
        }
    }

    Value options;
};

}  // namespace bnf

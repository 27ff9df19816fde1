#include "field/training.hpp"

#include "field/advice.hpp"
#include "field/holdout.hpp"
#include "field/objective.hpp"
#include "field/weights.hpp"
#include "numerics/kernels/bf16.hpp"
#include "numerics/kernels/denormals.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

namespace bnf::field {
namespace {

struct MemberResult {
    std::vector<std::uint64_t> steps;
    std::vector<double> losses;
    std::vector<std::vector<float>> draws;
};

/// What all members of a fit share.
struct Job {
    const Architecture& net;
    const Inference& inference;
    const TrainingSet& set;
    const FeatureTable& table;
    const Host& host;
    Fitting& fitting;
    Advice advice;
    Plan plan;
    Use use;
    const Holdout& holdout;
    /// Inputs that are left out, since averaging hides them.
    std::span<const std::size_t> hidden;
    std::atomic<double> members_done = 0;

    FieldObjective objective(std::size_t member) const {
        return {net,
                set,
                table,
                holdout.rows_of(member),
                use,
                host,
                Random(fitting.seed()).stream(1 + member).stream(0)};
    }
};

class MemberRun final : public Member {
public:
    MemberRun(Job& job, std::size_t index)
        : job_(job), index_(index), objective_(job.objective(index)) {}

    std::string fit() {
        const kernels::FlushDenormals flush;
        Random random = Random(job_.fitting.seed()).stream(1 + index_);
        std::vector<float> start(objective_.parameters());
        Random same_start = random;
        objective_.initialise(same_start, start);
        const double untrained = sample_loss(start);

        job_.inference.fit(objective_, job_.advice, random, *this);
        if (result_.draws.size() != job_.plan.draws) {
            throw FitError("the inference plugin gave another number of draws than it planned");
        }
        // A member can blow up and stay finite. Three nats a row is twenty times the error.
        if (!(best_loss_ < untrained + 3)) {
            diverged("it ended far worse than it began");
        }
        Writer out;
        out.put(result_.steps, result_.losses, result_.draws);
        return out.take();
    }

    void report(std::size_t step, double done, double loss) override {
        if (!std::isfinite(loss)) {
            diverged("its loss is not finite at step " + std::to_string(step));
        }
        result_.steps.push_back(step);
        result_.losses.push_back(loss);
        job_.fitting.progress((job_.members_done += done - done_) /
                              static_cast<double>(job_.holdout.members()));
        done_ = done;
    }

    void add_draw(std::span<const float> theta) override {
        if (theta.size() != objective_.parameters()) {
            throw FitError("the inference plugin gave a draw of the wrong size");
        }
        std::vector<float>& folded = result_.draws.emplace_back(theta.begin(), theta.end());
        fold(job_.net, theta, folded);
        const Layer& first = job_.net.layers.front();
        for (const std::size_t input : job_.hidden) {
            std::fill_n(&folded[first.weights + input * first.width], first.width, 0.0F);
        }
        if (!std::all_of(folded.begin(), folded.end(), [](float x) { return std::isfinite(x); })) {
            diverged("some of its weights are not finite");
        }
        best_loss_ = std::min(best_loss_, sample_loss(theta));
    }

private:
    /// The loss for each row, on a few rows spread over the data. It has an objective of its own,
    /// which keeps the inference's sparse gradient undisturbed.
    double sample_loss(std::span<const float> theta) const {
        const std::span<const std::uint32_t> rows = job_.holdout.rows_of(index_);
        std::vector<std::uint32_t> batch(std::min(rows.size(), tile_rows));
        for (std::size_t i = 0; i < batch.size(); ++i) {
            batch[i] = static_cast<std::uint32_t>(i * rows.size() / batch.size());
        }
        std::vector<float> unused(theta.size());
        FieldObjective objective = job_.objective(index_);
        return objective.gradient(theta, batch, unused) / static_cast<double>(batch.size());
    }

    [[noreturn]] void diverged(const std::string& sign) const {
        const std::size_t members = job_.plan.members;
        throw FitError(
            (index_ < members
                 ? "member " + std::to_string(index_ + 1) + " of " + std::to_string(members)
                 : "calibration member " + std::to_string(index_ - members + 1)) +
            " diverged: " + sign +
            "; lower model.inference.learning_rate, or look for wild values in the data");
    }

    Job& job_;
    std::size_t index_;
    FieldObjective objective_;
    MemberResult result_;
    double done_ = 0;
    double best_loss_ = std::numeric_limits<double>::infinity();
};

bool choose_bf16(const Architecture& net, const Plan& plan, const Host& host) {
    if (plan.precision == "bf16" && !kernels::has_native_bf16()) {
        host.warn(
            "this processor has no bf16 instructions, so 'precision: bf16' is emulated, which is "
            "slower than fp32");
    }
    // Narrow layers spend what the products save on converting their operands.
    const bool pays =
        net.layers.size() > 2 && std::min(net.layers[0].width, net.layers[1].width) >= 256;
    return plan.precision == "bf16" ||
           (plan.precision == "auto" && pays && kernels::has_native_bf16());
}

void require_memory(const Architecture& net, const Plan& plan, std::size_t members,
                    const Rows& rows, const Host& host, Fitting& fitting) {
    const auto threads = static_cast<double>(host.threads());
    const auto parameters = static_cast<double>(net.parameters());
    // Results are held twice while they are gathered; a thread needs about 24 working copies.
    const double vectors =
        2 * static_cast<double>(members) * static_cast<double>(plan.draws) + 24 * threads;
    fitting.require_memory(sizeof(float) * vectors * parameters +
                               (24 + 4 * threads) * static_cast<double>(rows.size()),
                           "the field's members (lower 'width', 'members' or 'draws')");
}

/// The fixed inputs that keep too little of their variance when averaged over the rows. For a wave,
/// the bound is a cycle of two rows' length: means cannot tell a faster one from a slower.
std::vector<std::size_t> hidden_by_averaging(const TrainingSet& set, const FeatureTable& table,
                                             std::size_t columns) {
    constexpr double least_share = 0.4;
    const std::size_t rows = std::min<std::size_t>(set.size(), 4000);
    const auto count = static_cast<double>(rows);
    std::vector<double> sums(columns), of_points(columns), of_means(columns);
    std::vector<float> x(TrainingSet::points_per_step * columns);
    std::vector<double> unused(TrainingSet::points_per_step);
    Random random(0);
    for (std::size_t i = 0; i < rows; ++i) {
        std::vector<std::uint32_t> points;
        std::vector<double> weights;
        set.sample(rows < set.size() ? random.below(set.size()) : i, random, points, weights);
        table.gather(points, view(x, points.size(), columns), unused);
        for (std::size_t c = 0; c < columns; ++c) {
            double mean = 0;
            for (std::size_t p = 0; p < points.size(); ++p) {
                const double value = x[p * columns + c];
                mean += weights[p] * value;
                of_points[c] += weights[p] * value * value / count;
            }
            sums[c] += mean / count;
            of_means[c] += mean * mean / count;
        }
    }
    std::vector<std::size_t> hidden;
    for (std::size_t c = 0; c < columns; ++c) {
        const double centre = sums[c] * sums[c];
        if (of_means[c] - centre < least_share * (of_points[c] - centre) - 1e-9) {
            hidden.push_back(c);
        }
    }
    return hidden;
}

}  // namespace

std::size_t extra_members(const Value& setting, const Plan& plan) {
    if (plan.holdout == 0) {
        return 0;
    }
    return setting.is("auto") ? advised_extra_members(plan.members) : setting.count();
}

Ensemble train(const Architecture& net, const Inference& inference, const TrainingSet& set,
               const Value& calibration_members, const Host& host, Fitting& fitting) {
    const Advice advice = advised_training(set.size(), set.points_per_row());
    const Plan plan = inference.plan(set.size(), advice);
    const Holdout holdout(set, plan.members, extra_members(calibration_members, plan), plan.holdout,
                          fitting.seed());
    require_memory(net, plan, holdout.members(), set.points(), host, fitting);
    FeatureTable table(net.features, set.points(), fitting);
    std::vector<std::size_t> hidden;
    if (set.mostly_means()) {
        hidden = hidden_by_averaging(set, table, net.features.fixed_columns());
        for (const std::size_t column : hidden) {
            table.clear_column(column);
        }
        fitting.chose("inputs too fine for the means", hidden.size());
    }
    const bool bf16 = choose_bf16(net, plan, host);
    if (bf16) {
        fitting.chose("precision", "bf16");
    }
    Job job{net,     inference, set,
            table,   host,      fitting,
            advice,  plan,      bf16 ? Use::train_bf16 : Use::train,
            holdout, hidden};

    std::vector<std::string> stored =
        fitting.share(holdout.members(), [&](std::size_t m) { return MemberRun(job, m).fit(); });
    std::vector<Floats> draws;
    for (std::size_t m = 0; m < stored.size(); ++m) {
        MemberResult member;
        Reader(std::exchange(stored[m], {})).get(member.steps, member.losses, member.draws);
        for (std::size_t i = 0; i < member.steps.size() && m < plan.members; ++i) {
            fitting.loss(m, member.steps[i], member.losses[i]);
        }
        for (const std::vector<float>& draw : member.draws) {
            draws.emplace_back(draw.begin(), draw.end());
        }
    }
    return holdout.calibrated(net, std::move(draws), host);
}

}  // namespace bnf::field

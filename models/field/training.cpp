#include "field/training.hpp"

#include "field/advice.hpp"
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
    const FeatureTable& table;
    const Host& host;
    Fitting& fitting;
    Advice advice;
    Plan plan;
    Use use;
    std::vector<Group> groups;
    std::atomic<double> members_done = 0;
};

class MemberRun final : public Member {
public:
    MemberRun(Job& job, std::size_t index)
        : job_(job),
          index_(index),
          objective_(job.net, job.table, job.groups[index % job.groups.size()].training, job.use,
                     job.host) {}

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
                              static_cast<double>(job_.plan.members));
        done_ = done;
    }

    void add_draw(std::span<const float> theta) override {
        if (theta.size() != objective_.parameters()) {
            throw FitError("the inference plugin gave a draw of the wrong size");
        }
        std::vector<float>& folded = result_.draws.emplace_back(theta.begin(), theta.end());
        fold(job_.net, theta, folded);
        if (!std::all_of(folded.begin(), folded.end(), [](float x) { return std::isfinite(x); })) {
            diverged("some of its weights are not finite");
        }
        best_loss_ = std::min(best_loss_, sample_loss(theta));
    }

private:
    /// The loss for each row, on a few rows spread over the data. It has an objective of its own,
    /// which keeps the inference's sparse gradient undisturbed.
    double sample_loss(std::span<const float> theta) const {
        const std::span<const std::uint32_t> rows =
            job_.groups[index_ % job_.groups.size()].training;
        std::vector<std::uint32_t> batch(std::min(rows.size(), tile_rows));
        for (std::size_t i = 0; i < batch.size(); ++i) {
            batch[i] = static_cast<std::uint32_t>(i * rows.size() / batch.size());
        }
        std::vector<float> unused(theta.size());
        FieldObjective objective(job_.net, job_.table, rows, job_.use, job_.host);
        return objective.gradient(theta, batch, unused) / static_cast<double>(batch.size());
    }

    [[noreturn]] void diverged(const std::string& sign) const {
        throw FitError(
            "member " + std::to_string(index_ + 1) + " of " + std::to_string(job_.plan.members) +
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

void require_memory(const Architecture& net, const Plan& plan, const Rows& rows, const Host& host,
                    Fitting& fitting) {
    const auto threads = static_cast<double>(host.threads());
    const auto parameters = static_cast<double>(net.parameters());
    // Results are held twice while they are gathered; a thread needs about 24 working copies.
    const double vectors =
        2 * static_cast<double>(plan.members) * static_cast<double>(plan.draws) + 24 * threads;
    fitting.require_memory(sizeof(float) * vectors * parameters +
                               (24 + 4 * threads) * static_cast<double>(rows.size()),
                           "the field's members (lower 'width', 'members' or 'draws')");
}

Calibration calibrate_on_rows_aside(const Job& job, const std::vector<MemberResult>& members) {
    std::vector<HeldOut> groups(job.groups.size());
    job.host.parallel_for(groups.size(), [&](std::size_t g) {
        std::vector<Floats> draws;
        for (std::size_t m = g; m < members.size(); m += job.groups.size()) {
            for (const std::vector<float>& draw : members[m].draws) {
                draws.emplace_back(draw.begin(), draw.end());
            }
        }
        // A few thousand rows settle two or three numbers.
        const std::vector<std::uint32_t>& aside = job.groups[g].aside;
        std::vector<std::uint32_t> used(
            std::min(aside.size(), std::max<std::size_t>(2000, 40'000 / draws.size())));
        for (std::size_t i = 0; i < used.size(); ++i) {
            used[i] = aside[i * aside.size() / used.size()];
        }
        const Frame frame = select(job.table.rows(), used);
        groups[g] = {evaluate(job.net, draws, frame.rows()), frame.target};
    });
    return calibrate(job.net, groups);
}

}  // namespace

Ensemble train(const Architecture& net, const Inference& inference, const Rows& rows,
               const Host& host, Fitting& fitting) {
    const Advice advice = advised_training(rows.size());
    const Plan plan = inference.plan(rows.size(), advice);
    require_memory(net, plan, rows, host, fitting);
    const FeatureTable table(net.features, rows, fitting);
    const bool bf16 = choose_bf16(net, plan, host);
    if (bf16) {
        fitting.chose("precision", "bf16");
    }
    Job job{net,
            inference,
            table,
            host,
            fitting,
            advice,
            plan,
            bf16 ? Use::train_bf16 : Use::train,
            set_rows_aside(rows, plan.holdout, plan.members, Random(fitting.seed()).stream(0))};

    std::vector<std::string> stored =
        fitting.share(plan.members, [&](std::size_t m) { return MemberRun(job, m).fit(); });
    std::vector<MemberResult> members(plan.members);
    for (std::size_t m = 0; m < members.size(); ++m) {
        Reader(std::exchange(stored[m], {}))
            .get(members[m].steps, members[m].losses, members[m].draws);
        for (std::size_t i = 0; i < members[m].steps.size(); ++i) {
            fitting.loss(m, members[m].steps[i], members[m].losses[i]);
        }
    }

    Ensemble ensemble;
    if (plan.holdout > 0) {
        ensemble.calibration = calibrate_on_rows_aside(job, members);
    }
    for (MemberResult& member : members) {
        for (const std::vector<float>& draw : std::exchange(member.draws, {})) {
            ensemble.draws.emplace_back(draw.begin(), draw.end());
        }
    }
    return ensemble;
}

}  // namespace bnf::field

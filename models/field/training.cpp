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
    const TrainingSet& set;
    const FeatureTable& table;
    const Host& host;
    Fitting& fitting;
    Advice advice;
    Plan plan;
    Use use;
    std::vector<Group> groups;
    Group of_extras;
    std::size_t extras = 0;
    std::atomic<double> members_done = 0;

    /// The extra members are counted after the others.
    std::span<const std::uint32_t> rows_of(std::size_t member) const {
        return (member < plan.members ? groups[member % groups.size()] : of_extras).training;
    }

    FieldObjective objective(std::size_t member) const {
        return {net,
                set,
                table,
                rows_of(member),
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
                              static_cast<double>(job_.plan.members + job_.extras));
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
        const std::span<const std::uint32_t> rows = job_.rows_of(index_);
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

void require_memory(const Architecture& net, const Plan& plan, std::size_t extras, const Rows& rows,
                    const Host& host, Fitting& fitting) {
    const auto threads = static_cast<double>(host.threads());
    const auto parameters = static_cast<double>(net.parameters());
    // Results are held twice while they are gathered; a thread needs about 24 working copies.
    const double vectors =
        2 * static_cast<double>(plan.members + extras) * static_cast<double>(plan.draws) +
        24 * threads;
    fitting.require_memory(sizeof(float) * vectors * parameters +
                               (24 + 4 * threads) * static_cast<double>(rows.size()),
                           "the field's members (lower 'width', 'members' or 'draws')");
}

/// The draws of the members from `first` up to `end`, taking every `step`th.
std::vector<Floats> draws_of(const std::vector<MemberResult>& members, std::size_t first,
                             std::size_t end, std::size_t step) {
    std::vector<Floats> draws;
    for (std::size_t m = first; m < end; m += step) {
        for (const std::vector<float>& draw : members[m].draws) {
            draws.emplace_back(draw.begin(), draw.end());
        }
    }
    return draws;
}

/// What `draws` say of those of the rows that have this noise.
HeldOut held_out(const Job& job, std::span<const Floats> draws, std::vector<std::uint32_t> rows,
                 std::size_t noise) {
    const Measurements& all = job.set.measurements();
    std::erase_if(rows, [&](std::uint32_t r) {
        return job.net.noise_of(job.set.variable(r), is_mean(all, r)) != noise;
    });
    // A few thousand rows settle two or three numbers.
    const std::size_t enough =
        has_means(all) ? 500 : std::max<std::size_t>(2000, 40'000 / draws.size());
    const std::size_t count = std::min(rows.size(), enough);
    MeasurementFrame used{.frame = {.schema = all.rows.schema},
                          .areas = {all.areas.begin(), all.areas.end()}};
    for (std::size_t i = 0; i < count; ++i) {
        used.append(all, rows[i * rows.size() / count]);
    }
    return {evaluate(job.net, draws, used.view(), job.net.noises[noise].variable),
            used.frame.target, used.censored};
}

Calibration calibrate_gaps(const Job& job, const std::vector<MemberResult>& members,
                           std::size_t noise) {
    std::vector<HeldOut> groups(job.groups.size());
    job.host.parallel_for(groups.size(), [&](std::size_t g) {
        groups[g] = held_out(job, draws_of(members, g, job.plan.members, groups.size()),
                             job.groups[g].aside, noise);
    });
    return calibrate(job.net, groups);
}

/// Restates what was fitted to the extra members for the ensemble, so that it gets the same spread.
/// Its noise is never less than in gaps.
Calibration transferred(Calibration fitted, const Calibration& in_gaps, std::size_t first_global,
                        const Job& job, std::span<const Floats> extras,
                        std::span<const Floats> draws) {
    const auto mean_global = [&](std::span<const Floats> of, std::size_t p) {
        double sum = 0;
        for (const Floats& draw : of) {
            sum += draw[job.net.globals + first_global + p];
        }
        return sum / static_cast<double>(of.size());
    };
    for (std::size_t p = 0; p < fitted.shifts.size(); ++p) {
        if (job.net.traits.parameters[p].sets_spread) {
            fitted.shifts[p] =
                std::max(in_gaps.shifts[p],
                         fitted.shifts[p] + mean_global(extras, p) - mean_global(draws, p));
        }
    }
    // K draws spread about their own mean with 1 - 1/K of their variance.
    const auto kept = [](std::span<const Floats> of) {
        return 1 - 1 / static_cast<double>(of.size());
    };
    if (draws.size() > 1) {
        fitted.stretch =
            std::max(least_stretch, fitted.stretch * std::sqrt(kept(extras) / kept(draws)));
    }
    return fitted;
}

void calibrate_sites_and_future(const Job& job, std::span<const Floats> extras,
                                Ensemble& ensemble) {
    const VariableSituations of_extras(job.set, job.of_extras.training);
    ensemble.situations = VariableSituations(job.set, {});
    for (const Situation situation : {at_new_site, in_future}) {
        std::vector<std::uint32_t> rows = job.of_extras.aside;
        std::erase_if(rows, [&](std::uint32_t r) {
            return of_extras.of(job.set.rows(), r, job.set.variable(r)) != situation;
        });
        job.host.parallel_for(job.net.noises.size(), [&](std::size_t noise) {
            const std::array held{held_out(job, extras, rows, noise)};
            if (!held[0].y.empty()) {
                ensemble.calibration(noise, situation) =
                    transferred(calibrate(job.net, held), ensemble.calibration(noise, at_gap),
                                job.net.noises[noise].first_global, job, extras, ensemble.draws);
            }
        });
    }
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
    const std::size_t extras = extra_members(calibration_members, plan);
    require_memory(net, plan, extras, set.points(), host, fitting);
    const FeatureTable table(net.features, set.points(), fitting);
    const bool bf16 = choose_bf16(net, plan, host);
    if (bf16) {
        fitting.chose("precision", "bf16");
    }
    Job job{net,
            inference,
            set,
            table,
            host,
            fitting,
            advice,
            plan,
            bf16 ? Use::train_bf16 : Use::train,
            set_rows_aside(set, plan.holdout, plan.members, Random(fitting.seed()).stream(0)),
            extras > 0 ? set_sites_and_future_aside(set, fitting.seed()) : Group{}};
    job.extras = job.of_extras.aside.empty() ? 0 : extras;

    std::vector<std::string> stored = fitting.share(
        plan.members + job.extras, [&](std::size_t m) { return MemberRun(job, m).fit(); });
    std::vector<MemberResult> members(stored.size());
    for (std::size_t m = 0; m < members.size(); ++m) {
        Reader(std::exchange(stored[m], {}))
            .get(members[m].steps, members[m].losses, members[m].draws);
        for (std::size_t i = 0; i < members[m].steps.size() && m < plan.members; ++i) {
            fitting.loss(m, members[m].steps[i], members[m].losses[i]);
        }
    }

    Ensemble ensemble;
    for (std::size_t noise = 0; noise < net.noises.size(); ++noise) {
        ensemble.calibrations.insert(
            ensemble.calibrations.end(), all_situations.size(),
            plan.holdout > 0 ? calibrate_gaps(job, members, noise) : Calibration{});
    }
    ensemble.draws = draws_of(members, 0, plan.members, 1);
    if (job.extras > 0) {
        calibrate_sites_and_future(job, draws_of(members, plan.members, members.size(), 1),
                                   ensemble);
    }
    return ensemble;
}

}  // namespace bnf::field

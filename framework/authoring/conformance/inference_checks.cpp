#include "authoring/conformance/instance.hpp"

#include <bnf/inference.hpp>
#include <bnf/view.hpp>

#include <algorithm>
#include <array>
#include <numeric>

namespace bnf::conformance {
namespace {

constexpr std::size_t group_rows = 512;
constexpr std::array<double, 6> group_means{1, -0.5, 0.25, -1, 0.75, 0.5};
constexpr std::size_t dense_groups = 3;
constexpr double group_noise = 0.25;

/// Each row measures all the dense parameters and one of the sparse ones, with normal noise. With
/// so many rows, the posterior lies within about 0.02 of `group_means`.
class GroupMeans final : public Objective {
public:
    std::size_t parameters() const override { return group_means.size(); }
    std::size_t dense_parameters() const override { return dense_groups; }
    std::size_t rows() const override { return group_rows; }
    std::span<const std::uint32_t> touched() const override { return touched_; }

    void initialise(Random& random, std::span<float> theta) const override {
        for (float& parameter : theta) {
            parameter = static_cast<float>(random.normal() / 10);
        }
    }

    double gradient(std::span<const float> theta, std::span<const std::uint32_t> batch,
                    std::span<float> gradient) override {
        require(theta.size() == parameters() && gradient.size() == parameters(),
                "gradient() was given {} parameters and room for {}, but there are {}",
                theta.size(), gradient.size(), parameters());
        std::ranges::fill(gradient, 0.0F);
        touched_.clear();
        double loss = 0;
        for (const std::uint32_t row : batch) {
            require(row < rows(), "a batch names row {} of {}", row, rows());
            const std::uint32_t sparse = dense_groups + row / 2 % (parameters() - dense_groups);
            if (std::find(touched_.begin(), touched_.end(), sparse) == touched_.end()) {
                touched_.push_back(sparse);
            }
            for (const std::uint32_t k : {0U, 1U, 2U, sparse}) {
                const double z = (theta[k] - group_means[k]) / group_noise + (row % 2 ? 1 : -1);
                loss += z * z / 2;
                gradient[k] += static_cast<float>(z / group_noise);
            }
        }
        return loss;
    }

    void prior_slope(std::size_t /*first*/, std::span<const float> theta,
                     std::span<float> slope) const override {
        std::ranges::copy(theta, slope.begin());
    }

    double prior(std::span<const float> theta) const override {
        return std::inner_product(theta.begin(), theta.end(), theta.begin(), 0.0) / 2;
    }

private:
    std::vector<std::uint32_t> touched_;
};

struct KeptMember final : Member {
    void report(std::size_t /*step*/, double done, double loss) override {
        require(done >= 0 && done <= 1 && std::isfinite(loss),
                "it reported a loss of {} with a share of {} done", loss, done);
        ++reports;
    }

    void add_draw(std::span<const float> theta) override {
        require(theta.size() == group_means.size(), "a draw has {} parameters in place of {}",
                theta.size(), group_means.size());
        append(draws, theta);
    }

    std::size_t reports = 0;
    Numbers draws;
};

constexpr Advice small_advice{.members = 2, .steps = 600, .batch_size = 32, .learning_rate = 0.02};

class InferenceInstance final : public Instance {
public:
    explicit InferenceInstance(const PluginUnderTest& tested, Reader* /*stored*/ = nullptr)
        : plugin(tested.make<Inference>()) {}

    void fit(std::uint64_t seed, KeptMember& member) const {
        GroupMeans objective;
        Random random(seed);
        plugin->fit(objective, small_advice, random, member);
    }

    Numbers answers(std::size_t inputs) const override {
        KeptMember member;
        fit(inputs, member);
        return member.draws;
    }

    std::unique_ptr<Inference> plugin;
};

void check_plan(const PluginUnderTest& tested) {
    const InferenceInstance instance(tested);
    const Plan plan = instance.plugin->plan(group_rows, small_advice);
    require(plan.members >= 1 && plan.draws >= 1 && plan.holdout >= 0 && plan.holdout < 1,
            "it plans {} members of {} draws, with a holdout of {}", plan.members, plan.draws,
            plan.holdout);
    KeptMember member;
    instance.fit(0, member);
    const std::size_t draws = member.draws.size() / group_means.size();
    require(draws == plan.draws, "it plans {} draws, but gives {}", plan.draws, draws);
    require(member.reports > 0, "it never calls Member::report(), so it cannot be interrupted");
}

void check_posterior(const PluginUnderTest& tested) {
    const Numbers values = InferenceInstance(tested).answers(0);
    const View<const double> draws =
        view(values, values.size() / group_means.size(), group_means.size());
    for (std::size_t k = 0; k < draws.columns; ++k) {
        double sum = 0;
        for (std::size_t d = 0; d < draws.rows; ++d) {
            sum += draws(d, k);
        }
        const double mean = sum / static_cast<double>(draws.rows);
        require(std::abs(mean - group_means[k]) < 0.15,
                "a {} parameter whose posterior is {} +- 0.02 came out as {:.3g}",
                k < dense_groups ? "dense" : "sparse", group_means[k], mean);
    }
}

}  // namespace

std::vector<Check> inference_checks() {
    return with_common_checks(
        {{"plan", "it reports progress, and gives the draws that it planned", check_plan},
         {"posterior", "it finds a known posterior mean", check_posterior}},
        make_instance<InferenceInstance>, /*state=*/false);
}

}  // namespace bnf::conformance

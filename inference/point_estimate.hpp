// One member's minimum of (negative log likelihood + weight * negative log prior) / rows.
#pragma once

#include "descent.hpp"

namespace bnf {

class PointEstimate : public Descent {
public:
    PointEstimate(const Value& settings, double prior_weight)
        : Descent(settings), prior_weight_(prior_weight) {}

    void fit(Objective& objective, const Advice& advice, Random& random,
             Member& member) const override {
        const Schedule schedule(options, objective.rows(), advice);
        const std::size_t dense = objective.dense_parameters();
        std::vector<float> theta(objective.parameters());
        std::vector<float> gradient(theta.size());
        std::vector<float> slope(theta.size());
        std::vector<std::size_t> last_update(theta.size() - dense);
        std::vector<float> gathered(last_update.size());
        Optimiser optimiser(theta.size(), preconditioned(objective));
        objective.initialise(random, theta);

        const float per_row = 1 / static_cast<float>(schedule.batch_size);
        const auto per_prior =
            static_cast<float>(prior_weight_ / static_cast<double>(objective.rows()));
        descend(schedule, objective.rows(), random, member, [&](std::size_t step, auto batch) {
            const double loss = objective.gradient(theta, batch, gradient);
            objective.prior_slope(0, std::span(theta).first(dense), std::span(slope).first(dense));
            for_each_lane(dense, [=, g = gradient.data(), p = slope.data()](std::size_t i) {
                p[i] = per_row * g[i] + per_prior * p[i];
            });
            const numerics::Adam::Rule rule =
                optimiser.step(step, schedule.rate_at(step), std::span(slope).first(dense), theta);

            // A sparse parameter moves only when touched, and then owes the prior for each step
            // since.
            const std::span<const std::uint32_t> touched = objective.touched();
            for (std::size_t k = 0; k < touched.size(); ++k) {
                gathered[k] = theta[touched[k]];
            }
            objective.prior_slope(dense, std::span(gathered).first(touched.size()),
                                  std::span(slope).first(touched.size()));
            for (std::size_t k = 0; k < touched.size(); ++k) {
                const std::size_t i = touched[k];
                const auto owed = static_cast<float>(step + 1 - last_update[i - dense]);
                last_update[i - dense] = step + 1;
                theta[i] += rule(i, per_row * gradient[i] + owed * per_prior * slope[k]);
            }
            return loss;
        });
        member.add_draw(theta);
    }

private:
    double prior_weight_;
};

}  // namespace bnf

// An ensemble of mean-field Gaussian posteriors. With theta = mu + exp(rho) epsilon, each member
// minimises the negative evidence lower bound, with its KL term weighted by k:
//
//     E[-log likelihood(theta)] + k (E[-log prior(theta)] - sum rho)
//
// If g is the gradient of the two expectations' integrands at a draw, then the gradient by mu is
// g, and by rho it is g (theta - mu) - k.

#include "descent.hpp"

namespace {

using namespace bnf;

/// Standard normals by Box and Muller's method from a hashed counter, in a loop that vectorises.
/// The count must be even.
void fill_normals(Random& random, std::vector<float>& normals) {
    const std::uint64_t key = random();
    const auto uniform = [low = static_cast<std::uint32_t>(key),
                          high = static_cast<std::uint32_t>(key >> 32)](std::uint32_t x) {
        x = (x + low) * 0x9e3779b1U;
        x = (x ^ (x >> 16) ^ high) * 0x7feb352dU;
        x = (x ^ (x >> 15)) * 0x846ca68bU;
        return (static_cast<float>(static_cast<std::int32_t>((x ^ (x >> 16)) >> 9)) + 0.5F) *
               0x1p-23F;
    };
    const std::size_t half = normals.size() / 2;
    for_each_lane(half, [=, out = normals.data()](std::size_t i) {
        const auto counter = 2 * static_cast<std::uint32_t>(i);
        const float radius = std::sqrt(-2 * fast::log(uniform(counter)));
        const float turns = uniform(counter + 1);
        out[i] = radius * fast::sin_turns(turns);
        out[half + i] = radius * fast::sin_turns(turns + 0.25F);
    });
}

class Vi final : public Descent {
public:
    using Descent::Descent;

    static Declaration declare() {
        return {
            .name = "vi",
            .version = "1.0",
            .summary = "an ensemble of mean-field Gaussian posteriors, by the reparameterised ELBO",
            .options = descent_options({
                {.name = "kl_weight",
                 .type = Type::number,
                 .fallback = "0.02",
                 .help = "multiplies the KL divergence from the prior; 1 is the true bound",
                 .min = 0},
                {.name = "draws",
                 .type = Type::integer,
                 .fallback = "4",
                 .help = "posterior draws kept from each member",
                 .min = 1,
                 .max = 4096},
                {.name = "draws_per_step",
                 .type = Type::integer,
                 .fallback = "1",
                 .help = "draws averaged in each gradient",
                 .min = 1,
                 .max = 1024},
                {.name = "initial_scale",
                 .type = Type::number,
                 .fallback = "0.02",
                 .help = "every parameter's standard deviation at the start",
                 .min = 1e-9,
                 .max = 10},
            })};
    }

    Plan plan(std::size_t rows, const Advice& advice) const override {
        Plan result = Descent::plan(rows, advice);
        result.draws = options["draws"].count();
        result.row_gradients *= options["draws_per_step"].number();
        return result;
    }

    void fit(Objective& objective, const Advice& advice, Random& random,
             Member& member) const override {
        const Schedule schedule(options, objective.rows(), advice);
        const std::size_t n = objective.parameters();
        const std::size_t repeats = options["draws_per_step"].count();
        std::vector<float> mu(n), theta(n), gradient(n), slope(n), by_mu(n), by_rho(n),
            epsilon(n + n % 2);
        std::vector<float> rho(n, static_cast<float>(std::log(options["initial_scale"].number())));
        Optimiser for_mu(n, preconditioned(objective));
        Optimiser for_rho(n, {});
        objective.initialise(random, mu);

        const auto place = [&](float sign) {
            for_each_lane(
                n, [sign, x = theta.data(), m = mu.data(), r = rho.data(), e = epsilon.data()](
                       std::size_t i) { x[i] = m[i] + sign * fast::exp(r[i]) * e[i]; });
        };
        // Both are for each row of the data, and for each draw of a step.
        const float per_row = 1 / static_cast<float>(schedule.batch_size * repeats);
        const auto k = static_cast<float>(options["kl_weight"].number() /
                                          static_cast<double>(objective.rows() * repeats));

        descend(schedule, objective.rows(), random, member, [&](std::size_t step, auto batch) {
            double loss = 0;
            for (std::size_t repeat = 0; repeat < repeats; ++repeat) {
                fill_normals(random, epsilon);
                place(1);
                loss += objective.gradient(theta, batch, gradient) / static_cast<double>(repeats);
                objective.prior_slope(0, theta, slope);
                for_each_lane(
                    n, [=, x = theta.data(), m = mu.data(), g = gradient.data(), p = slope.data(),
                        dm = by_mu.data(), dr = by_rho.data()](std::size_t i) {
                        const float total = per_row * g[i] + k * p[i];
                        dm[i] = (repeat > 0 ? dm[i] : 0) + total;
                        dr[i] = (repeat > 0 ? dr[i] : 0) + (total * (x[i] - m[i]) - k);
                    });
            }
            for_mu.step(step, schedule.rate_at(step), by_mu, mu);
            for_rho.step(step, schedule.rate_at(step), by_rho, rho);
            return loss;
        });

        // Draws come in mirrored pairs, whose mean is exactly mu.
        for (std::size_t draw = 0; draw < options["draws"].count(); ++draw) {
            if (draw % 2 == 0) {
                fill_normals(random, epsilon);
            }
            place(draw % 2 == 0 ? 1 : -1);
            member.add_draw(theta);
        }
    }
};

}  // namespace

BNF_PLUGIN(Vi)

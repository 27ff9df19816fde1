// As an example, an ensemble of posterior modes, each found by RMSProp from its own random start.
#include <bnf/inference.hpp>

class MyInference final : public bnf::Inference {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "posterior modes by RMSProp",
                .options = {{.name = "members",
                             .type = bnf::Type::integer,
                             .fallback = "4",
                             .help = "the size of the ensemble",
                             .min = 1,
                             .max = 1000}}};
    }

    explicit MyInference(const bnf::Value& options) : members_(options["members"].count()) {}

    // The model calibrates the predictive spread on the share of the rows that is held out.
    bnf::Plan plan(std::size_t /*rows*/, const bnf::Advice& /*advice*/) const override {
        return {.members = members_, .draws = 1, .holdout = 0.1};
    }

    // Fits one member. Called from many threads at once, so all that changes is local.
    void fit(bnf::Objective& objective, const bnf::Advice& advice, bnf::Random& random,
             bnf::Member& member) const override {
        const std::size_t size = objective.parameters();
        std::vector<float> theta(size), gradient(size), prior(size), mean_square(size, 1);
        std::vector<std::uint32_t> batch(advice.batch_size);
        const auto rows = static_cast<double>(objective.rows());
        const auto batch_rows = static_cast<double>(batch.size());
        objective.initialise(random, theta);

        for (std::size_t step = 0; step < advice.steps; ++step) {
            for (std::uint32_t& row : batch) {
                row = static_cast<std::uint32_t>(random.below(objective.rows()));
            }
            const double loss = objective.gradient(theta, batch, gradient) / batch_rows;
            objective.prior_slope(0, theta, prior);

            const double done = static_cast<double>(step) / static_cast<double>(advice.steps);
            const double rate = advice.learning_rate * (1 - done);
            for (std::size_t i = 0; i < size; ++i) {
                // The slope of the negative log posterior, for each row.
                const double slope = gradient[i] / batch_rows + prior[i] / rows;
                mean_square[i] = static_cast<float>(0.9 * mean_square[i] + 0.1 * slope * slope);
                theta[i] -= static_cast<float>(rate * slope / std::sqrt(mean_square[i] + 1e-12));
            }
            if (step % 20 == 0) {
                member.report(step, done, loss);
            }
        }
        member.add_draw(theta);
    }

private:
    std::size_t members_;
};

BNF_PLUGIN(MyInference)

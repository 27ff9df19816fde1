// An ensemble of maximum likelihood estimates: as `map`, with no prior.

#include "point_estimate.hpp"

namespace {

using namespace bnf;

class Mle final : public PointEstimate {
public:
    using PointEstimate::PointEstimate;

    static Declaration declare() {
        return {.name = "mle",
                .version = "1.0",
                .summary = "an ensemble of maximum likelihood estimates, by minibatch descent",
                .options = descent_options()};
    }

    void fit(Objective& objective, const Advice& advice, Random& random,
             Member& member) const override {
        minimise(objective, advice, 0, random, member);
    }
};

}  // namespace

BNF_PLUGIN(Mle)

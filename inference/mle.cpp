// An ensemble of maximum likelihood estimates: as `map`, with no prior.

#include "point_estimate.hpp"

namespace {

using namespace bnf;

class Mle final : public PointEstimate {
public:
    explicit Mle(const Value& settings) : PointEstimate(settings, 0) {}

    static Declaration declare() {
        return {.name = "mle",
                .version = "1.0",
                .summary = "an ensemble of maximum likelihood estimates, by minibatch descent",
                .options = descent_options()};
    }
};

}  // namespace

BNF_PLUGIN(Mle)

// An ensemble of maximum a posteriori estimates, each from its own random start.

#include "point_estimate.hpp"

namespace {

using namespace bnf;

class Map final : public PointEstimate {
public:
    explicit Map(const Value& settings)
        : PointEstimate(settings, settings["prior_weight"].number()) {}

    static Declaration declare() {
        return {.name = "map",
                .version = "1.0",
                .summary = "an ensemble of maximum a posteriori estimates, by minibatch descent",
                .options =
                    descent_options({{.name = "prior_weight",
                                      .type = Type::number,
                                      .fallback = "1",
                                      .help = "multiplies the log prior; 1 is the true posterior",
                                      .min = 0}})};
    }
};

}  // namespace

BNF_PLUGIN(Map)

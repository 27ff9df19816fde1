// A covariate that reads the record: where the site's last two values, and its next two, would put
// the row if they were joined by a straight line.

#include <bnf/record.hpp>

namespace {

class Lines final : public bnf::RecordCovariate {
public:
    static bnf::Declaration declare() {
        return {.name = "my_plugin",
                .version = "0.1.0",
                .summary = "straight lines through the site's nearest values"};
    }

    std::vector<std::string> names() const override { return {"earlier line", "later line"}; }

    // `around` shows nothing that is hidden in training, so the target cannot reach its own inputs.
    void read(const bnf::Surroundings& around, std::span<float> out) const override {
        for (const auto side : {bnf::Surroundings::earlier, bnf::Surroundings::later}) {
            const bnf::Reading near = around.own(side, 0);
            const bnf::Reading far = around.own(side, 1);
            // A mean is NaN where there is no such measurement, and NaN is a valid column.
            const double value = near.pool.mean(near.pool.value);
            const double rise = value - far.pool.mean(far.pool.value);
            const double line = value - near.lag * rise / (near.lag - far.lag);
            put(out, {around.expectation().departure(line)});
        }
    }
};

}  // namespace

BNF_PLUGIN(Lines)

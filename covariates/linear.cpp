// The linear terms {t, s_1, ..., s_d}.

#include "scaled_inputs.hpp"

namespace {

using namespace bnf;

class Linear final : public ScaledInputs {
public:
    static Declaration declare() {
        return {.name = "linear",
                .version = "1.0",
                .summary = "time over its training range, and each standardised coordinate"};
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list{{"time", Depends::time}};
        for (const std::string& axis : axes()) {
            list.push_back({axis, Depends::space});
        }
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            out(r, 0) = static_cast<float>(time(rows, r));
            for (std::size_t axis = 0; axis < axes().size(); ++axis) {
                out(r, 1 + axis) = static_cast<float>(space(rows, r, axis));
            }
        }
    }
};

}  // namespace

BNF_PLUGIN(Linear)

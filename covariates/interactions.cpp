// The second-order terms {t s_i} and {s_i s_j, i < j}.

#include "scaled_inputs.hpp"

namespace {

using namespace bnf;

class Interactions final : public ScaledInputs {
public:
    static Declaration declare() {
        return {.name = "interactions",
                .version = "1.0",
                .summary = "products of time with each coordinate, and of pairs of coordinates"};
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        for (std::size_t i = 0; i < axes().size(); ++i) {
            list.push_back({"time * " + axes()[i], Depends::row});
            for (std::size_t j = 0; j < i; ++j) {
                list.push_back({axes()[j] + " * " + axes()[i], Depends::space});
            }
        }
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            std::size_t column = 0;
            for (std::size_t i = 0; i < axes().size(); ++i) {
                const double s = space(rows, r, i);
                out(r, column++) = static_cast<float>(time(rows, r) * s);
                for (std::size_t j = 0; j < i; ++j) {
                    out(r, column++) = static_cast<float>(space(rows, r, j) * s);
                }
            }
        }
    }
};

}  // namespace

BNF_PLUGIN(Interactions)

// With several targets, what each of the others says of the row.

#include <bnf/record.hpp>

namespace {

using namespace bnf;

class OtherVariables final : public RecordCovariate {
public:
    static Declaration declare() {
        return {.name = "other_variables",
                .version = "1.0",
                .summary = "from the record: the other targets at the row, if there are several"};
    }

    std::vector<std::string> names() const override {
        std::vector<std::string> list;
        for (std::size_t k = 0; k < layout().other_variables; ++k) {
            for (const char* name : {" anomaly", " surprise", " known"}) {
                list.push_back("variable " + std::to_string(k + 1) + name);
            }
        }
        return list;
    }

    void read(const Surroundings& around, std::span<float> out) const override {
        for (const auto& [anomaly, surprise, known] : around.other_variables()) {
            put(out, {softly(anomaly), 3 * softly(surprise / 3), known});
        }
    }
};

}  // namespace

BNF_PLUGIN(OtherVariables)

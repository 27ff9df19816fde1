// What kriging itself says of a row.

#include <bnf/record.hpp>

namespace {

using namespace bnf;

class KrigedSummary final : public RecordCovariate {
public:
    static Declaration declare() {
        return {
            .name = "kriged",
            .version = "1.0",
            .summary = "from the record: kriging's mean and sd, the lead and the local roughness"};
    }

    std::vector<std::string> names() const override {
        std::vector<std::string> list(layout().summary_size);
        for (std::size_t c = 0; c < list.size(); ++c) {
            list[c] = "kriged " + std::to_string(c + 1);
        }
        return list;
    }

    void read(const Surroundings& around, std::span<float> out) const override {
        std::ranges::copy(around.summary(), out.begin());
    }
};

}  // namespace

BNF_PLUGIN(KrigedSummary)

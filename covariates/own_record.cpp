// The site's own earlier and later values: how far off they are, and their means over ever longer
// stretches, each compared with kriging's mean.

#include <bnf/record.hpp>

#include <array>

namespace {

using namespace bnf;

/// Where the stretches begin and end, in measurements from the nearest.
constexpr std::array<std::size_t, 8> ends{0, 1, 2, 4, 7, 14, 42, 200};

class OwnRecord final : public RecordCovariate {
public:
    static Declaration declare() {
        return {.name = "own_record",
                .version = "1.0",
                .summary = "from the record: the site's earlier and later values, and their lags"};
    }

    std::vector<std::string> names() const override {
        std::vector<std::string> list;
        for (const std::string side : {"earlier ", "later "}) {
            for (const char* name :
                 {"exists", "lag", "anomaly 1", "anomaly 2", "anomalies 3-4", "anomalies 5-7",
                  "anomalies 8-14", "anomalies 15-42", "value 1", "values 1-4", "share at bound",
                  "spread", "anomalies 1-200"}) {
                list.push_back(side + name);
            }
        }
        list.resize(layout().sites_repeat ? list.size() : 0);
        return list;
    }

    void read(const Surroundings& around, std::span<float> out) const override {
        if (layout().sites_repeat) {
            read_side(around, Surroundings::earlier, out.first(out.size() / 2));
            read_side(around, Surroundings::later, out.last(out.size() / 2));
        }
    }

private:
    static void read_side(const Surroundings& around, Surroundings::Side side,
                          std::span<float> out) {
        const Expectation& at = around.expectation();
        const Reading nearest = around.own(side, 0);
        put(out, {nearest.pool.empty() ? 0.0 : 1.0, at.log_lag_of(nearest)});
        if (nearest.pool.empty()) {
            std::ranges::fill(out, std::nanf(""));
            return;
        }
        // Of all the measurements before each end.
        std::array<Pool, ends.size()> within;
        for (std::size_t w = 1; w < ends.size(); ++w) {
            within[w] = around.own_between(side, ends[w - 1], ends[w]);
            if (w + 1 < ends.size()) {
                put(out, {at.departure_of_anomalies(within[w])});
            }
            within[w].add(within[w - 1]);
        }
        const Pool& recent = within[5];
        put(out, {at.departure_of_values(within[1]), at.departure_of_values(within[3]),
                  recent.mean(recent.at_lower), at.log_spread_of(recent),
                  at.departure_of_anomalies(within.back())});
    }
};

}  // namespace

BNF_PLUGIN(OwnRecord)

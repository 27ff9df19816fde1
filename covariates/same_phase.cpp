// The site's values at the row's phase of the nearest turns of each cycle, such as the same hour of
// other days.

#include <bnf/record.hpp>

#include <numbers>

namespace {

using namespace bnf;

class SamePhase final : public RecordCovariate {
public:
    static Declaration declare() {
        return {.name = "same_phase",
                .version = "1.0",
                .summary = "from the record: the site's values at this phase of other cycles"};
    }

    std::vector<std::string> names() const override {
        std::vector<std::string> list;
        for (std::size_t c = 0; c < layout().cycles.size() && layout().sites_repeat; ++c) {
            for (const char* name : {"exists", "nearest anomalies", "anomalies", "values", "spread",
                                     "same change", "cosine", "sine"}) {
                list.push_back("cycle " + std::to_string(c + 1) + " " + name);
            }
        }
        return list;
    }

    void read(const Surroundings& around, std::span<float> out) const override {
        for (std::size_t c = 0; !out.empty(); ++c) {
            read_cycle(around, layout().cycles[c], out);
        }
    }

private:
    static void read_cycle(const Surroundings& around, double period, std::span<float>& out) {
        constexpr int turns = 4;
        const Expectation& at = around.expectation();
        const double tolerance = std::min(at.step / 2, period / 4);
        Pool nearest;
        Pool all;
        double changed = std::nan("");
        for (const auto side : {Surroundings::earlier, Surroundings::later}) {
            const Reading last = around.own(side, 0);
            const double first =
                std::max(std::ceil((std::abs(last.lag) - tolerance) / period), 1.0);
            for (int turn = 0; turn < turns && !last.pool.empty(); ++turn) {
                const double shift = std::copysign((first + turn) * period, last.lag);
                const Pool then = around.own_at(shift, tolerance).pool;
                all.add(then, 1 / (first + turn));
                nearest.add(then, turn == 0 ? 1 / first : 0);
                // The nearest value, moved on as the site moved in that turn.
                if (std::isnan(changed) && !then.empty()) {
                    const Pool start = around.own_at(last.lag + shift, tolerance).pool;
                    changed = at.departure(last.pool.mean(last.pool.value) + then.mean(then.value) -
                                           start.mean(start.value));
                }
            }
        }
        const double phase = 2 * std::numbers::pi * at.clock / period;
        put(out, {all.empty() ? 0.0 : 1.0, at.departure_of_anomalies(nearest),
                  at.departure_of_anomalies(all), at.departure_of_values(all),
                  at.log_spread_of(all), changed, std::cos(phase), std::sin(phase)});
    }
};

}  // namespace

BNF_PLUGIN(SamePhase)

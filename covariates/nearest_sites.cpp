// The values at other sites: the nearest one by one, means over more, and how all the sites have
// moved before a forecast, or on each side of a gap that they all share.

#include <bnf/record.hpp>

#include <array>

namespace {

using namespace bnf;

class NearestSites final : public RecordCovariate {
public:
    static Declaration declare() {
        return {.name = "nearest_sites",
                .version = "1.0",
                .summary = "from the record: the nearest sites' values, and all sites' moves"};
    }

    std::vector<std::string> names() const override {
        std::vector<std::string> list{"nearest 1", "nearest 2", "nearest 3"};
        for (const std::string group : {"close", "weighted", "all", "close before"}) {
            list.insert(list.end(), {group + " anomalies", group + " values", group + " at bound"});
        }
        list.insert(list.end(), {"least", "most", "spread", "distance", "lag", "climatology"});
        for (const std::string side : {"all earlier ", "all later "}) {
            for (const char* name : {"1", "2", "3-4", "5-7", "8-14", "rise 1", "rise 2", "east",
                                     "north", "turning east", "turning north"}) {
                list.push_back(side + name);
            }
        }
        return list;
    }

    void read(const Surroundings& around, std::span<float> out) const override {
        constexpr std::size_t near = 12;
        const Expectation& at = around.expectation();
        const std::span<const Reading> neighbours = around.neighbours();
        Pool close;
        Pool weighted;
        Pool all;
        Pool before;
        double least = std::nan("");
        double most = least;
        for (std::size_t k = 0; k < neighbours.size(); ++k) {
            const auto& [pool, lag, distance] = neighbours[k];
            all.add(pool, 1 / (0.3 + distance));
            if (k < near) {
                close.add(pool);
                weighted.add(pool, 1 / ((0.2 + distance) * (0.2 + distance)));
                before.add(around.before_neighbour(k).pool);
                const double value = pool.mean(pool.value);
                least = least < value ? least : value;
                most = most > value ? most : value;
            }
        }
        for (std::size_t k = 0; k < 3; ++k) {
            put(out,
                {at.departure_of_anomalies(k < neighbours.size() ? neighbours[k].pool : Pool())});
        }
        for (const Pool* pool : {&close, &weighted, &all, &before}) {
            put(out, {at.departure_of_anomalies(*pool), at.departure_of_values(*pool),
                      pool->mean(pool->at_lower)});
        }
        const Reading first = neighbours.empty() ? Reading{.distance = least} : neighbours[0];
        put(out, {at.departure(least), at.departure(most), at.log_spread_of(close),
                  std::log(first.distance + 0.05), at.log_lag_of(first), at.departure(at.offset)});
        read_all_sites(around, Surroundings::earlier, out.first(out.size() / 2));
        read_all_sites(around, Surroundings::later, out.last(out.size() / 2));
    }

private:
    static void read_all_sites(const Surroundings& around, Surroundings::Side side,
                               std::span<float> out) {
        constexpr std::array<std::size_t, 6> ends{0, 1, 2, 4, 7, 14};
        if (around.all_sites(side, 0, 1).empty()) {
            std::ranges::fill(out, std::nanf(""));
            return;
        }
        std::array<Pool, ends.size() - 1> pools;
        std::array<double, pools.size()> levels{};
        for (std::size_t w = 0; w < pools.size(); ++w) {
            pools[w] = around.all_sites(side, ends[w], ends[w + 1]);
            levels[w] = around.expectation().departure_of_rates_or_anomalies(pools[w]);
            put(out, {levels[w]});
        }
        // A front that is crossing the network shows as a tilt.
        const double unit = 10 * around.expectation().scale / around.expectation().spread;
        put(out,
            {levels[0] - levels[1], levels[0] - levels[2], softly(unit * pools[0].tilt(0)),
             softly(unit * pools[0].tilt(1)), softly(unit * (pools[0].tilt(0) - pools[2].tilt(0))),
             softly(unit * (pools[0].tilt(1) - pools[2].tilt(1)))});
    }
};

}  // namespace

BNF_PLUGIN(NearestSites)

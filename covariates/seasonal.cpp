// Seasonal features {cos(2 pi h t / p), sin(2 pi h t / p)} / h, for periods p and harmonics h.

#include "waves.hpp"

#include <algorithm>
#include <array>

namespace {

using namespace bnf;

struct Season {
    const char* name;
    double seconds;
    std::size_t harmonics;  // for `harmonics: auto`
    bool usual;             // for `periods: auto`
};

// The paper's table of periods: a year is 365.25 days, and a month a twelfth of that.
constexpr std::array<Season, 8> seasons{{{"secondly", 1, 4, false},
                                         {"minutely", 60, 4, false},
                                         {"hourly", 3600, 4, false},
                                         {"daily", 86400, 4, true},
                                         {"weekly", 604800, 3, true},
                                         {"monthly", 2629800, 4, false},
                                         {"quarterly", 7889400, 4, false},
                                         {"yearly", 31557600, 10, true}}};

class Seasonal final : public Covariate {
public:
    static Declaration declare() {
        std::vector<std::string> words{"auto"};
        for (const Season& season : seasons) {
            words.emplace_back(season.name);
        }
        return {.name = "seasonal",
                .version = "1.0",
                .summary = "harmonics of daily, weekly, yearly or other cycles",
                .options = {
                    {.name = "periods",
                     .type = Type::number,
                     .fallback = "auto",
                     .help = "names, or lengths in time steps; auto takes those of daily, weekly "
                             "and yearly that span two steps or more and that the data covers one "
                             "and a half times",
                     .min = 0,
                     .words = words,
                     .shape = Shape::list},
                    {.name = "harmonics",
                     .type = Type::integer,
                     .fallback = "auto",
                     .help = "how many for each period, or one count for all; at most half the "
                             "period in steps",
                     .min = 1,
                     .max = 1000,
                     .words = {"auto"},
                     .shape = Shape::one_or_list},
                }};
    }

    explicit Seasonal(const Value& options)
        : periods_(options["periods"]), harmonics_(options["harmonics"]) {
        if (periods_.is_text() && !periods_.is("auto")) {
            periods_ = Value::list({periods_});
        }
        if (harmonics_.is_list() && harmonics_.items().size() != periods_.items().size()) {
            harmonics_.refuse(
                "'harmonics' must list one count for each of 'periods', or be a single count for "
                "all");
        }
    }

    void prepare(const Rows& training) override {
        const Schema& schema = *training.schema;
        const std::vector<Value> periods =
            periods_.is("auto") ? usual_periods(training) : periods_.items();
        for (std::size_t i = 0; i < periods.size(); ++i) {
            add_period(periods[i], harmonics_.is_list() ? harmonics_.items()[i] : harmonics_,
                       schema);
        }
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        waves_.name_columns(list, Depends::time, [&](std::size_t i) { return labels_[i]; });
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            waves_.write(rows.clock[r], out.row(r).data());
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(waves_.frequency, waves_.amplitude, labels_);
    }

    void load(Reader& in) override {
        in.version(1, "seasonal");
        in.get(waves_.frequency, waves_.amplitude, labels_);
        Reader::require(waves_.frequency.size() == labels_.size() &&
                        waves_.amplitude.size() == labels_.size());
    }

private:
    static std::vector<Value> usual_periods(const Rows& training) {
        const auto [first, last] = std::minmax_element(training.time.begin(), training.time.end());
        const double step = training.schema->step_seconds;
        std::vector<Value> periods;
        for (const Season& season : seasons) {
            if (season.usual && season.seconds >= 2 * step &&
                (*last - *first) * step >= 1.5 * season.seconds) {
                periods.emplace_back(season.name);
            }
        }
        return periods;
    }

    void add_period(const Value& period, const Value& harmonics, const Schema& schema) {
        const auto* season = std::find_if(seasons.begin(), seasons.end(),
                                          [&](const Season& s) { return period.is(s.name); });
        const bool named = season != seasons.end();
        if (named && schema.step_seconds == 0) {
            period.refuse(
                "the period '" + period.text() +
                "' needs dates, but time is a plain number; give the period as a number of steps");
        }
        const double steps = named ? season->seconds / schema.step_seconds : period.number();
        if (!(steps > 0) || (schema.regular && steps < 2)) {
            period.refuse(
                "the period '" + period.text() +
                "' is shorter than two time steps, so this data cannot show it; remove it");
        }
        // On a regular grid, a harmonic above half the period repeats a lower one.
        const std::size_t most =
            schema.regular ? static_cast<std::size_t>(std::min(steps / 2, 1000.0)) : 1000;
        const std::size_t count = harmonics.is("auto")
                                      ? std::min(named ? season->harmonics : 6, most)
                                      : harmonics.count();
        if (count > most) {
            harmonics.refuse("the period '" + period.text() + "' has at most " +
                             std::to_string(most) + " harmonics at this time step, but " +
                             harmonics.text() + " were asked for");
        }
        for (std::size_t h = 1; h <= count; ++h) {
            const double frequency = static_cast<double>(h) / steps;
            const auto same = [&](double other) { return std::abs(other / frequency - 1) < 1e-9; };
            if (std::none_of(waves_.frequency.begin(), waves_.frequency.end(), same)) {
                waves_.add(frequency, 1 / static_cast<double>(h));
                labels_.push_back("period " + period.text() + " harmonic " + std::to_string(h));
            }
        }
    }

    Value periods_;
    Value harmonics_;
    Waves waves_;
    std::vector<std::string> labels_;
};

}  // namespace

BNF_PLUGIN(Seasonal)

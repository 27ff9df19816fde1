#include "auto/inputs.hpp"

#include <algorithm>

namespace bnf::recipe {
namespace {

constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// Nearly x up to 2, and a logarithm far out.
double softened(double x) {
    return 3 * std::asinh(x / 3);
}

/// A weighted summary of some rows of the record.
struct Window {
    double weight = 0;
    double linked = 0;
    double squares = 0;
    double anomaly = 0;
    double at_lower = 0;
    double count = 0;
    double expected = 0;

    /// NaN if it holds no row.
    double mean(double sum) const { return weight > 0 ? sum / weight : absent; }
};

/// A site's rows on one side of a time, nearest first.
struct Side {
    const Index* first = nullptr;
    std::size_t size = 0;
    std::ptrdiff_t step = 1;

    Index operator[](std::size_t k) const { return first[step * static_cast<std::ptrdiff_t>(k)]; }
};

class RowReader {
public:
    RowReader(const Record& record, const Kriged& kriged, const Point& point,
              const Context& context, const Question& question, Inputs& out)
        : record_(record),
          kriged_(kriged),
          network_(kriged.anomaly.network),
          point_(point),
          context_(context),
          question_(question),
          out_(out) {
        find_sides();
    }

    /// Sets the baselines, on the link's scale.
    void krige(std::size_t neighbours, bool as_new) {
        const Process& process = kriged_.anomaly;
        chosen_ = network_.neighbours(point_, neighbours, question_.mask);
        given_ = kriged_.combine(process.condition(point_, chosen_), question_.empirical);
        const double whole = process.covariance.variance();
        const double variance = square(context_.scale) * given_.variance;
        const bool new_site = as_new || network_.record(point_.site).empty();
        // Near the site's own rows, the anomaly makes up for most of the error of its level.
        const double level = new_site ? context_.level_variance
                             : in_future()
                                 ? context_.level_variance * std::min(given_.variance / whole, 1.0)
                                 : kriged_.level_variance_in_gap(point_.site, context_, given_);
        const double learned = new_site && !in_future() ? level : 0;
        // Much of the spread of rates may be the noise of counting, which no season changes.
        const double unseen =
            context_.unseen_variance * (record_.support().exposure ? std::min(whole, 1.0) : 1);
        centre_ = context_.offset + context_.scale * given_.mean;
        spread_ = std::sqrt(variance + learned);
        out_.baselines[by_kriging] = {centre_, spread_, level - learned + unseen};
        out_.baselines[by_climatology] = {context_.offset,
                                          std::sqrt(square(context_.scale) * whole + learned),
                                          context_.level_variance * (learned > 0 ? 0 : 1) + unseen};
        out_.level_share = level / (level + variance);
        out_.noise_share = std::min(process.covariance.nugget() / given_.parametric.variance, 1.0);
        // A forecast may go on growing, but neighbours alone do not multiply a site's record.
        out_.knee = std::max(record_.largest(as_new ? -1 : point_.site),
                             in_future() ? std::abs(centre_) + spread_ : 0);
    }

    void describe(const Rows& rows, std::size_t r) {
        expected_ = record_.support().exposure ? record_.expected(rows.exposure[r]) : 1;
        describe_guesses();
        describe_growth();
        if (record_.sites_repeat()) {
            describe_side(sides_[0]);
            describe_side(sides_[1]);
            for (const double period : record_.cycles()) {
                describe_cycle(period);
            }
        }
        describe_neighbours();
        describe_place(rows.exogenous.row(r));
    }

private:
    bool in_future() const {
        return point_.time > std::min(question_.mask.latest, network_.times().back()) ||
               point_.time < network_.times().front();
    }

    void put(double feature) { out_.features.push_back(static_cast<float>(feature)); }

    /// How far a value on the link's scale is from kriging's guess.
    double departure(double z) const { return softened((z - centre_) / spread_); }

    /// The same, for an anomaly brought to this row's season and site.
    double departure_of(const Window& window) const {
        return departure(context_.offset + context_.scale * window.mean(window.anomaly));
    }

    /// The same, for the values themselves. Counts are pooled before their rate is taken.
    double raw_departure_of(const Window& window) const {
        if (!record_.support().exposure || window.weight == 0) {
            return departure(window.mean(window.linked));
        }
        const double rate = std::max(record_.link().inverse(centre_), 0.05 * record_.link().shift);
        return std::log((window.count + 0.3) / (window.expected * rate + 0.3));
    }

    void add(Window& window, Index i, double weight = 1) const {
        const Rows& rows = record_.rows();
        if (record_.support().exposure) {
            window.count += weight * rows.target[i];
            window.expected += weight * record_.expected(rows.exposure[i]);
            weight /= 1 + kriged_.anomaly.errors[i];
        }
        const double anomaly = kriged_.anomaly.values[i];
        window.weight += weight;
        window.linked += weight * record_.linked()[i];
        window.anomaly += weight * anomaly;
        window.squares += weight * square(anomaly);
        window.at_lower += rows.target[i] <= record_.support().lower ? weight : 0;
    }

    Window window_of(const Side& side, std::size_t from, std::size_t to) const {
        Window window;
        for (std::size_t k = from; k < std::min(to, side.size); ++k) {
            add(window, side[k]);
        }
        return window;
    }

    double log_spread_of(const Window& window) const {
        const double variance = window.mean(window.squares) - square(window.mean(window.anomaly));
        return std::log(context_.scale * std::sqrt(std::max(variance, 0.0)) / spread_ + 0.1);
    }

    double log_lag(const Side& side) const {
        return side.size == 0 ? absent
                              : std::log1p(std::abs(network_[side[0]].time - point_.time) /
                                           network_.spacing().step);
    }

    /// The earlier side comes first; before the record begins, time is read backwards.
    void find_sides() {
        const Mask& mask = question_.mask;
        const std::span<const Index> own = network_.record(point_.site);
        const std::span<const double> times = network_.record_times(point_.site);
        const auto through = [&](double time) {
            return static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
        };
        const std::size_t earlier = std::min(
            network_.before(point_.site, std::min(point_.time, mask.from)), through(mask.latest));
        const std::size_t later = through(std::max(point_.time, mask.to));
        if (earlier > 0) {
            sides_[0] = {own.data() + earlier - 1, earlier, -1};
        }
        if (later < through(mask.latest)) {
            sides_[1] = {own.data() + later, through(mask.latest) - later, 1};
        }
        if (point_.time < network_.times().front()) {
            std::swap(sides_[0], sides_[1]);
        }
    }

    /// The typical change between the nearest few rows, over kriging's spread.
    double log_roughness(std::size_t rows) const {
        double sum = 0;
        double count = 0;
        for (const Side& side : sides_) {
            for (std::size_t k = 1; k < std::min(side.size, rows); ++k, ++count) {
                sum +=
                    std::abs(kriged_.anomaly.values[side[k]] - kriged_.anomaly.values[side[k - 1]]);
            }
        }
        return count > 0 ? std::log(context_.scale * sum / count / spread_ + 0.05) : absent;
    }

    void describe_guesses() {
        const Support& support = record_.support();
        const double unit = kriged_.mean.trend().scale();
        for (const Baseline& baseline : out_.baselines) {
            const double level = std::asinh(4 * record_.level().standardise(baseline.centre));
            put(level);
            put(std::log(baseline.spread / unit));
            for (const double bound : {support.lower, support.upper}) {
                const double away = (record_.link()(bound) - baseline.centre) / baseline.spread;
                put(std::isfinite(bound) && !support.angle ? std::asinh(away) : 0);
            }
            put(std::log(expected_ + 1e-9));
        }
        put(square(out_.features[Inputs::bounds[by_kriging]]));
        put(std::log(given_.parametric.near_roughness));
        put(std::log(given_.parametric.roughness));
        put(std::asinh(given_.mean));
        put(std::log(context_.scale / unit));
        put(std::fmin(log_lag(sides_[0]), log_lag(sides_[1])));
        put(log_roughness(8));
        put(log_roughness(60));
        const Vector& frequencies = kriged_.mean.trend().site_frequencies();
        Vector more;
        append_waves({frequencies.empty() ? 0 : frequencies[0]}, context_.clock, more);
        std::ranges::copy(given_.empirical
                              ? kriged_.blend.features(given_.parametric, *given_.empirical)
                              : Vector(5, absent),
                          std::back_inserter(more));
        for (const double feature : more) {
            put(feature);
        }
        // A gap that runs to the end of a site's record is an extrapolation, and records change.
        const bool open_ended = (sides_[0].size == 0) != (sides_[1].size == 0);
        const bool in_gap = !in_future() && sides_[0].size + sides_[1].size > 0;
        put(open_ended ? 1 : 0);
        put(open_ended && in_gap ? std::fmin(log_lag(sides_[0]), log_lag(sides_[1])) : 0);
        put(in_gap ? square((point_.time - network_.times().front()) / network_.spacing().span)
                   : absent);
    }

    /// How all the sites together have moved in the last steps before a forecast. The first two
    /// features are the last of kriging's.
    void describe_growth() {
        constexpr std::array<std::size_t, 6> ends{0, 1, 2, 4, 7, 14};
        constexpr std::size_t enough = 150;
        const std::vector<double>& times = network_.times();
        const std::span<const double> of_rows = record_.rows().time;
        const std::size_t seen =
            std::ranges::upper_bound(times, question_.mask.latest) - times.begin();
        const auto first_row = [&](std::size_t back) -> std::size_t {
            return back >= seen ? 0
                                : std::ranges::upper_bound(of_rows, times[seen - 1 - back]) -
                                      of_rows.begin();
        };
        std::array<Window, ends.size() - 1> windows;
        for (std::size_t w = 0; w < windows.size() && point_.time > times[seen - 1]; ++w) {
            const std::size_t from = first_row(ends[w + 1]);
            const std::size_t to = first_row(ends[w]);
            for (std::size_t i = from; i < to; i += (to - from) / enough | 1) {
                add(windows[w], static_cast<Index>(i));
            }
        }
        const auto level = [&](std::size_t w) {
            return record_.support().exposure ? raw_departure_of(windows[w])
                                              : departure_of(windows[w]);
        };
        put(level(0) - level(1));
        put(level(0) - level(2));
        for (std::size_t w = 0; w < windows.size(); ++w) {
            put(level(w));
        }
    }

    void describe_side(const Side& side) {
        put(side.size > 0 ? 1 : 0);
        put(log_lag(side));
        constexpr std::array<std::size_t, 7> ends{0, 1, 2, 4, 7, 14, 42};
        for (std::size_t w = 1; w < ends.size(); ++w) {
            put(departure_of(window_of(side, ends[w - 1], ends[w])));
        }
        const Window recent = window_of(side, 0, 14);
        put(raw_departure_of(window_of(side, 0, 1)));
        put(raw_departure_of(window_of(side, 0, 4)));
        put(recent.mean(recent.at_lower));
        put(log_spread_of(recent));
        put(departure_of(window_of(side, 0, 200)));
    }

    /// The site's visible row at about a time.
    std::optional<Index> own_row_at(double time, double tolerance) const {
        const std::span<const Index> own = network_.record(point_.site);
        const Mask& mask = question_.mask;
        const std::size_t at = network_.before(point_.site, time - tolerance);
        const double found = at < own.size() ? network_[own[at]].time : infinity;
        const bool hidden = found > mask.latest || (found >= mask.from && found <= mask.to);
        return found <= time + tolerance && !hidden ? std::optional(own[at]) : std::nullopt;
    }

    /// The site's rows at this phase of the nearest turns of a cycle.
    void describe_cycle(double period) {
        constexpr int turns = 4;
        const double tolerance = std::min(network_.spacing().step / 2, period / 4);
        Window nearest;
        Window all;
        double changed = absent;
        for (const Side& side : sides_) {
            const double lag = side.size > 0 ? network_[side[0]].time - point_.time : 0;
            const double first = std::max(std::ceil((std::abs(lag) - tolerance) / period), 1.0);
            for (int turn = 0; turn < turns && side.size > 0; ++turn) {
                const double shift = std::copysign((first + turn) * period, lag);
                const std::optional<Index> then = own_row_at(point_.time + shift, tolerance);
                if (!then) {
                    continue;
                }
                add(all, *then, 1 / (first + turn));
                if (turn == 0) {
                    add(nearest, *then, 1 / first);
                }
                // The nearest row, moved on as the site moved in that turn.
                const auto start = std::isnan(changed)
                                       ? own_row_at(point_.time + lag + shift, tolerance)
                                       : std::nullopt;
                if (start) {
                    const Vector& linked = record_.linked();
                    changed = departure(linked[side[0]] + linked[*then] - linked[*start]);
                }
            }
        }
        Vector waves;
        append_waves({1 / period}, context_.clock, waves);
        for (const double feature :
             {all.weight > 0 ? 1.0 : 0.0, departure_of(nearest), departure_of(all),
              raw_departure_of(all), log_spread_of(all), changed, waves[0], waves[1]}) {
            put(feature);
        }
    }

    /// Kriging's neighbours at other sites begin with the nearest at about that time.
    void describe_neighbours() {
        constexpr std::size_t near = 12;
        std::array<Window, 3> nearest;
        Window close;
        Window weighted;
        Window all;
        Window earlier;
        double least = absent;
        double most = absent;
        double distance = absent;
        double lag = absent;
        std::size_t count = 0;
        for (const Index i : chosen_) {
            const Point& other = network_[i];
            if (other.site == point_.site) {
                continue;
            }
            const double away = separation(point_, other) / network_.spacing().near;
            add(all, i, 1 / (0.3 + away));
            if (count == 0) {
                distance = std::log(away + 0.05);
                lag = std::log1p(std::abs(other.time - point_.time) / network_.spacing().step);
            }
            if (count < nearest.size()) {
                add(nearest[count], i);
            }
            if (count++ < near) {
                add(close, i);
                add(weighted, i, 1 / square(0.2 + away));
                least = std::fmin(least, record_.linked()[i]);
                most = std::fmax(most, record_.linked()[i]);
                // Whether the neighbourhood is rising or falling.
                const std::size_t at = network_.before(other.site, other.time);
                const Index before = network_.record(other.site)[at > 0 ? at - 1 : 0];
                if (at > 0 &&
                    !(question_.mask.everywhere && network_[before].time <= question_.mask.to &&
                      network_[before].time >= question_.mask.from)) {
                    add(earlier, before);
                }
            }
        }
        for (const Window& window :
             {nearest[0], nearest[1], nearest[2], close, weighted, all, earlier}) {
            put(departure_of(window));
        }
        for (const Window& window : {close, weighted, all, earlier}) {
            put(raw_departure_of(window));
            put(window.mean(window.at_lower));
        }
        for (const double feature : {departure(least), departure(most), log_spread_of(close),
                                     distance, lag, departure(context_.offset)}) {
            put(feature);
        }
    }

    void describe_place(std::span<const double> exogenous) {
        put(point_.position[0] / network_.spacing().far);
        put(point_.position[1] / network_.spacing().far);
        for (std::size_t c = 0; c < exogenous.size(); ++c) {
            for (const double level : record_.categories(c)) {
                put(exogenous[c] == level ? 1 : 0);
            }
            if (record_.categories(c).empty()) {
                put(std::asinh(2 * record_.exogenous(c).standardise(exogenous[c])));
            }
        }
    }

    const Record& record_;
    const Kriged& kriged_;
    const Network& network_;
    const Point& point_;
    const Context& context_;
    const Question& question_;
    Inputs& out_;
    std::array<Side, 2> sides_;
    Indices chosen_;
    Anomaly given_;
    double centre_ = 0;
    double spread_ = 1;
    double expected_ = 1;
};

/// From a relative rate on the link's scale to a count.
void to_counts(const Record& record, double exposure, Inputs& inputs) {
    const Link& link = record.link();
    const auto rate_at = [&](double z) { return std::max(link.inverse(z), 0.02 * link.shift); };
    for (Baseline& baseline : inputs.baselines) {
        const auto [centre, spread, added] = baseline;
        const double rate = (rate_at(centre - spread) + rate_at(centre + spread)) / 2;
        const double relative = 1 / (rate * link.slope(rate));
        baseline = {std::log(rate * record.expected(exposure) + 1e-300),
                    std::tanh(spread * relative), std::min(added * square(relative), 1.0)};
    }
}

/// From the guesses of a cosine and a sine to those of an angle, on a line through kriging's.
void to_angle(Inputs& cosine, const Inputs& sine) {
    constexpr double degrees = 180 / std::numbers::pi;
    for (const Guess guess : {by_kriging, by_climatology}) {
        const Baseline x = cosine.baselines[guess];
        const Baseline y = sine.baselines[guess];
        const double length = square(x.centre) + square(y.centre) + 1e-12;
        const double across = std::hypot(x.spread * y.centre, y.spread * x.centre) / length;
        const double angle = degrees * std::atan2(y.centre, x.centre);
        const double around = guess == by_kriging ? angle : cosine.baselines[by_kriging].centre;
        cosine.baselines[guess] = {
            around + turn_between(around, angle), degrees * std::atan(across) + 1e-9,
            square(degrees) * std::min((x.added_variance + y.added_variance) / length, 1.0)};
        cosine.features[Inputs::bounds[guess] + 1] = static_cast<float>(std::log(across + 1e-12));
        cosine.features[Inputs::bounds[guess] + 2] = static_cast<float>(std::sqrt(length));
    }
    cosine.features.resize(Inputs::bounds.back());
}

}  // namespace

std::vector<Inputs> read_inputs(const Record& record, const Krigings& krigings, const Rows& rows,
                                std::span<const Question> questions, bool as_new,
                                std::size_t neighbours) {
    const std::vector<Point> points = krigings[0]->embedding(rows);
    std::vector<Inputs> result(rows.size());
    for (const auto& kriged : krigings) {
        const std::vector<Context> contexts = kriged->mean.at(rows, points, as_new);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            Inputs sine;
            const bool first = kriged == krigings[0];
            RowReader reader(record, *kriged, points[r], contexts[r], questions[r],
                             first ? result[r] : sine);
            reader.krige(neighbours, as_new);
            if (first) {
                reader.describe(rows, r);
            } else {
                to_angle(result[r], sine);
            }
            if (record.support().exposure) {
                to_counts(record, rows.exposure[r], result[r]);
            }
        }
    }
    return result;
}

}  // namespace bnf::recipe

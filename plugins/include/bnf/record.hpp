// Covariates that read the measurements around a row: its site's past, its neighbours, and the
// other variables. The default recipe gives their columns to its neural field.
#pragma once

#include <bnf/covariate.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace bnf {

/// asinh(x) in single precision, which is several times as fast as the library's.
inline double softly(double x) {
    const auto size = static_cast<float>(std::min(std::abs(x), 1e15));
    return std::isnan(x) ? x : std::copysign(std::log(size + std::sqrt(size * size + 1)), x);
}

/// Weighted sums over some measurements. A weight is 1, or less for a count of little exposure.
struct Pool {
    double weight = 0;
    /// On the scale that is kriged, such as the square root.
    double value = 0;
    /// Departures from each one's own site and season, over that site's usual departure.
    double anomaly = 0;
    double squares = 0;  ///< of the anomalies
    /// Of those at the target's lower bound, such as zero, or under a detection limit.
    double at_lower = 0;
    /// With an exposure: the counts, and those that the mean rate would give.
    double count = 0;
    double expected = 0;
    /// For all_sites(): the positions east and north, over the network's width; and those times the
    /// anomalies.
    std::array<double, 2> position{};
    std::array<double, 2> moment{};

    bool empty() const { return weight == 0; }

    /// Of one of the sums; NaN if the pool is empty.
    double mean(double sum) const {
        return weight > 0 ? sum / weight : std::numeric_limits<double>::quiet_NaN();
    }

    void add(const Pool& other, double times = 1) {
        weight += times * other.weight;
        value += times * other.value;
        anomaly += times * other.anomaly;
        squares += times * other.squares;
        at_lower += times * other.at_lower;
        count += times * other.count;
        expected += times * other.expected;
        for (std::size_t axis = 0; axis < position.size(); ++axis) {
            position[axis] += times * other.position[axis];
            moment[axis] += times * other.moment[axis];
        }
    }

    /// The covariance of the anomalies with the position along an axis.
    double tilt(std::size_t axis) const {
        return mean(moment[axis]) - mean(position[axis]) * mean(anomaly);
    }
};

/// One measurement. Its pool is empty if there is none.
struct Reading {
    Pool pool{};
    /// Its time less the row's, in steps.
    double lag = 0;
    /// From the row, over the usual distance between neighbouring sites.
    double distance = 0;
};

/// What another target's record says of the row.
struct OtherVariable {
    double anomaly = 0;
    /// That anomaly less what the row's neighbours suggest for it, over kriging's spread.
    double surprise = 0;
    /// From 0 where the variable adds nothing, to 1 where it was measured at the row.
    double known = 0;
};

/// What kriging expects at the row. The functions compare measurements with it, in numbers of order
/// one that do not change when the target is rescaled. They give NaN for an empty pool.
struct Expectation {
    /// Kriging's mean and standard deviation.
    double centre = 0;
    double spread = 1;
    /// A value is offset + scale x anomaly at this site and season.
    double offset = 0;
    double scale = 1;
    /// With an exposure, kriging's rate over the mean rate; otherwise 0.
    double rate = 0;
    /// Rows::clock, and the usual steps between two measurements at a site.
    double clock = 0;
    double step = 1;

    /// In standard deviations up to about 2, and like a logarithm further out.
    double departure(double value) const { return 3 * softly((value - centre) / (3 * spread)); }

    /// Of the pool's mean anomaly, brought to this site and season.
    double departure_of_anomalies(const Pool& pool) const {
        return departure(offset + scale * pool.mean(pool.anomaly));
    }

    /// Of the values themselves. Counts are pooled before their rate is taken.
    double departure_of_values(const Pool& pool) const {
        return rate > 0 && !pool.empty()
                   ? std::log((pool.count + 0.3) / (pool.expected * rate + 0.3))
                   : departure(pool.mean(pool.value));
    }

    /// The one that suits a pool of many sites.
    double departure_of_rates_or_anomalies(const Pool& pool) const {
        return rate > 0 ? departure_of_values(pool) : departure_of_anomalies(pool);
    }

    /// The logarithm of the anomalies' spread over kriging's.
    double log_spread_of(const Pool& pool) const {
        const double mean = pool.mean(pool.anomaly);
        const double variance = std::max(pool.mean(pool.squares) - mean * mean, 0.0);
        return std::log(scale * std::sqrt(variance) / spread + 0.1);
    }

    double log_lag_of(const Reading& reading) const {
        return reading.pool.empty() ? std::numeric_limits<double>::quiet_NaN()
                                    : std::log1p(std::abs(reading.lag) / step);
    }
};

/// The record as it is seen from one row. In training, a mask hides the row and whatever else the
/// question that is imitated would lack; no call shows anything hidden. Belongs to one thread.
class Surroundings {
public:
    /// Before the record begins, time is read backwards.
    enum Side : std::uint8_t { earlier, later };

    virtual const Expectation& expectation() const = 0;

    /// Kriging's level and spread, the season, the local roughness and the like, as numbers of
    /// order one: RecordLayout::summary_size of them.
    virtual std::span<const float> summary() const = 0;

    /// The measurements of the row's site on one side, counted from the nearest, which is 0.
    virtual Reading own(Side side, std::size_t rank) const = 0;
    virtual Pool own_between(Side side, std::size_t first, std::size_t end) const = 0;

    /// The site's measurement this many steps from the row, give or take `tolerance`.
    virtual Reading own_at(double lag, double tolerance) const = 0;

    /// Kriging's neighbours at other sites, beginning with the nearest at about the row's time.
    virtual std::span<const Reading> neighbours() const = 0;

    /// The measurement that a neighbour's site made before that one.
    virtual Reading before_neighbour(std::size_t rank) const = 0;

    /// If no site is seen at the row's time, as in a forecast: a sample of all the sites at the
    /// nearest times on one side, counted from 0, and up to 14. Otherwise empty.
    virtual Pool all_sites(Side side, std::size_t first, std::size_t end) const = 0;

    virtual std::span<const OtherVariable> other_variables() const = 0;

protected:
    ~Surroundings() = default;
};

/// What kind of record there is. It is the same in a fit and whenever that model is loaded.
struct RecordLayout {
    /// Whether most rows have others at their site.
    bool sites_repeat = false;
    /// The lengths in steps of the cycles that the record spans, such as a day and a year.
    std::vector<double> cycles{};
    std::size_t other_variables = 0;
    std::size_t summary_size = 0;
};

/// Offered by a Covariate that reads the record. A model that keeps one calls lay_out() in place of
/// prepare(), and again after load(); then read() in place of compute(), from many threads at once.
class ReadsRecord {
public:
    static constexpr std::string_view id = "bnf.reads-record/1";

    virtual void lay_out(const RecordLayout& layout) = 0;

    /// Writes each column: a value of order one, or NaN where there is nothing to read.
    virtual void read(const Surroundings& around, std::span<float> out) const = 0;

protected:
    ~ReadsRecord() = default;
};

/// A base for such a covariate, which has no state. Write names() and read().
class RecordCovariate : public Covariate, public ReadsRecord {
public:
    /// Of the columns, for layout().
    virtual std::vector<std::string> names() const = 0;

    void* extension(std::string_view name) override {
        return name == ReadsRecord::id ? static_cast<ReadsRecord*>(this) : nullptr;
    }

    void lay_out(const RecordLayout& given) override { layout_ = given; }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        for (std::string& name : names()) {
            list.push_back({std::move(name)});
        }
        return list;
    }

    void prepare(const Rows& /*training*/) override { refuse(); }
    void compute(const Rows& /*rows*/, View<float> /*out*/) const override { refuse(); }
    void save(Writer& /*out*/) const override {}
    void load(Reader& /*in*/) override {}

protected:
    const RecordLayout& layout() const { return layout_; }

    /// Writes values at the start of `out`, and moves it past them.
    static void put(std::span<float>& out, std::initializer_list<double> values) {
        std::ranges::transform(values, out.begin(), [](double x) { return static_cast<float>(x); });
        out = out.subspan(values.size());
    }

private:
    [[noreturn]] static void refuse() {
        throw InputError(
            "a covariate in `covariates` reads the record of measurements, which this model does "
            "not keep; remove it, or list it under `model: {type: auto, covariates: [...]}`");
    }

    RecordLayout layout_;
};

}  // namespace bnf

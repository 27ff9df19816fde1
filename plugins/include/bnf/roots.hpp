// Chandrupatla's bracketing root finder (Advances in Engineering Software 28, 1997): inverse
// quadratic interpolation where the last three points make it safe, and bisection elsewhere.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace bnf {

/// One search for the point where a non-decreasing function reaches zero. The caller evaluates
/// the function, so that a tile of searches can share one call.
class RootSearch {
public:
    /// Needs f(low) <= f(high). If they do not bracket zero, the nearer end is the root.
    RootSearch(double low, double f_low, double high, double f_high)
        : a_(low), fa_(f_low), b_(high), fb_(f_high), width_(high - low) {
        if (!(f_low < 0)) {
            finish(low);
        } else if (!(f_high > 0) || !(width_ > 0)) {
            finish(high);
        } else {
            t_ = std::clamp(f_low / (f_low - f_high), 0.05, 0.95);
        }
    }

    bool done() const { return done_; }

    /// Where to evaluate next; once done, the root.
    double point() const { return done_ ? a_ : a_ + t_ * (b_ - a_); }

    void update(double f) {
        const double x = point();
        double c = a_;
        double fc = fa_;
        if ((f < 0) != (fa_ < 0)) {
            c = b_;
            fc = fb_;
            b_ = a_;
            fb_ = fa_;
        }
        a_ = x;
        fa_ = f;

        const double tolerance = 1e-15 * std::abs(x) + 1e-12 * std::min(width_, std::abs(x));
        const double least = tolerance / std::abs(b_ - a_);
        if (std::abs(f) <= 1e-14) {
            finish(x);
        } else if (!(least < 0.5) || ++steps_ == 200) {
            finish(std::max(a_, b_));
        } else {
            const double xi = (a_ - b_) / (c - b_);
            const double phi = (fa_ - fb_) / (fc - fb_);
            t_ = 0.5;
            if (phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi) {
                t_ = fa_ / (fb_ - fa_) * fc / (fb_ - fc) +
                     (c - a_) / (b_ - a_) * fa_ / (fc - fa_) * fb_ / (fc - fb_);
            }
            t_ = std::clamp(t_, least, 1 - least);
        }
    }

private:
    void finish(double root) {
        a_ = root;
        done_ = true;
    }

    double a_, fa_;  // the newest point
    double b_, fb_;  // the other end of the bracket
    double width_;
    double t_ = 0.5;  // the next point, as a share of the way from a to b
    int steps_ = 0;
    bool done_ = false;
};

/// The root of one non-decreasing function between `low` and `high`.
template <class Function>
double find_root(const Function& f, double low, double high) {
    RootSearch search(low, f(low), high, f(high));
    while (!search.done()) {
        search.update(f(search.point()));
    }
    return search.point();
}

/// For each row, where its CDF reaches `level` between `low` and `high`. `cdf(y, out)` evaluates
/// the whole tile.
template <class Cdf>
void invert_cdf(const Cdf& cdf, double level, std::span<const double> low,
                std::span<const double> high, std::span<double> out) {
    const std::size_t rows = out.size();
    std::vector<double> at_low(rows);
    std::vector<double> values(rows);
    cdf(low, std::span(at_low));
    cdf(high, std::span(values));
    std::vector<RootSearch> searches;
    searches.reserve(rows);
    for (std::size_t r = 0; r < rows; ++r) {
        searches.emplace_back(low[r], at_low[r] - level, high[r], values[r] - level);
    }
    while (true) {
        bool done = true;
        for (std::size_t r = 0; r < rows; ++r) {
            out[r] = searches[r].point();
            done = done && searches[r].done();
        }
        if (done) {
            return;
        }
        cdf(std::span<const double>(out), std::span(values));
        for (std::size_t r = 0; r < rows; ++r) {
            if (!searches[r].done()) {
                searches[r].update(values[r] - level);
            }
        }
    }
}

}  // namespace bnf

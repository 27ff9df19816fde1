#include "auto/distribution.hpp"

#include <bnf/normal.hpp>

#include <algorithm>

namespace bnf::recipe {

void Distribution::draw(std::span<double> scores) const {
    for (double& score : scores) {
        score = std::clamp(normal_cdf(score), 1e-12, 1 - 1e-12);
    }
    invert(scores);
}

void Distributions::add(std::unique_ptr<Distribution> row, double noise_share) {
    rows_.push_back(std::move(row));
    noise_shares_.push_back(noise_share);
}

void* Distributions::extension(std::string_view name) {
    return name == Angular::id && support_.angle ? static_cast<Angular*>(this) : nullptr;
}

double Distributions::wrapped(double y) const {
    return support_.angle ? y - 360 * std::floor((y - support_.lower) / 360) : y;
}

void Distributions::quantiles(std::span<const double> levels, View<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        std::ranges::copy(levels, out.row(r).begin());
        rows_[r]->invert(out.row(r));
        for (double& y : out.row(r)) {
            y = wrapped(y);
        }
    }
}

bool Distributions::moments(std::span<double> mean, std::span<double> variance) const {
    for (std::size_t r = 0; r < size(); ++r) {
        const Distribution::Moments own = rows_[r]->moments();
        mean[r] = wrapped(own.mean);
        variance[r] = own.variance;
    }
    return true;
}

bool Distributions::latent(std::span<double> mean, std::span<double> variance) const {
    moments(mean, variance);
    for (std::size_t r = 0; r < size(); ++r) {
        variance[r] *= 1 - noise_shares_[r];
    }
    return true;
}

bool Distributions::cdf(std::span<const double> y, std::span<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        out[r] = support_.angle ? 0 : rows_[r]->cdf(y[r]);
        for (int turn = -2; turn <= 1 && support_.angle; ++turn) {
            const double end = std::clamp(y[r], support_.lower, support_.upper);
            out[r] += rows_[r]->cdf(end + 360 * turn) - rows_[r]->cdf(support_.lower + 360 * turn);
        }
    }
    return true;
}

bool Distributions::log_density(std::span<const double> y, std::span<double> out) const {
    for (std::size_t r = 0; r < size(); ++r) {
        out[r] = support_.angle ? -infinity : rows_[r]->log_density(y[r]);
        for (int turn = -2; turn <= 1 && support_.angle; ++turn) {
            out[r] = std::max(out[r], rows_[r]->log_density(wrapped(y[r]) + 360 * turn));
        }
    }
    return true;
}

// The field is normal, or log-normal above a lower bound, with the moments of latent().
void Distributions::draw(std::size_t r, bool noise, std::span<double> scores) const {
    if (noise) {
        rows_[r]->draw(scores);
    } else {
        const auto [mean, whole] = rows_[r]->moments();
        const double variance = whole * (1 - noise_shares_[r]);
        const double room = support_.angle ? infinity : mean - support_.lower;
        const double sd = room > 0 ? std::sqrt(std::log1p(variance / square(room))) : 0;
        for (double& x : scores) {
            x = std::isinf(room) ? mean + std::sqrt(variance) * x
                                 : support_.lower + room * std::exp(sd * (x - sd / 2));
            x = support_.angle ? x : std::min(x, support_.upper);
        }
    }
    for (double& y : scores) {
        y = wrapped(y);
    }
}

}  // namespace bnf::recipe

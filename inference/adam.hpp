#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace bnf {

/// Adam (Kingma and Ba 2015), with a short memory of squares that suits short runs.
class Adam {
public:
    /// One step's rule: `rule(i, gradient)` updates parameter i's moments and returns its change.
    struct Rule {
        float* mean;
        float* square;
        float rate;

        float operator()(std::size_t i, float gradient) const {
            const float m = mean[i] + (1 - beta1) * (gradient - mean[i]);
            const float v = square[i] + (1 - beta2) * (gradient * gradient - square[i]);
            mean[i] = m;
            square[i] = v;
            return -rate * m / (std::sqrt(v) + 1e-12F);
        }
    };

    explicit Adam(std::size_t parameters) : mean_(parameters), square_(parameters) {}

    /// For the step counted from 0.
    Rule at(std::size_t step, double rate) {
        const auto t = static_cast<double>(step + 1);
        const double unbias = std::sqrt(1 - std::pow(beta2, t)) / (1 - std::pow(beta1, t));
        return {mean_.data(), square_.data(), static_cast<float>(rate * unbias)};
    }

    std::span<float> means() { return mean_; }

private:
    static constexpr float beta1 = 0.9F;
    static constexpr float beta2 = 0.99F;

    std::vector<float> mean_, square_;
};

}  // namespace bnf

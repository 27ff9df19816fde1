// Adam (Kingma and Ba 2015).
#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace bnf::numerics {

class Adam {
public:
    /// The defaults are the paper's.
    struct Settings {
        double beta1 = 0.9;
        double beta2 = 0.999;
        float epsilon = 1e-8F;
    };

    /// One step's rule: `rule(i, gradient)` updates parameter i's moments and returns its change.
    struct Rule {
        float* mean;
        float* square;
        float rate, mean_rate, square_rate, epsilon;

        float operator()(std::size_t i, float gradient) const {
            const float m = mean[i] + mean_rate * (gradient - mean[i]);
            const float v = square[i] + square_rate * (gradient * gradient - square[i]);
            mean[i] = m;
            square[i] = v;
            return -rate * m / (std::sqrt(v) + epsilon);
        }
    };

    Adam(std::size_t parameters, Settings settings)
        : settings_(settings), mean_(parameters), square_(parameters) {}

    /// For the step counted from 0.
    Rule at(std::size_t step, double rate) {
        const auto [beta1, beta2, epsilon] = settings_;
        const auto t = static_cast<double>(step + 1);
        const double unbias = std::sqrt(1 - std::pow(beta2, t)) / (1 - std::pow(beta1, t));
        return {mean_.data(),
                square_.data(),
                static_cast<float>(rate * unbias),
                static_cast<float>(1 - beta1),
                static_cast<float>(1 - beta2),
                epsilon};
    }

    std::span<float> means() { return mean_; }

private:
    Settings settings_;
    std::vector<float> mean_, square_;
};

}  // namespace bnf::numerics

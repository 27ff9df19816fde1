// Cosine and sine columns, which the seasonal and Fourier covariates share.
#pragma once

#include <bnf/covariate.hpp>
#include <bnf/vectorised.hpp>

namespace bnf {

/// The columns a cos(2 pi f x) for each wave, and then a sin(2 pi f x) for each.
struct Waves {
    std::vector<double> frequency;
    std::vector<float> amplitude;

    std::size_t columns() const { return 2 * frequency.size(); }

    void add(double f, double a) {
        frequency.push_back(f);
        amplitude.push_back(static_cast<float>(a));
    }

    /// `label(i)` names wave i.
    template <class Label>
    void name_columns(std::vector<Column>& list, Depends depends, const Label& label) const {
        for (const char* function : {"cos ", "sin "}) {
            for (std::size_t i = 0; i < frequency.size(); ++i) {
                list.push_back({function + label(i), depends});
            }
        }
    }

    void write(double x, float* out) const {
        const std::size_t count = frequency.size();
        const double* f = frequency.data();
        const float* a = amplitude.data();
        for_each_lane(count, [=](std::size_t i) {
            // Whole turns are removed in double; adding 1.5 * 2^52 rounds to a whole number.
            const double turns = f[i] * x;
            const auto phase = static_cast<float>(turns - ((turns + 0x1.8p52) - 0x1.8p52));
            out[i] = a[i] * fast::sin_turns(phase + 0.25F);
            out[count + i] = a[i] * fast::sin_turns(phase);
        });
    }
};

}  // namespace bnf

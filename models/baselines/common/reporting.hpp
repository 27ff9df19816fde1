// What baselines tell the user.
#pragma once

#include <bnf/host.hpp>
#include <bnf/rows.hpp>

namespace bnf::baselines {

/// An estimate for Fitting::chose(), spelled with four digits.
inline Value estimate(double number) {
    std::array<char, 32> digits{};
    char* end =
        std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, 4).ptr;
    return Value::spelled(number, std::string(digits.data(), end));
}

inline void warn_of_unused_exogenous(const Rows& training, const Host& host,
                                     const std::string& model) {
    if (!training.schema->exogenous.empty()) {
        host.warn(model + " makes no use of exogenous columns");
    }
}

}  // namespace bnf::baselines

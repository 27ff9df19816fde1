#include "authoring/conformance/instance.hpp"

#include <bnf/activation.hpp>

#include <cmath>

namespace bnf::conformance {
namespace {

struct Applied {
    std::vector<float> value, slope;
};

/// Applies it to the first `columns` of each row of a table that is `stride` wide.
Applied apply_to(const Activation& activation, const std::vector<float>& z, std::size_t columns,
                 std::size_t stride) {
    const std::vector<float> blank(z.size(), std::numeric_limits<float>::quiet_NaN());
    Applied out{blank, blank};
    const auto tile = [&](auto& cells) {
        return view(cells, z.size() / stride, stride).slice_columns(0, columns);
    };
    activation.apply(tile(z), tile(out.value), tile(out.slope));
    return out;
}

Applied apply_to(const Activation& activation, const std::vector<float>& z) {
    return apply_to(activation, z, z.size(), z.size());
}

/// 400 points from -6 to 6, none at a round number, where a kink is likely.
std::vector<float> activation_grid(float shift) {
    std::vector<float> z(400);
    for (std::size_t i = 0; i < z.size(); ++i) {
        z[i] = (static_cast<float>(i) - 199.5F) * 0.03F + shift;
    }
    return z;
}

class ActivationInstance final : public Instance {
public:
    ActivationInstance(const PluginUnderTest& tested, Reader* /*stored*/)
        : plugin_(tested.make<Activation>()) {}

    Numbers answers(std::size_t inputs) const override {
        const Applied out = apply_to(*plugin_, activation_grid(static_cast<float>(inputs)), 20, 20);
        Numbers all(out.value.begin(), out.value.end());
        append(all, out.slope);
        return all;
    }

private:
    std::unique_ptr<Activation> plugin_;
};

void check_activation_slopes(const PluginUnderTest& tested) {
    constexpr float step = 1.0F / 256;
    const auto activation = tested.make<Activation>();
    const std::vector<float> z = activation_grid(0);
    const Applied at = apply_to(*activation, z);
    const Applied above = apply_to(*activation, activation_grid(step));
    const Applied below = apply_to(*activation, activation_grid(-step));
    for (std::size_t i = 0; i < z.size(); ++i) {
        const double expected = (above.value[i] - below.value[i]) / (2 * step);
        const double rounding = 1e-3 * (1 + std::abs(at.value[i]));
        const double bend = std::abs(above.slope[i] - below.slope[i]) / 2;
        require(std::abs(at.slope[i] - expected) <= rounding + bend,
                "at z = {:.4g} the slope is {:.5g}, but differences give {:.5g}", z[i], at.slope[i],
                expected);
    }
}

void check_activation_tiles(const PluginUnderTest& tested) {
    const auto activation = tested.make<Activation>();
    const std::vector<float> z = activation_grid(0);
    const Applied whole = apply_to(*activation, z);
    const Applied part = apply_to(*activation, z, 13, 20);
    const auto near = [](float a, float b) { return std::abs(a - b) <= 1e-5F * (1 + std::abs(a)); };
    for (std::size_t i = 0; i < z.size(); ++i) {
        if (i % 20 < 13) {
            require(near(whole.value[i], part.value[i]) && near(whole.slope[i], part.slope[i]),
                    "at z = {:.4g} it gives {}, but {} in a view whose stride exceeds its columns",
                    z[i], whole.value[i], part.value[i]);
        } else {
            require(std::isnan(part.value[i]) && std::isnan(part.slope[i]),
                    "it writes between the rows of a view whose stride exceeds its columns");
        }
    }
}

void check_activation_tails(const PluginUnderTest& tested) {
    const std::vector<float> z{-1e4F, -200, -30, 0, 30, 200, 1e4F};
    const Applied out = apply_to(*tested.make<Activation>(), z);
    for (std::size_t i = 0; i < z.size(); ++i) {
        require(std::isfinite(out.value[i]) && std::isfinite(out.slope[i]),
                "at z = {} the value is {} and the slope {}", z[i], out.value[i], out.slope[i]);
    }
}

}  // namespace

std::vector<Check> activation_checks() {
    return with_common_checks(
        {{"gradients", "slopes agree with finite differences", check_activation_slopes},
         {"tiles", "the shape and stride of a tile do not matter", check_activation_tiles},
         {"tails", "zero and large inputs give finite results", check_activation_tails}},
        make_instance<ActivationInstance>, /*state=*/false);
}

}  // namespace bnf::conformance

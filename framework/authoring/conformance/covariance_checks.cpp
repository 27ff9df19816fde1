#include "authoring/conformance/instance.hpp"

#include <bnf/covariance.hpp>
#include <bnf/random.hpp>

namespace bnf::conformance {
namespace {

using CovarianceValues = std::vector<CovarianceParameter>;

/// Every ordered pair of some points, scattered over `width` times the first guesses of the ranges.
/// Some share a place, and some a time.
class SamplePairs {
public:
    SamplePairs(const Domain& domain, std::size_t count, double width, Random random)
        : count_(count) {
        const std::array<bool, 5> used{true, true, domain.geographic, domain.axes > 2, true};
        for (std::size_t axis = 0; axis < used.size(); ++axis) {
            Numbers at(count);
            for (std::size_t i = 0; i < count && used[axis]; ++i) {
                const bool repeated = i % 6 == (axis == 4 ? 1 : 3);
                at[i] = repeated ? at[i - 1] : width * random.uniform();
            }
            for (std::size_t pair = 0; pair < count * count; ++pair) {
                columns_[axis].push_back(at[pair / count] - at[pair % count]);
            }
        }
    }

    std::size_t points() const { return count_; }

    Lags lags(std::size_t first = 0) const {
        const auto from = [&](std::size_t axis) {
            return std::span(columns_[axis]).subspan(first);
        };
        return {from(0), from(1), from(2), from(3), from(4)};
    }

    Numbers evaluate(const BoundCovariance& covariance, std::size_t first = 0) const {
        Numbers out(lags(first).size(), std::nan(""));
        covariance.evaluate(lags(first), out);
        return out;
    }

    std::string describe(std::size_t pair) const {
        return fmt::format(
            "at the lag (east {:.3g}, north {:.3g}, up {:.3g}, third {:.3g}, time {:.3g})",
            columns_[0][pair], columns_[1][pair], columns_[2][pair], columns_[3][pair],
            columns_[4][pair]);
    }

private:
    std::size_t count_;
    std::array<Numbers, 5> columns_;
};

std::string describe_values(const CovarianceValues& values) {
    std::string text;
    for (const CovarianceParameter& parameter : values) {
        if (parameter.shown) {
            text += fmt::format("{}{} = {:.4g}", text.empty() ? "" : ", ", parameter.name,
                                parameter.value);
        }
    }
    return text;
}

/// A draw from the priors, widened `reach` times and kept within the bounds.
CovarianceValues drawn_values(CovarianceValues values, double reach, Random random) {
    for (CovarianceParameter& p : values) {
        const double change =
            reach * std::min(p.spread, p.positive ? 0.7 : p.spread) * random.normal();
        p.value =
            std::clamp(p.positive ? p.value * std::exp(change) : p.value + change, p.min, p.max);
    }
    return values;
}

/// Visits the plane, the globe and three axes, as far as the function accepts them.
void for_each_domain(const CovarianceFunction& function,
                     FunctionRef<void(const Domain&, const CovarianceValues&)> visit) {
    std::string refusal;
    bool accepted = false;
    for (const Domain& domain :
         {Domain{.axes = 2}, Domain{.axes = 2, .geographic = true}, Domain{}}) {
        CovarianceValues values;
        try {
            values = function.parameters(domain);
        } catch (const InputError& error) {
            refusal = error.what();
            continue;
        }
        accepted = true;
        require(values.size() == function.size(), "it lists {} parameters, but its size() is {}",
                values.size(), function.size());
        visit(domain, values);
    }
    require(accepted, "it refuses the plane, the globe and three axes: {}", refusal);
}

void check_covariance_parameters(const PluginUnderTest& tested) {
    const auto function = tested.make<CovarianceFunction>();
    for_each_domain(*function, [](const Domain& /*domain*/, const CovarianceValues& values) {
        for (const CovarianceParameter& p : values) {
            require(std::ranges::count(values, p.name, &CovarianceParameter::name) == 1 &&
                        !p.name.empty(),
                    "the parameter '{}' needs a name of its own", p.name);
            require(std::isfinite(p.value) && p.min <= p.value && p.value <= p.max,
                    "'{}' starts at {}, outside its bounds of {} and {}", p.name, p.value, p.min,
                    p.max);
            require(p.fixed() || (p.spread > 0 && (!p.positive || p.value > 0)),
                    "'{}' needs a spread above 0, and a value above 0 if it is positive", p.name);
        }
    });
}

/// By symmetric elimination, whose pivots are the variances of each point given those before it.
void require_definite(Numbers matrix, const SamplePairs& pairs, const std::string& values) {
    const std::size_t size = pairs.points();
    const View<double> c = view(matrix, size, size);
    const double variance = c(0, 0);
    require(variance > 0 && std::isfinite(variance), "with {}, the variance is {}", values,
            variance);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (!(std::abs(c(i, j) - c(j, i)) <= 1e-9 * variance)) {
                throw CheckFailure(fmt::format("with {}, it is {} {}, but {} at the opposite lag",
                                               values, c(i, j), pairs.describe(i * size + j),
                                               c(j, i)));
            }
        }
        c(i, i) += 1e-6 * variance;  // for rounding and interpolation
    }
    for (std::size_t k = 0; k < size; ++k) {
        require(c(k, k) > 0, "with {}, a point has the variance {:.3g} given {} others", values,
                c(k, k), k);
        const double* pivot_row = c.row(k).data();
        for (std::size_t i = k + 1; i < size; ++i) {
            double* row = c.row(i).data();
            const double factor = pivot_row[i] / pivot_row[k];
            for (std::size_t j = i; j < size; ++j) {
                row[j] -= factor * pivot_row[j];
            }
        }
    }
}

void check_covariance_definite(const PluginUnderTest& tested) {
    const auto function = tested.make<CovarianceFunction>();
    std::uint64_t trial = 0;
    for_each_domain(*function, [&](const Domain& domain, const CovarianceValues& usual) {
        for (const double width : {0.3, 1.5, 5.0}) {
            const Random random(++trial);
            const SamplePairs pairs(domain, 48, width, random);
            for (const double reach : {0.0, 2.0}) {
                const CovarianceValues values = drawn_values(usual, reach, random.stream(0));
                require_definite(pairs.evaluate(*function->bind(values)), pairs,
                                 describe_values(values));
            }
        }
    });
}

void check_covariance_slopes(const PluginUnderTest& tested) {
    const auto function = tested.make<CovarianceFunction>();
    std::uint64_t trial = 0;
    for_each_domain(*function, [&](const Domain& domain, const CovarianceValues& usual) {
        const Random random(++trial);
        const SamplePairs pairs(domain, 8, 2, random);
        const CovarianceValues values = drawn_values(usual, 0.5, random.stream(0));
        const auto bound = function->bind(values);
        const Numbers plain = pairs.evaluate(*bound);
        Numbers out(plain.size());
        Numbers cells(values.size() * (out.size() + 3));
        const View<double> slopes =
            view(cells, values.size(), out.size() + 3).slice_columns(0, out.size());
        bound->differentiate(pairs.lags(), out, slopes);
        for (std::size_t i = 0; i < out.size(); ++i) {
            require(std::abs(out[i] - plain[i]) <= 1e-9 * plain[0],
                    "{}, evaluate() gives {} and differentiate() {}", pairs.describe(i), plain[i],
                    out[i]);
        }
        for (std::size_t p = 0; p < values.size(); ++p) {
            const CovarianceParameter& parameter = values[p];
            if (parameter.fixed()) {
                continue;
            }
            const double unit = parameter.positive ? parameter.value : parameter.spread;
            const double step =
                (parameter.value + 1e-7 * unit > parameter.max ? -1e-7 : 1e-7) * unit;
            CovarianceValues moved = values;
            moved[p].value += step;
            const Numbers after = pairs.evaluate(*function->bind(moved));
            for (std::size_t i = 0; i < out.size(); ++i) {
                const double expected = (after[i] - plain[i]) / step;
                require(std::abs(slopes(p, i) - expected) <=
                            1e-4 * (plain[0] / unit + std::abs(expected)),
                        "{}, the derivative by {} is {:.6g}, but differences give {:.6g}",
                        pairs.describe(i), parameter.name, slopes(p, i), expected);
            }
        }
    });
}

void check_covariance_blocks(const PluginUnderTest& tested) {
    const auto function = tested.make<CovarianceFunction>();
    for_each_domain(*function, [&](const Domain& domain, const CovarianceValues& values) {
        const auto bound = function->bind(values);
        for (const double width : {1e-9, 2.0, 1e7}) {
            const SamplePairs pairs(domain, 20, width, Random(0));
            const Numbers whole = pairs.evaluate(*bound);
            const std::size_t first = 137;
            const Numbers part = pairs.evaluate(*bound, first);
            for (std::size_t i = first; i < whole.size(); ++i) {
                if (!(std::abs(whole[i] - part[i - first]) <= 1e-9 * whole[0] &&
                      std::abs(whole[i]) <= (1 + 1e-9) * whole[0])) {
                    throw CheckFailure(
                        fmt::format("{} it gives {}, and {} in a smaller block; the variance is {}",
                                    pairs.describe(i), whole[i], part[i - first], whole[0]));
                }
            }
        }
    });
}

class CovarianceInstance final : public Instance {
public:
    CovarianceInstance(const PluginUnderTest& tested, Reader* /*stored*/)
        : plugin_(tested.make<CovarianceFunction>()) {
        for_each_domain(*plugin_, [&](const Domain& domain, const CovarianceValues& values) {
            if (!bound_) {
                domain_ = domain;
                bound_ = plugin_->bind(values);
            }
        });
    }

    Numbers answers(std::size_t inputs) const override {
        const SamplePairs pairs(domain_, 12, 2, Random(inputs));
        Numbers all = pairs.evaluate(*bound_);
        Numbers out(all.size());
        Numbers slopes(plugin_->size() * all.size());
        bound_->differentiate(pairs.lags(), out, view(slopes, plugin_->size(), out.size()));
        append(all, slopes);
        return all;
    }

private:
    std::unique_ptr<CovarianceFunction> plugin_;
    Domain domain_;
    std::unique_ptr<BoundCovariance> bound_;
};

}  // namespace

std::vector<Check> covariance_checks() {
    return with_common_checks(
        {{"parameters", "parameters have names, and start within their bounds",
          check_covariance_parameters},
         {"definite", "matrices are symmetric and positive definite", check_covariance_definite},
         {"gradients", "derivatives agree with finite differences", check_covariance_slopes},
         {"tiles", "no pair depends on its block or exceeds the variance, however near or far",
          check_covariance_blocks}},
        make_instance<CovarianceInstance>, /*state=*/false);
}

}  // namespace bnf::conformance

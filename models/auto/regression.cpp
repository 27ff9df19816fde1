#include "auto/regression.hpp"

#include "numerics/minimise.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::recipe {
namespace {

std::size_t slopes_of(Guess guess) {
    return Inputs::bounds[guess + 1] - Inputs::bounds[guess];
}

/// Where many values sit on a bound, or are small counts, the guess is only loosely the centre.
Vector prior_sds(Guess guess, const Examples& examples) {
    const Support& support = examples.head.support();
    const auto at_bounds = std::ranges::count_if(examples.rows, [&](const ValidationRow& row) {
        return !support.angle && (row.y <= support.lower || row.y >= support.upper);
    });
    const double loose = support.exposure ? 1
                                          : std::min(5 * static_cast<double>(at_bounds) /
                                                         static_cast<double>(examples.size() + 1),
                                                     1.0);
    Vector sds{std::lerp(0.05, 0.7, loose), 0.4};
    for (const double sd : {0.3, 0.25, 0.4}) {
        sds.insert(sds.end(), Head::components, sd * (1 + loose));
    }
    sds.insert(sds.end(), slopes_of(guess), std::lerp(0.02, 0.2, loose));
    sds.insert(sds.end(), slopes_of(guess), std::lerp(0.06, 0.1, loose));
    return sds;
}

}  // namespace

FeatureScaling::FeatureScaling(const std::vector<ValidationRow>& rows, const Host& host) {
    const std::size_t count = rows.empty() ? 0 : rows[0].inputs.features.size();
    for (Vector* list : {&lows_, &highs_, &scaling_.centre, &scaling_.scale}) {
        list->resize(count);
    }
    host.parallel_for(count, [&](std::size_t c) {
        Vector values;
        for (const ValidationRow& row : rows) {
            if (std::isfinite(row.inputs.features[c])) {
                values.push_back(row.inputs.features[c]);
            }
        }
        lows_[c] = values.empty() ? 0 : quantile_of(values, 0.001);
        highs_[c] = values.empty() ? 0 : quantile_of(values, 0.999);
        for (double& value : values) {
            value = std::clamp(value, lows_[c], highs_[c]);
        }
        // Features are of order 1, so one that varies by rounding alone stays near zero.
        const Scaling own = Scaling::of(values);
        scaling_.centre[c] = own.centre;
        scaling_.scale[c] = own.scale + 0.02;
    });
}

void FeatureScaling::apply(const Inputs& inputs, std::span<float> out) const {
    Reader::require(inputs.features.size() >= lows_.size());
    for_each_lane(
        lows_.size(), [features = inputs.features.data(), to = out.data(), lows = lows_.data(),
                       highs = highs_.data(), centres = scaling_.centre.data(),
                       scales = scaling_.scale.data()](std::size_t c) {
            const double x = features[c];
            const double above = x < lows[c] ? lows[c] : x;
            const double within = above > highs[c] ? highs[c] : above;
            to[c] = static_cast<float>(std::isnan(x) ? 0 : (within - centres[c]) / scales[c]);
        });
    out[lows_.size()] = 1;
}

void FeatureScaling::load(Reader& in) {
    in.get(lows_, highs_, scaling_.centre, scaling_.scale);
    const std::size_t size = lows_.size();
    Reader::require(highs_.size() == size && scaling_.centre.size() == size &&
                    scaling_.scale.size() == size);
}

Examples::Examples(const ValidationSet& set, const FeatureScaling& scaling, const Head& chosen)
    : rows(set.rows),
      head(chosen),
      weight(set.evidence / static_cast<double>(rows.size())),
      columns(scaling.columns()),
      table(rows.size() * columns) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
        scaling.apply(rows[i].inputs, {table.data() + i * columns, columns});
        observed.push_back(head.observed(rows[i].y, rows[i].side));
    }
}

Indices Examples::of_fold(std::size_t fold, bool inside) const {
    Indices found;
    for (Index i = 0; i < size(); ++i) {
        if ((rows[i].fold == fold) == inside) {
            found.push_back(i);
        }
    }
    return found;
}

LinearRegression::LinearRegression(Guess about)
    : guess(about), coefficients(Head::size + 2 * slopes_of(about)) {}

Head::Outputs LinearRegression::operator()(std::span<const float> features) const {
    Head::Outputs outputs{};
    std::copy_n(coefficients.begin(), Head::size, outputs.begin());
    const std::size_t slopes = slopes_of(guess);
    const std::size_t count = Inputs::bounds.back() < features.size() ? slopes : 0;
    double shift = 0;
    double width = 0;
#pragma omp simd reduction(+ : shift, width)
    for (std::size_t c = 0; c < count; ++c) {
        const double x = features[Inputs::bounds[guess] + c];
        shift += coefficients[Head::size + c] * x;
        width += coefficients[Head::size + slopes + c] * x;
    }
    outputs[Head::shift] += shift;
    outputs[Head::width] += width;
    return outputs;
}

void LinearRegression::load(Reader& in) {
    const std::size_t size = coefficients.size();
    in.get(coefficients);
    Reader::require(coefficients.size() == size);
}

// A search that stops short is still no worse than the guess that it began with, and the
// validation that follows judges it.
LinearRegression LinearRegression::fit(Guess about, const Examples& examples, const Indices& rows) {
    LinearRegression model(about);
    const Vector sds = prior_sds(about, examples);
    const std::size_t slopes = slopes_of(about);
    const double count = static_cast<double>(rows.size()) + 1;
    const double prior_weight = 1 / (examples.weight * count);
    const auto loss = [&](const Vector& at, Vector& gradient) {
        model.coefficients = at;
        double value = 0;
        for (std::size_t p = 0; p < at.size(); ++p) {
            value += prior_weight * square(at[p] / sds[p]) / 2;
            gradient[p] = prior_weight * at[p] / square(sds[p]);
        }
        Head::Outputs slope{};
        for (const Index i : rows) {
            const std::span<const float> x = examples.features(i);
            value += examples.head.loss(model(x), examples.rows[i].inputs.baselines[about],
                                        examples.observed[i], slope) /
                     count;
            for (std::size_t p = 0; p < Head::size; ++p) {
                gradient[p] += slope[p] / count;
            }
            for (std::size_t c = 0; c < slopes; ++c) {
                const double feature = x[Inputs::bounds[about] + c] / count;
                gradient[Head::size + c] += slope[Head::shift] * feature;
                gradient[Head::size + slopes + c] += slope[Head::width] * feature;
            }
        }
        return value;
    };
    const std::vector<Bounded> box(sds.size(), {0, -10, 10});
    model.coefficients = minimise(loss, box, 30, [](std::size_t, double) {}).at;
    return model;
}

}  // namespace bnf::recipe

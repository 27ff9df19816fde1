// Observation models: the distribution of a measurement, given the field's outputs.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/plugin.hpp>
#include <bnf/random.hpp>
#include <bnf/view.hpp>

namespace bnf {

/// A parameter that all rows share. It is unconstrained: a scale is stored as its logarithm.
struct Parameter {
    std::string name{};
    double initial = 0;
    double prior_mean = 0;
    double prior_scale = 1;
    /// Whether calibration may shift it to fit the spread of rows that were kept aside.
    bool sets_spread = false;
};

struct LikelihoodTraits {
    /// How many outputs of the field it takes. The first is the latent field.
    std::size_t outputs = 1;
    std::vector<Parameter> parameters{};
    /// The support in words, for messages: "whole numbers from 0".
    std::string support{};
    /// Whether all mass is on whole numbers.
    bool discrete = false;
    /// Whether it is an untruncated normal, so that moments() describes it fully.
    bool gaussian = false;
    /// Whether it applies Given::exposure. If not, data with an exposure column is refused.
    bool uses_exposure = false;
};

/// What the distributions of a tile of rows are conditioned on.
struct Given {
    View<const double> field{};  ///< rows x outputs
    std::span<const double> parameters{};
    std::span<const double> exposure{};  ///< one a row; empty means 1

    std::size_t size() const { return field.rows; }
};

/// Targets are in the user's units. The likelihood learns their centre and scale in prepare(), so
/// that field outputs and parameters of order one suit targets of any size.
///
/// traits() and supports() may be called at any time, and the rest after prepare() or load(). The
/// const calls come from many threads at once. Every span holds one element for each row.
class Likelihood : public Interface {
public:
    static constexpr Kind kind = Kind::likelihood;

    virtual LikelihoodTraits traits() const = 0;

    virtual bool supports(double y) const = 0;

    /// `exposure` is empty if there is none.
    virtual void prepare(std::span<const double> y, std::span<const double> exposure) = 0;

    /// The log of the density, or of the mass where there is an atom; -infinity off the support.
    virtual void log_density(const Given& given, std::span<const double> y,
                             std::span<double> out) const = 0;

    /// As log_density(), for supported targets, and also writes each row's derivatives by the
    /// field's outputs (rows x outputs) and by the parameters (rows x parameters).
    virtual void gradient(const Given& given, std::span<const double> y, std::span<double> out,
                          View<double> by_field, View<double> by_parameters) const = 0;

    /// P(Y <= y), for any real y.
    virtual void cdf(const Given& given, std::span<const double> y,
                     std::span<double> out) const = 0;

    /// The least y whose CDF reaches the row's `level`, which lies strictly between 0 and 1.
    virtual void quantile(const Given& given, std::span<const double> level,
                          std::span<double> out) const = 0;

    virtual void moments(const Given& given, std::span<double> mean,
                         std::span<double> variance) const = 0;

    virtual void sample(const Given& given, Random& random, std::span<double> out) const = 0;

    virtual void save(Writer& out) const = 0;
    virtual void load(Reader& in) = 0;
};

}  // namespace bnf

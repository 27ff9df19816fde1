// Kriging of means over areas and periods, alone or with rows at points. docs/kriging.md has the
// method. Counts with an exposure are Poisson, and the field is then the logarithm of their rate.
#pragma once

#include "kriging/blocks/block_process.hpp"
#include "kriging/blocks/block_trend.hpp"

namespace bnf::kriging {

class BlockKriging {
public:
    /// How many draws of the parameters each prediction is an equal mixture over.
    static constexpr std::size_t components = 8;

    /// Reads `covariance`, `nugget`, `neighbours`, `trials` and, if there is one, `periods`.
    BlockKriging(Value options, Host& host) : options_(std::move(options)), host_(host) {}

    void fit(const Measurements& training, Fitting& fitting);

    /// Rows x components, in the target's units; for counts, of the logarithm of the rate.
    std::vector<BlockEstimate> estimate(const Measurements& asked) const;

    /// The same as a distribution. Not for counts.
    std::unique_ptr<Predictive> predict(const Measurements& asked) const;

    /// As Model::draw(), on the scale of estimate().
    void draw(const Measurements& asked, std::uint64_t seed, bool noise, View<double> out) const;

    /// A row replaces any that had its place and period.
    void update(const Measurements& added);

    void save(Writer& out) const;
    void load(Reader& in);

private:
    BlockRows read(const Measurements& rows, Places& places) const;
    void choose_scale();
    StatedCovariance choose_covariance(const Schema& schema);
    void reset_values();
    void weigh_counts(const BlockParameters& parameters, int rounds);
    void report(const BlockParameters& mode, Fitting& fitting) const;

    Value options_;
    Host& host_;
    Embedding embedding_;
    BlockTrend trend_;
    /// The process's values are the targets, or the log rates, less the centre and over the scale.
    Scaling scaling_;
    /// The settings of the covariance, which may be a default, as YAML.
    std::string covariance_;
    std::vector<BlockParameters> parameters_;

    Places places_;
    Vector targets_, exposures_;
    BlockProcess process_;
};

}  // namespace bnf::kriging

// The fitted fields at any place and time, with the uncertainty of the fixed effects.
#pragma once

#include "glmm/elimination.hpp"

namespace bnf::baselines {

/// Of the standardised target, without noise.
struct FieldValues {
    Vector mean;
    Vector variance;
};

class GlmmPosterior {
public:
    /// Keeps a reference to `data`.
    GlmmPosterior(const GlmmStatistics& data, Dynamics dynamics, const Hyperparameters& parameters,
                  Tick tick);

    double noise_variance() const { return noise_; }

    /// At one time, for rows with these positions and fixed effects.
    FieldValues at(double time, View<const double> space, const Matrix& effects) const;

private:
    /// The spatiotemporal field at the active nodes.
    struct Field {
        Vector mean;
        StepMoments covariance;
    };

    Matrix relate_nodes(double range);
    Field field_at(double time) const;

    const GlmmStatistics& data_;
    TimeProcess process_;
    double spatial_variance_;
    double spatiotemporal_variance_;
    double noise_ = 0;  // the unit of every other variance here

    // For an SPDE field of variance 1: its covariance at the active nodes; and the weights and
    // covariance of all nodes given those.
    Matrix active_covariance_, node_weights_, node_covariance_;
    std::vector<Field> steps_;
    Vector border_mean_;
    Matrix border_covariance_;
};

}  // namespace bnf::baselines

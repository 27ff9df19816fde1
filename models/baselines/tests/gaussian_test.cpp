// svgp and glmm against dense Gaussian calculations.
#include "common/positions.hpp"
#include "glmm/mesh.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "tests/dense_gaussian.hpp"

#include <map>

using namespace bnf;
using namespace bnf::testing;
using algebra::Matrix;
using baselines::Mesh;

namespace {

/// Uneven times, gaps and a repeated measurement. `all` holds the training rows and then queries:
/// at known and new sites, at training times, and before, between and after them.
struct RaggedSurvey {
    static constexpr std::size_t sites = 7;

    RaggedSurvey() {
        panel.schema.regular = false;
        for (double& time : panel.frame.time) {
            time += 0.3 * std::sin(time * time);
        }
        for (std::size_t r = 0; r < panel.frame.time.size(); ++r) {
            if (r < sites || r % 5 != 0) {
                all.append(panel.rows(), r);
            }
            if (r == 17) {
                all.append(panel.rows(), r);
                all.target.back() += 0.4;
            }
        }
        y = all.target;
        for (const double time : {-1.5, panel.frame.time[5 * sites], 6.5, 14.0}) {
            for (const bool known : {true, false}) {
                all.append(panel.rows(), 0);
                all.time.back() = time;
                all.space.back() += known ? 0 : 0.13;
                all.site.back() = known ? 0 : -1;
            }
        }
    }

    Rows training() const { return all.rows().slice(0, y.size()); }
    Rows queries() const { return all.rows().slice(y.size(), all.time.size() - y.size()); }

    void check_predictions(const Model& model, const DenseGaussian& truth, double centre) const {
        const Summary summary = summarise(model, queries());
        for (std::size_t r = 0; r < summary.mean.size(); ++r) {
            const auto [mean, variance] = truth.predict(y.size() + r);
            CHECK(summary.mean[r] == Approx(centre + mean).epsilon(1e-5));
            CHECK(summary.variance[r] == Approx(variance).epsilon(1e-5));
        }
    }

    Random noise{3};
    Panel panel{sites, 12, [this](double t, double x, double north) {
                    return 10 + 2 * std::sin(0.6 * t + 3 * x) + 2 * std::cos(5 * north - 0.3 * t) +
                           std::sin(9 * x) + 0.6 * noise.normal();
                }};
    Frame all;
    Reals y;
};

/// No small change to any one parameter may lower the independent loss.
void check_minimum(const Reals& at, const std::function<double(const Reals&)>& loss) {
    const double least = loss(at);
    for (std::size_t i = 0; i < at.size(); ++i) {
        for (const double factor : {0.98, 1.02}) {
            Reals moved = at;
            moved[i] *= factor;
            INFO("parameter " << i << " = " << at[i] << " times " << factor);
            CHECK(loss(moved) > least - 2e-6);
        }
    }
}

double matern(double smoothness, double distance) {
    const double r = std::sqrt(2 * smoothness) * std::abs(distance);
    return std::pow(2, 1 - smoothness) / std::tgamma(smoothness) * std::pow(r, smoothness) *
           std::cyl_bessel_k(smoothness, r);
}

/// The noise's and the field's standard deviation, and the length scales of time, x and y.
Reals gp_hyperparameters(const Value& chosen) {
    return {chosen["noise_sd"].number(), chosen["field_sd"].number(), chosen["time_scale"].number(),
            chosen["space_scales"]["x"].number(), chosen["space_scales"]["y"].number()};
}

double take_mean_off(Reals& values) {
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
    for (double& value : values) {
        value -= mean;
    }
    return mean;
}

/// For each node, a vector whose inner products are the SPDE field's covariances, by the cotangent
/// formula and dense algebra.
std::vector<Reals> dense_spde(const Mesh& mesh, double range) {
    const std::size_t n = mesh.nodes().rows();
    const double kappa_squared = 8 * std::pow(mesh.unit() / range, 2);
    Reals mass(n);
    std::vector<Reals> k(n, Reals(n));
    for (std::size_t t = 0; t < mesh.triangles(); ++t) {
        for (std::size_t corner = 0; corner < 3; ++corner) {
            const std::size_t a = mesh.corners(t)[corner];
            const std::size_t b = mesh.corners(t)[(corner + 1) % 3];
            const std::size_t c = mesh.corners(t)[(corner + 2) % 3];
            const auto from_a = [&](std::size_t to, std::size_t axis) {
                return mesh.nodes()(to, axis) - mesh.nodes()(a, axis);
            };
            const double sine = std::abs(from_a(b, 0) * from_a(c, 1) - from_a(b, 1) * from_a(c, 0));
            const double half_cotangent =
                (from_a(b, 0) * from_a(c, 0) + from_a(b, 1) * from_a(c, 1)) / sine / 2;
            mass[a] += sine / 6;
            k[a][a] += kappa_squared * sine / 6;
            k[b][b] += half_cotangent;
            k[c][c] += half_cotangent;
            k[c][b] = k[b][c] -= half_cotangent;
        }
    }
    std::vector<Reals> over_mass = k;
    for (Reals& row : over_mass) {
        std::transform(row.begin(), row.end(), mass.begin(), row.begin(), std::divides());
    }
    const DenseFactor precision(n, [&](auto i, auto j) {
        return inner(k[i], over_mass[j]) / (4 * std::numbers::pi * kappa_squared);
    });
    std::vector<Reals> roots(n, Reals(n));
    for (std::size_t i = 0; i < n; ++i) {
        roots[i][i] = 1;
        roots[i] = precision.whiten(roots[i]);
    }
    return roots;
}

Mesh mesh_for(const Rows& training, std::size_t knots) {
    std::vector<std::uint32_t> index;
    return {baselines::distinct_positions(training.space, index), *training.schema, knots,
            Random(0)};
}

/// The field's covariance between any two of `rows`.
std::vector<Reals> spde_between_rows(const Mesh& mesh, double range, const Rows& rows) {
    const std::vector<Reals> roots = dense_spde(mesh, range);
    std::vector<Reals> loadings(rows.size(), Reals(roots.size()));
    std::vector<Reals> covariance(rows.size(), Reals(rows.size()));
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const auto [node, weight] = mesh.locate(rows.space.row(r));
        for (std::size_t i = 0; i < 3; ++i) {
            for (std::size_t j = 0; j < roots.size(); ++j) {
                loadings[r][j] += weight[i] * roots[node[i]][j];
            }
        }
        for (std::size_t other = 0; other <= r; ++other) {
            covariance[r][other] = covariance[other][r] = inner(loadings[r], loadings[other]);
        }
    }
    return covariance;
}

double time_covariance(const std::string& dynamics, double rho, double a, double b) {
    if (dynamics == "rw") {  // from time 0, in either direction
        return 1 + (a * b > 0 ? std::min(std::abs(a), std::abs(b)) : 0);
    }
    return std::pow(rho, std::abs(a - b));
}

}  // namespace

TEST_CASE("svgp with every site as an inducing point is the exact GP") {
    const double smoothness = GENERATE(0.5, 1.5, 2.5);
    const RaggedSurvey survey;
    auto model = make<Model>("{type: svgp, smoothness: " + std::to_string(smoothness) + "}");
    RecordedFitting fitting;
    model->fit(survey.training(), fitting);

    Reals y = survey.y;
    const double centre = take_mean_off(y);
    const Rows all = survey.all.rows();
    std::map<double, double> known{{0, 1}};  // Bessel functions are slow
    const auto correlation = [&](double distance) {
        return known.contains(distance) ? known[distance]
                                        : known[distance] = matern(smoothness, distance);
    };
    const auto exact = [&](const Reals& h) {
        const auto covariance = [&all, &correlation, h](std::size_t i, std::size_t j) {
            return h[1] * h[1] * correlation((all.time[i] - all.time[j]) / h[2]) *
                   correlation((all.space(i, 0) - all.space(j, 0)) / h[3]) *
                   correlation((all.space(i, 1) - all.space(j, 1)) / h[4]);
        };
        return DenseGaussian(covariance, h[0] * h[0], y, {});
    };
    const Reals chosen = gp_hyperparameters(fitting.choices);
    CHECK(fitting.losses.back() == Approx(exact(chosen).loss()).epsilon(1e-6));
    survey.check_predictions(*model, exact(chosen), centre);
    check_minimum(chosen, [&](const Reals& h) { return exact(h).loss(); });
}

TEST_CASE("svgp with one inducing point maximises Titsias's bound") {
    Random noise(5);
    const Panel panel(6, 15, [&](double t, double x, double y) {
        return 3 * std::sin(0.5 * t) * (2 - std::hypot(x - 0.5, y - 0.5)) + noise.normal();
    });
    auto model = make<Model>("{type: svgp, inducing: 1, smoothness: 0.5}");
    RecordedFitting fitting;
    model->fit(panel.rows(), fitting);

    const Rows rows = panel.rows();
    Reals y = panel.frame.target;
    take_mean_off(y);
    const auto bound = [&](const Reals& h) {
        Reals loading(y.size(), h[1]);  // the one cluster's centre is the sites' mean
        for (std::size_t axis = 0; axis < 2; ++axis) {
            Reals offsets(y.size());
            for (std::size_t r = 0; r < y.size(); ++r) {
                offsets[r] = rows.space(r, axis);
            }
            take_mean_off(offsets);
            for (std::size_t r = 0; r < y.size(); ++r) {
                loading[r] *= std::exp(-std::abs(offsets[r]) / h[3 + axis]);
            }
        }
        const auto covariance = [&](std::size_t i, std::size_t j) {
            return loading[i] * loading[j] *
                   std::exp(-std::abs(rows.time[i] - rows.time[j]) / h[2]);
        };
        const double left_out = h[1] * h[1] - inner(loading, loading) / y.size();
        return DenseGaussian(covariance, h[0] * h[0], y, {}).loss() + left_out / (2 * h[0] * h[0]);
    };
    Reals chosen = gp_hyperparameters(fitting.choices);
    CHECK(fitting.losses.back() == Approx(bound(chosen)).epsilon(1e-6));
    // The spatial scales end at their upper limit, so only the others are at a minimum.
    check_minimum({chosen[0], chosen[1], chosen[2]}, [&](const Reals& h) {
        return bound({h[0], h[1], h[2], chosen[3], chosen[4]});
    });
}

TEST_CASE("glmm equals a dense Gaussian calculation on its mesh") {
    const std::string dynamics = GENERATE("iid", "ar1", "rw");
    const std::size_t knots = dynamics == "ar1" ? 4 : 7;  // fewer knots than sites, or not
    INFO(dynamics);
    const RaggedSurvey survey;
    auto model =
        make<Model>("{type: glmm, covariates: [linear, linear], spatiotemporal: " + dynamics +
                    ", knots: " + std::to_string(knots) + "}");
    RecordedFitting fitting;
    model->fit(survey.training(), fitting);

    const Rows all = survey.all.rows();
    std::vector<Reals> columns(4, Reals(all.size(), 1));
    for (std::size_t r = 0; r < all.size(); ++r) {
        columns[1][r] = all.time[r];
        columns[2][r] = all.space(r, 0);
        columns[3][r] = all.space(r, 1);
    }
    const Mesh mesh = mesh_for(survey.training(), knots);
    std::map<double, std::vector<Reals>> by_range;
    const auto exact = [&](const Reals& h) {
        if (!by_range.contains(h[0])) {
            by_range[h[0]] = spde_between_rows(mesh, h[0], all);
        }
        const std::vector<Reals>& space = by_range[h[0]];
        const auto covariance = [&all, &dynamics, &space, h](std::size_t i, std::size_t j) {
            return space[i][j] *
                   (h[2] * h[2] +
                    h[3] * h[3] * time_covariance(dynamics, h[4], all.time[i], all.time[j]));
        };
        return DenseGaussian(covariance, h[1] * h[1], survey.y, columns);
    };
    const Value& found = fitting.choices;
    const Reals chosen{found["range"].number(), found["noise_sd"].number(),
                       found["spatial_sd"].number(), found["spatiotemporal_sd"].number(),
                       dynamics == "ar1" ? found["rho"].number() : 0};
    CHECK(fitting.losses.back() == Approx(exact(chosen).loss()).epsilon(1e-6));
    survey.check_predictions(*model, exact(chosen), 0);
    check_minimum(chosen, [&](const Reals& h) { return exact(h).loss(); });
}

TEST_CASE("the mesh tiles its rectangle and interpolates a plane exactly") {
    const Panel panel(60, 1, [](double, double, double) { return 0; });
    const Mesh mesh = mesh_for(panel.rows(), 15);
    const Matrix& nodes = mesh.nodes();
    double area = 0;
    for (std::size_t t = 0; t < mesh.triangles(); ++t) {
        const auto [a, b, c] = mesh.corners(t);
        area += std::abs((nodes(b, 0) - nodes(a, 0)) * (nodes(c, 1) - nodes(a, 1)) -
                         (nodes(b, 1) - nodes(a, 1)) * (nodes(c, 0) - nodes(a, 0))) /
                2;
    }
    CHECK(area == Approx(4 * nodes(nodes.rows() - 1, 0) * nodes(nodes.rows() - 1, 1)));

    const auto interpolated_x = [&](std::span<const double> position) {
        const auto [node, weight] = mesh.locate(position);
        CHECK(std::ranges::min(weight) >= 0);
        return mesh.unit() * (weight[0] * nodes(node[0], 0) + weight[1] * nodes(node[1], 0) +
                              weight[2] * nodes(node[2], 0));
    };
    CHECK(mesh.covers(std::array{1.2, -0.2}));
    CHECK_FALSE(mesh.covers(std::array{0.5, -0.6}));
    CHECK(interpolated_x(std::array{9.0, 9.0}) == Approx(mesh.unit() * nodes(nodes.rows() - 1, 0)));
    const auto space = panel.rows().space;
    const double offset = space(0, 0) - interpolated_x(space.row(0));
    for (std::size_t r = 1; r < space.rows; ++r) {
        CHECK(interpolated_x(space.row(r)) + offset == Approx(space(r, 0)).margin(1e-9));
    }
}

TEST_CASE("glmm recovers the parameters of simulated fields") {
    constexpr std::size_t sites = 40;
    Panel panel(sites, 150, [](double, double, double) { return 0; });
    const Rows first = panel.rows().slice(0, sites);
    const std::vector<Reals> covariance = spde_between_rows(mesh_for(first, 12), 0.6, first);
    const DenseFactor root(sites,
                           [&](auto i, auto j) { return covariance[i][j] + (i == j ? 1e-9 : 0); });
    Random random(11);
    const auto new_field = [&] {
        Reals z(sites);
        std::ranges::generate(z, [&] { return random.normal(); });
        return root.colour(z);
    };
    const Reals spatial = new_field();
    Reals moving = new_field();
    for (std::size_t r = 0; r < panel.frame.target.size(); r += sites) {
        const Reals innovation = new_field();
        for (std::size_t site = 0; site < sites; ++site) {
            moving[site] = 0.8 * moving[site] + 0.6 * innovation[site];
            panel.frame.target[r + site] =
                5 + 3 * spatial[site] + 2 * moving[site] + 0.5 * random.normal();
        }
    }
    auto model = make<Model>("{type: glmm, covariates: [], knots: 12}");
    RecordedFitting fitting;
    model->fit(panel.rows(), fitting);
    CHECK(fitting.choices["range"].number() == Approx(0.6).epsilon(0.15));
    CHECK(fitting.choices["rho"].number() == Approx(0.8).margin(0.03));
    CHECK(fitting.choices["noise_sd"].number() == Approx(0.5).epsilon(0.04));
    CHECK(fitting.choices["spatiotemporal_sd"].number() == Approx(2).epsilon(0.1));
    CHECK(fitting.choices["spatial_sd"].number() == Approx(3).epsilon(0.35));  // from one draw
}

#include "kriging/drift.hpp"
#include "kriging/estimation.hpp"
#include "kriging/local_covariance.hpp"
#include "kriging/simulation.hpp"

#include "baselines/tests/dense_gaussian.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

using namespace bnf;
using namespace bnf::kriging;
using testing::DenseFactor;
using testing::DenseGaussian;

namespace {

/// One smooth field, anisotropic, and one term for each site.
Parameters known_parameters() {
    Parameters p{};
    std::fill_n(p.begin() + at::variance, terms, absent);
    p[at::variance] = std::log(0.7);
    p[at::range] = std::log(0.2);
    p[at::persistence] = std::log(3.0);
    p[at::variance + fields] = std::log(0.2);
    p[at::persistence + fields] = std::log(5.0);
    p[at::nugget] = std::log(0.1);
    p[at::smooth_space] = 40;
    p[at::smooth_time] = -40;
    p[at::stretch_north] = std::log(2.0);
    return p;
}

/// The same, from the textbook: Matern 5/2 in space and exponential in time, without the nugget.
double known_covariance(const Point& a, const Point& b) {
    const double x =
        std::hypot(a.position[0] - b.position[0], 2 * (a.position[1] - b.position[1])) / 0.2;
    const double lag = std::abs(a.time - b.time);
    return 0.7 * (1 + x + x * x / 3) * std::exp(-x - lag / 3) +
           (a.site == b.site ? 0.2 * std::exp(-lag / 5) : 0);
}

std::vector<Point> lattice(int sites, int steps, int first_site = 0) {
    std::vector<Point> points;
    for (int i = 0; i < sites * steps; ++i) {
        const int site = first_site + i % sites;
        const int step = i / sites;
        Random random(site);
        points.push_back(
            {{random.uniform(), random.uniform(), 0, 0}, static_cast<double>(step), site});
    }
    return points;
}

Process known_process(const std::vector<Point>& points) {
    Process process{.network = Network(points), .values = {}, .errors = {}, .covariance = {}};
    Random random(5);
    for (std::size_t i = 0; i < points.size(); ++i) {
        process.values.push_back(random.normal());
    }
    process.set_parameters(known_parameters());
    return process;
}

}  // namespace

TEST_CASE("distances on the globe are chords of great circles, across the date line too") {
    const Schema schema{.space = {"lat", "lon"}, .latitude = 0, .longitude = 1};
    const Frame frame{.schema = &schema,
                      .time = {0, 0},
                      .clock = {0, 0},
                      .space = {60, 170, 60, 260},
                      .site = {0, 1}};
    const std::vector<Point> points = Embedding(frame.rows())(frame.rows());
    double squares = 0;
    for (std::size_t axis = 0; axis < 4; ++axis) {
        squares += square(points[0].position[axis] - points[1].position[axis]);
    }
    // The angle between them has cosine sin^2(60) + cos^2(60) cos(90) = 3/4.
    CHECK(std::sqrt(squares) == Approx(2 * 6371.0088 * std::sin(std::acos(0.75) / 2)));
}

TEST_CASE("the covariance's derivatives match finite differences") {
    Random random(2);
    Parameters parameters{};
    std::ranges::generate(parameters, [&] { return 0.5 * random.normal(); });
    std::vector<Point> points = lattice(3, 3);
    Vector a;
    Vector b;
    for (Point& point : points) {
        point.position[3] = 0.3 * point.site;
        a.push_back(random.normal());
        b.push_back(random.normal());
    }
    const auto form = [&](std::size_t p, double change, const Vector& right) {
        Parameters moved = parameters;
        moved[p] += change;
        Square matrix;
        Covariance(moved).fill(points, matrix);
        double sum = 0;
        for (std::size_t i = 0; i < a.size(); ++i) {
            for (std::size_t j = 0; j < a.size(); ++j) {
                sum += a[i] * matrix(std::max(i, j), std::min(i, j)) * right[j];
            }
        }
        return sum;
    };
    Parameters of_aa{};
    Parameters of_ab{};
    Covariance(parameters).differentiate(points, a, b, of_aa, of_ab);
    for (std::size_t p = 0; p < at::end; ++p) {
        CAPTURE(p);
        CHECK(of_aa[p] == Approx((form(p, 1e-5, a) - form(p, -1e-5, a)) / 2e-5).margin(1e-7));
        CHECK(of_ab[p] == Approx((form(p, 1e-5, b) - form(p, -1e-5, b)) / 2e-5).margin(1e-7));
    }
}

TEST_CASE("covariances with a block of points are the textbook's") {
    const std::vector<Point> known = lattice(5, 3);
    const std::vector<Point> asked = lattice(11, 1, 3);
    Vector found(known.size() * asked.size());
    Covariance(known_parameters()).cross(known, asked, view(found, known.size(), asked.size()));
    for (std::size_t i = 0; i < found.size(); ++i) {
        CHECK(found[i] == Approx(known_covariance(known[i / 11], asked[i % 11])).epsilon(1e-10));
    }
}

TEST_CASE("predictions match dense Gaussian conditioning") {
    std::vector<Point> points = lattice(15, 12);
    const Point gap = points[100];
    points.erase(points.begin() + 100);
    Process process = known_process(points);
    const DenseFactor factor(points.size(), [&](auto i, auto j) {
        return known_covariance(points[i], points[j]) + (i == j ? 0.1 : 0);
    });
    process.values = factor.colour(process.values);
    const std::size_t count = points.size();
    points.insert(points.end(), {gap, {{0.5, 0.5, 0, 0}, 4, -1}, {gap.position, 13.5, gap.site}});
    const DenseGaussian dense(
        [&](auto i, auto j) { return known_covariance(points[i], points[j]); }, 0.1, process.values,
        {});
    for (std::size_t i = count; i < points.size(); ++i) {
        const auto [mean, variance] = dense.predict(i);
        const Conditional from_all = process.predict(points[i], count);
        CHECK(from_all.mean == Approx(mean).margin(1e-6));
        CHECK(from_all.variance == Approx(variance).margin(1e-6));
        const Conditional from_few = process.predict(points[i], 48);
        CHECK(from_few.mean == Approx(mean).margin(0.15 * std::sqrt(variance)));
        CHECK(from_few.variance == Approx(variance).epsilon(0.02));
    }
}

TEST_CASE("simulated errors have the dense posterior's correlations") {
    const std::vector<Point> data = lattice(8, 5);
    const std::vector<Point> asked = lattice(12, 7, 8);
    constexpr std::size_t draws = 3000;
    Vector errors(asked.size() * draws);
    const View<double> out = view(errors, asked.size(), draws);
    simulate_errors(known_process(data), asked, 32, false, {}, Random(1), testing::registry(), out);

    const DenseFactor factor(data.size(), [&](auto i, auto j) {
        return known_covariance(data[i], data[j]) + (i == j ? 0.1 : 0);
    });
    std::vector<Vector> explained;
    for (const Point& point : asked) {
        Vector with_data(data.size());
        std::ranges::transform(data, with_data.begin(),
                               [&](auto& x) { return known_covariance(point, x); });
        explained.push_back(factor.whiten(with_data));
    }
    const auto posterior = [&](std::size_t i, std::size_t j) {
        return known_covariance(asked[i], asked[j]) - testing::inner(explained[i], explained[j]);
    };
    double worst = 0;
    for (std::size_t i = 0; i < asked.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            const double expected = posterior(i, j) / std::sqrt(posterior(i, i) * posterior(j, j));
            worst = std::max(worst, std::abs(dot(out.row(i), out.row(j)) / draws - expected));
        }
    }
    CHECK(worst < 0.1);
}

TEST_CASE("estimation recovers a simulated covariance") {
    constexpr int sites = 40;
    const std::vector<Point> points = lattice(sites, 200);
    Process process = known_process(points);
    const DenseFactor in_space(sites, [&](auto i, auto j) {
        return known_covariance(points[i], {points[j].position, 0, -1}) + (i == j ? 1e-9 : 0);
    });
    Random random(3);
    Vector field(sites);
    Vector own(sites);
    const auto advance = [](double& x, double keep, double shock) {
        x = keep * x + std::sqrt(1 - keep * keep) * shock;
    };
    for (std::size_t first = 0; first < points.size(); first += sites) {
        Vector shocks(sites);
        std::ranges::generate(shocks, [&] { return random.normal(); });
        shocks = in_space.colour(shocks);
        for (std::size_t s = 0; s < sites; ++s) {
            advance(field[s], first > 0 ? std::exp(-1.0 / 3) : 0, shocks[s]);
            advance(own[s], first > 0 ? std::exp(-1.0 / 5) : 0, std::sqrt(0.2) * random.normal());
            process.values[first + s] = field[s] + own[s] + std::sqrt(0.1) * random.normal();
        }
    }
    estimate(process, {.trials = 1500, .neighbours = 20}, Random(0), testing::registry(), [] {});

    const Point origin{{0, 0, 0, 0}, 0, 0};
    for (const Point& other :
         {Point{{0, 0, 0, 0}, 1, 0}, Point{{0, 0, 0, 0}, 4, 0}, Point{{0.05, 0, 0, 0}, 0, 1},
          Point{{0.3, 0, 0, 0}, 0, 1}, Point{{0, 0.3, 0, 0}, 0, 1}, Point{{0.2, 0, 0, 0}, 2, 1}}) {
        Square fitted;
        process.covariance.fill(std::array{origin, other}, fitted);
        CHECK(fitted(0, 0) - fitted(1, 0) ==
              Approx(1 - known_covariance(origin, other)).epsilon(0.2));
    }
}

TEST_CASE("holes are filled with their conditional means") {
    const std::vector<Point> points = lattice(7, 1);
    Square matrix;
    Covariance(known_parameters()).fill(points, matrix);
    factorise(matrix);
    Imputer imputer(inverse(matrix));
    const Vector known{0.3, -1, 0.8, 1.5, -0.2};
    const DenseGaussian dense(
        [&](auto i, auto j) { return known_covariance(points[i], points[j]); }, 0.1, known, {});
    Vector x = known;
    x.resize(7, std::nan(""));
    imputer.complete(x);
    CHECK(x[5] == Approx(dense.predict(5).first));
    CHECK(x[6] == Approx(dense.predict(6).first));
    CHECK(imputer.last_variance() == Approx(dense.predict(5).second));
    CHECK(imputer.covariance()(0, 0) == Approx(dense.predict(6).second));
}

TEST_CASE("the expected drift matches dense Gaussian conditioning") {
    const Series errors{{0, 1, 2, 5, 6, 20}, {1, 0.5, 0.9, -0.4, 0.2, 1.2}};
    const Vector expected = Drift{{0.3, 0, 0.4}}.expect(errors, 3, 25);
    Vector times = errors.times;
    times.insert(times.end(), {3, 12, 27});
    const auto covariance = [&](auto i, auto j) {
        const double lag = std::abs(times[i] - times[j]);
        return 0.3 * std::exp(-lag / 1.5) + 0.4 * std::exp(-lag / 24);
    };
    const DenseGaussian dense(covariance, 0.3, errors.values, {});
    for (std::size_t i = 6; i < times.size(); ++i) {
        CHECK(expected[static_cast<std::size_t>(times[i]) - 3] ==
              Approx(dense.predict(i).first).margin(0.005));
    }
}

TEST_CASE("the period of a series in plain numbers is found, and none in red noise") {
    Random random(6);
    Series noise;
    Series seasonal;
    for (int step = 0; step < 400; ++step) {
        noise.times.push_back(step);
        noise.values.push_back((step > 0 ? 0.8 * noise.values.back() : 0) + random.normal());
        seasonal.values.push_back(noise.values.back() +
                                  3 * std::sin(2 * std::numbers::pi * step / 17));
    }
    seasonal.times = noise.times;
    CHECK(find_periods(seasonal, Schema()) == Vector{17});
    CHECK(find_periods(noise, Schema()).empty());
}

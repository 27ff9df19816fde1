#include "optimiser.hpp"

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <array>

using namespace bnf;

namespace {

/// A reflection, which is orthogonal and has no zeros: element (i, j) of I - 2 u u' / u' u, where
/// u = (1, 2, ..., size).
double reflection(std::size_t size, std::size_t i, std::size_t j) {
    const std::size_t squares = size * (size + 1) * (2 * size + 1) / 6;
    return (i == j ? 1 : 0) -
           2.0 * static_cast<double>((i + 1) * (j + 1)) / static_cast<double>(squares);
}

/// A bowl around a matrix of ones. Its axes are those of two reflections, and its curvature falls
/// fourfold from each axis to the next.
struct Bowl {
    static constexpr std::size_t rows = 7;
    static constexpr std::size_t columns = 4;

    static double curvature(std::size_t size, std::size_t i, std::size_t j) {
        double sum = 0;
        for (std::size_t k = 0; k < size; ++k) {
            sum += reflection(size, i, k) * reflection(size, j, k) / std::pow(4.0, k);
        }
        return sum;
    }

    /// The mean square of the distance that is left.
    static double descend(const std::vector<WeightMatrices::Matrix>& matrices) {
        constexpr std::size_t steps = 400;
        std::vector<float> theta(rows * columns), gradient(theta.size());
        Optimiser optimiser(theta.size(), matrices);
        for (std::size_t step = 0; step < steps; ++step) {
            for (std::size_t i = 0; i < theta.size(); ++i) {
                double sum = 0;
                for (std::size_t j = 0; j < theta.size(); ++j) {
                    sum += curvature(rows, i / columns, j / columns) *
                           curvature(columns, i % columns, j % columns) * (theta[j] - 1);
                }
                gradient[i] = static_cast<float>(sum);
            }
            optimiser.step(step, 0.1 * static_cast<double>(steps - step) / steps, gradient, theta);
        }
        double squares = 0;
        for (const float x : theta) {
            squares += (x - 1) * (x - 1);
        }
        return squares / static_cast<double>(theta.size());
    }
};

}  // namespace

TEST_CASE("principal axes become the eigenvectors, largest first, and stay orthogonal") {
    constexpr std::size_t size = 5;
    // Row k is eigenvector k times the root of its eigenvalue. The last two are never seen.
    std::array<float, 3 * size> x{};
    for (std::size_t i = 0; i < x.size(); ++i) {
        const std::size_t k = i / size;
        x[i] = static_cast<float>(reflection(size, i % size, k) / std::pow(2.0, k));
    }
    PrincipalAxes found(size);
    found.refresh();
    for (int round = 0; round < 20; ++round) {
        found.observe({x.data(), 3, size, size});
        found.refresh();
    }
    for (std::size_t k = 0; k < size; ++k) {
        double cosine = 0;
        for (std::size_t i = 0; i < size; ++i) {
            cosine += found.axes()(i, k) * reflection(size, i, k);
            double product = 0;
            for (std::size_t j = 0; j < size; ++j) {
                product += found.inverse()(k, j) * found.axes()(j, i);
            }
            CHECK(product == Approx(i == k ? 1 : 0).margin(1e-5));
        }
        if (k < 3) {
            CHECK(std::abs(cosine) == Approx(1).epsilon(1e-5));
        }
    }
}

TEST_CASE("SOAP finds the bottom of a narrow, tilted bowl, where Adam is still far off") {
    CHECK(Bowl::descend({{0, Bowl::rows, Bowl::columns}}) < 1e-4);
    CHECK(Bowl::descend({}) > 1e-2);
}

TEST_CASE("SOAP refuses a layer that is too wide for it") {
    const testing::Panel data(3, 4, [](double t, double x, double y) { return t + x + y; });
    const auto fit = [&] {
        testing::fitted(
            "{type: field, depth: 1, width: 2049, inference: {type: map, steps: 1, optimiser: "
            "soap}}",
            data.rows());
    };
    testing::check_contains(testing::message_of<InputError>(fit), "one has 2049; use 'adam'");
}

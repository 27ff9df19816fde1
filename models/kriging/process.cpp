#include "kriging/process.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {

void Process::set_covariance(Covariance other) {
    covariance = std::move(other);
    const auto [north, last] = covariance.stretch();
    network.stretch(north, last);
    if (first_layout) {
        network.keep_to_nearest();
    }
    patches.clear();
    patterns.clear();
}

void Process::set_points(std::vector<Point> points) {
    network = Network(std::move(points));
    set_covariance(covariance);
}

std::vector<Point> Process::gather(const Indices& neighbours, const Point& last) const {
    std::vector<Point> points;
    points.reserve(neighbours.size() + 1);
    for (const Index i : neighbours) {
        points.push_back(network[i]);
    }
    points.push_back(last);
    return points;
}

Square Process::factor(const Covariance& model, const Indices& neighbours,
                       std::span<const Point> points) const {
    Square matrix;
    model.fill(points, matrix);
    for (std::size_t i = 0; i < neighbours.size() && !errors.empty(); ++i) {
        matrix(i, i) += errors[neighbours[i]];
    }
    factorise(matrix);
    return matrix;
}

Conditional Process::predict(const Point& point, std::size_t neighbours, const Mask& mask) const {
    Conditional result;
    predict_each({&point, 1}, {&mask, 1}, neighbours, false,
                 [&](std::size_t, const Conditioned& found) { result = found.given; });
    return result;
}

void Process::save_parameters(Writer& out) const {
    covariance.save(out);
}

void Process::load_parameters(Reader& in) {
    set_covariance(covariance.loaded(in));
}

void Process::save(Writer& out) const {
    save_points(network.points(), out);
    out.put(values, errors);
    save_parameters(out);
}

void Process::load(Reader& in, bool of_first_layout) {
    first_layout = of_first_layout;
    network = Network(load_points(in));
    in.get(values, errors);
    Reader::require(values.size() == network.size() &&
                    (errors.empty() || errors.size() == values.size()));
    load_parameters(in);
}

}  // namespace bnf::kriging

#include "authoring/conformance/conditional.hpp"

#include <algorithm>

namespace bnf::conformance {
namespace {

// Outputs start as NaN, and so does a spare column beside the field's, so that a plugin which
// skips an output or ignores a stride is found out.
constexpr double unwritten = std::numeric_limits<double>::quiet_NaN();

}  // namespace

struct Conditional::Tile {
    Tile(const Conditional& row, std::size_t rows)
        : field(rows * (row.traits_.outputs + 1), unwritten),
          exposure(row.exposure_ > 0 ? rows : 0, row.exposure_),
          out(rows, unwritten) {
        const std::size_t outputs = row.traits_.outputs;
        for (std::size_t r = 0; r < rows; ++r) {
            std::copy_n(row.inputs_.data(), outputs, &field[r * (outputs + 1)]);
        }
        given = {view(field, rows, outputs + 1).slice_columns(0, outputs),
                 std::span(row.inputs_).subspan(outputs), exposure};
    }

    Numbers field, exposure, out;
    Given given;
};

Conditional::Conditional(const Likelihood& likelihood, Numbers inputs, double exposure)
    : likelihood_(&likelihood),
      traits_(likelihood.traits()),
      inputs_(std::move(inputs)),
      exposure_(exposure) {}

Conditional Conditional::with_input(std::size_t index, double value) const {
    Conditional moved = *this;
    moved.inputs_[index] = value;
    return moved;
}

std::string Conditional::input_name(std::size_t index) const {
    return index < traits_.outputs ? fmt::format("field[{}]", index)
                                   : traits_.parameters[index - traits_.outputs].name;
}

std::string Conditional::describe() const {
    std::string text;
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
        text += fmt::format("{}{} = {:.3g}", i > 0 ? ", " : "", input_name(i), inputs_[i]);
    }
    return exposure_ > 0 ? fmt::format("{}, exposure = {}", text, exposure_) : text;
}

Numbers Conditional::ask(Function function, const Numbers& at) const {
    Tile tile(*this, at.size());
    (likelihood_->*function)(tile.given, at, tile.out);
    return tile.out;
}

Numbers Conditional::cdf_below(Numbers y) const {
    for (double& point : y) {
        point = std::nextafter(point, -std::numeric_limits<double>::infinity());
    }
    return cdf(y);
}

Numbers Conditional::sample(std::size_t count, std::uint64_t seed) const {
    Tile tile(*this, count);
    Random random(seed);
    likelihood_->sample(tile.given, random, tile.out);
    return tile.out;
}

Numbers Conditional::moments() const {
    Tile tile(*this, 1);
    Numbers variance{unwritten};
    likelihood_->moments(tile.given, tile.out, variance);
    return {tile.out[0], variance[0]};
}

std::vector<Numbers> Conditional::gradient(const Numbers& y) const {
    Tile tile(*this, y.size());
    Numbers slopes(y.size() * inputs_.size(), unwritten);
    const View<double> table = view(slopes, y.size(), inputs_.size());
    likelihood_->gradient(tile.given, y, tile.out, table.slice_columns(0, traits_.outputs),
                          table.slice_columns(traits_.outputs, traits_.parameters.size()));
    std::vector<Numbers> rows(y.size());
    for (std::size_t r = 0; r < y.size(); ++r) {
        rows[r] = {tile.out[r]};
        append(rows[r], table.row(r));
    }
    return rows;
}

}  // namespace bnf::conformance

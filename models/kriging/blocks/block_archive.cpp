// BlockKriging in a model file: its parameters, and then its record.
#include "kriging/blocks/block_kriging.hpp"

namespace bnf::kriging {

void BlockKriging::save(Writer& out) const {
    embedding_.save(out);
    trend_.save(out);
    const Quadrature& quadrature = process_.quadrature;
    out.put(scaling_.centre, scaling_.scale, covariance_, process_.neighbours,
            quadrature.distances.finest, quadrature.distances.longest, quadrature.lags.finest,
            quadrature.lags.longest);
    for (const BlockParameters& own : parameters_) {
        own.covariance.save(out);
        out.put(own.noise, own.coefficients);
        for (std::size_t c = 0; c < own.precision.size(); ++c) {
            out.put(Vector(own.precision.row(c).data(), own.precision.row(c).data() + c + 1));
        }
    }
    out.put(places_.size());
    for (std::size_t p = 0; p < places_.size(); ++p) {
        out.put(places_[p].nodes);
    }
    out.put(targets_, exposures_, process_.values, process_.errors, process_.record.design);
    for (const auto& [place, period] : process_.record.blocks) {
        out.put(place->number, period.first, period.spacing, period.count);
    }
}

void BlockKriging::load(Reader& in) {
    embedding_.load(in);
    trend_.load(in);
    Quadrature& quadrature = process_.quadrature;
    in.get(scaling_.centre, scaling_.scale, covariance_, process_.neighbours,
           quadrature.distances.finest, quadrature.distances.longest, quadrature.lags.finest,
           quadrature.lags.longest);
    for (const Nodes& nodes : {quadrature.distances, quadrature.lags}) {
        Reader::require(nodes.finest > 0 && nodes.longest > 0 &&
                        nodes.longest / nodes.finest < 1e30);
    }
    Reader::require(process_.neighbours <= 1000);
    const StatedCovariance form(
        covariance_.empty() ? options_["covariance"] : host_.parse(covariance_), "auto", host_);
    while (parameters_.size() < components) {
        BlockParameters own{form.loaded(in)};
        own.separated = Separated(own.covariance, quadrature);
        in.get(own.noise, own.coefficients);
        Reader::require(own.coefficients.size() == trend_.columns());
        own.precision.resize(trend_.columns());
        for (std::size_t c = 0; c < own.precision.size(); ++c) {
            Vector row;
            in.get(row);
            Reader::require(row.size() == c + 1);
            std::ranges::copy(row, own.precision.row(c).begin());
        }
        parameters_.push_back(std::move(own));
    }
    std::size_t places = 0;
    in.get(places);
    for (std::size_t p = 0; p < places; ++p) {
        Vector nodes;
        in.get(nodes);
        Reader::require(!nodes.empty() && nodes.size() % 4 == 0 &&
                        std::ranges::all_of(nodes, [](double x) { return std::isfinite(x); }));
        places_.add(std::move(nodes));
    }
    BlockRows& record = process_.record;
    in.get(targets_, exposures_, process_.values, process_.errors, record.design);
    const std::size_t rows = targets_.size();
    Reader::require(rows > 0 && process_.values.size() == rows &&
                    record.design.size() == rows * trend_.columns() &&
                    (exposures_.empty() || exposures_.size() == rows) &&
                    process_.errors.size() == exposures_.size());
    while (record.size() < rows) {
        Index number = 0;
        Period period;
        in.get(number, period.first, period.spacing, period.count);
        Reader::require(number < places_.size() && std::isfinite(period.first) &&
                        period.spacing > 0 && period.count >= 1 && period.length() < 1e300 &&
                        period.count < 1e9);
        record.blocks.push_back({&places_[number], period});
    }
    process_.log_scale = exposures_.empty() ? 0 : scaling_.scale;
    process_.search = BlockSearch(record.blocks);
}

}  // namespace bnf::kriging

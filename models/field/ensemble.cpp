#include "field/ensemble.hpp"

namespace bnf::field {

Outputs Ensemble::outputs(const Architecture& net, const Measurements& asked,
                          std::size_t variable) const {
    Outputs result = evaluate(net, draws, asked, variable);
    std::vector<std::uint32_t> of_row(asked.size());
    for (std::size_t r = 0; r < of_row.size(); ++r) {
        const std::size_t noise = net.noise_of(variable, is_mean(asked, r));
        of_row[r] = static_cast<std::uint32_t>(noise * all_situations.size() +
                                               situations.of(asked.rows, r, variable));
    }
    apply_calibration(calibrations, of_row, result);
    return result;
}

void Ensemble::save(Writer& out) const {
    for (const Calibration& own : calibrations) {
        out.put(own.stretch, own.shifts);
    }
    situations.save(out);
    out.put(draws.size());
    for (const Floats& draw : draws) {
        out.put(std::vector<float>(draw.begin(), draw.end()));
    }
}

// Layout 1 has one calibration for all rows.
void Ensemble::load(Reader& in, std::uint32_t layout, const Architecture& net) {
    calibrations.resize(layout >= 2 ? net.noises.size() * all_situations.size() : 1);
    for (Calibration& own : calibrations) {
        in.get(own.stretch, own.shifts);
        Reader::require(own.shifts.size() <= net.traits.parameters.size());
    }
    if (layout >= 2) {
        situations.load(in, net.likelihoods.size());
    }
    std::size_t count = 0;
    in.get(count);
    Reader::require(count > 0);
    for (std::vector<float> draw; draws.size() < count;) {
        in.get(draw);
        Reader::require(draw.size() == net.parameters());
        draws.emplace_back(draw.begin(), draw.end());
    }
}

}  // namespace bnf::field

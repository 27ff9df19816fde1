// The Fitting that models are checked with.
#pragma once

#include "authoring/conformance/checks.hpp"
#include "support/parallel.hpp"

namespace bnf::conformance {

/// Shares tasks last to first, which a model must not mind.
class SilentFitting final : public Fitting {
public:
    std::uint64_t seed() const override { return 1; }
    void loss(std::size_t /*member*/, std::size_t /*step*/, double /*value*/) override {}
    void chose(std::string_view /*what*/, const Value& /*choice*/) override {}
    void require_memory(double /*bytes*/, std::string_view /*purpose*/) override {}

    void progress(double done) override {
        require(done >= 0 && done < 1.001, "it reported that a share of {} is done", done);
    }

    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override {
        std::vector<std::string> bytes(count);
        parallel_for(count, [&](std::size_t i) { bytes[count - 1 - i] = task(count - 1 - i); });
        return bytes;
    }
};

}  // namespace bnf::conformance

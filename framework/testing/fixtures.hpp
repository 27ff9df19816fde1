// What tests of plugins share. Plugins always come through the real loader.
#pragma once

#include "registry/registry.hpp"

#include <bnf/model.hpp>

#include <functional>

namespace bnf::testing {

Registry& registry();

/// `make<Likelihood>("{type: normal, lower: 0}")`
template <class Plugin>
std::unique_ptr<Plugin> make(std::string_view yaml) {
    return registry().make<Plugin>(registry().parse(yaml));
}

/// Runs shared tasks on this machine's threads, and keeps what the model reports.
class RecordedFitting final : public Fitting {
public:
    explicit RecordedFitting(std::uint64_t seed = 0) : seed_(seed) {}

    std::uint64_t seed() const override { return seed_; }
    void progress(double /*done*/) override {}
    void loss(std::size_t member, std::size_t step, double value) override;
    void chose(std::string_view what, const Value& choice) override;
    void require_memory(double bytes, std::string_view purpose) override;
    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override;

    std::vector<double> losses;
    Value choices = Value::map();
    double memory = 8e9;

private:
    std::uint64_t seed_;
};

std::unique_ptr<Model> fitted(std::string_view yaml, const Rows& training, std::uint64_t seed = 0);

/// A new model with the settings `yaml`, loaded from what `model` saves.
std::unique_ptr<Model> reloaded(std::string_view yaml, const Model& model);

/// Daily rows at sites scattered over the unit square (planar x and y), sorted by time and site.
struct Panel {
    using Target = std::function<double(double time, double x, double y)>;

    Panel(std::size_t sites, std::size_t steps, const Target& target);
    Panel(const Panel&) = delete;
    Panel& operator=(const Panel&) = delete;

    Rows rows() const { return frame.rows(); }

    /// The rows for which `keep(index)` holds.
    Frame where(const std::function<bool(std::size_t)>& keep) const;

    Schema schema;
    Frame frame;
};

struct Summary {
    std::vector<double> mean, variance, low, median, high;

    bool operator==(const Summary&) const = default;

    double rmse(std::span<const double> y) const;
    double coverage(std::span<const double> y) const;
};

/// Moments (empty if the model has none), the median and the central 95% interval. The model is
/// not shown the rows' targets.
Summary summarise(const Model& model, Rows rows);

}  // namespace bnf::testing

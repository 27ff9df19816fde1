// The host's side of a fit.
#pragma once

#include "store/fitted_model.hpp"
#include "study/progress.hpp"
#include "study/tasks.hpp"

namespace bnf {

class LocalFitting final : public Fitting {
public:
    /// Without `progress` it shows nothing. Without `tasks` it shares among threads alone.
    explicit LocalFitting(std::uint64_t seed, Progress* progress = nullptr, Tasks* tasks = nullptr);

    /// fit_model() with this Fitting, and with the choices filled in. If the fit fails, its
    /// finished tasks are discarded; if it is interrupted or runs out of memory, they are kept.
    FittedModel fit(Registry& registry, const Value& settings, const Dataset& dataset,
                    std::span<const std::uint32_t> training);

    /// The text of loss.csv.
    const std::string& losses() const { return losses_; }

    std::uint64_t seed() const override { return seed_; }
    void progress(double done) override;
    void loss(std::size_t member, std::size_t step, double value) override;
    void chose(std::string_view what, const Value& choice) override;
    void require_memory(double bytes, std::string_view purpose) override;
    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override;

private:
    std::uint64_t seed_;
    Progress* progress_;
    Tasks own_tasks_;
    Tasks& tasks_;
    std::mutex mutex_;
    std::string losses_ = "member,step,loss\n";
    Value choices_ = Value::map();
};

}  // namespace bnf

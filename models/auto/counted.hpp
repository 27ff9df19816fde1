// Makes a model of counts, or of yes and no, from a model of real numbers. That model is fitted to
// the rates, count / exposure. Its mean m and variance v then give a Bernoulli of mean m, or a
// negative binomial of mean e m and variance e m + (spread x e)^2 v, at exposure e.
#pragma once

#include "auto/candidates.hpp"

namespace bnf::recipe {

class Counted final : public Model {
public:
    Counted(std::unique_ptr<Model> rates, Target target, const BySituation& spread)
        : rates_(std::move(rates)), binary_(target == Target::binary), spread_(spread) {}

    void* extension(std::string_view id) override { return rates_->extension(id); }
    ModelTraits traits() const override { return {.uses_exposure = true, .draws = true}; }
    double work(const Rows& training) const override;
    void fit(const Rows& training, Fitting& fitting) override;
    std::unique_ptr<Predictive> predict(const Rows& rows) const override;
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override;
    void save(Writer& out) const override;
    void load(Reader& in) override;

    /// Sets a situation's spread to the likeliest for held-out rows of it, and returns that.
    double tune(Situation situation, const Rows& held);

private:
    class Counts;

    std::unique_ptr<Counts> counts(const Rows& rows, const Predictive& rates) const;
    double bounded(double rate) const;

    std::unique_ptr<Model> rates_;
    bool binary_;
    BySituation spread_;
    Situations situations_;
    double mean_rate_ = 0;
};

}  // namespace bnf::recipe

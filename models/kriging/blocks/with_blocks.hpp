// Lets a model of points take areas and periods, by handing training rows that have any to another.
#pragma once

#include "kriging/blocks/block_kriging.hpp"

#include <bnf/joint.hpp>
#include <bnf/support.hpp>

namespace bnf::kriging {

/// `Points` is a Model. `Blocks` has the calls of BlockKriging, and is told of the support if
/// `Points` takes one.
template <class Points, class Blocks>
class WithBlocks final : public Model,
                         public Updatable,
                         public TakesMeasurements,
                         public TakesSupport,
                         public Joinable {
public:
    static Declaration declare() { return Points::declare(); }

    WithBlocks(const Value& options, Host& host) : points_(options, host), blocks_(options, host) {}

    void* extension(std::string_view name) override {
        if (name == TakesMeasurements::id) {
            return static_cast<TakesMeasurements*>(this);
        }
        void* own = points_.extension(name);
        if (name == Updatable::id && (own != nullptr || has_blocks_)) {
            return static_cast<Updatable*>(this);
        }
        if (name == TakesSupport::id && own != nullptr) {
            return static_cast<TakesSupport*>(this);
        }
        if (name == Joinable::id && own != nullptr) {
            return static_cast<Joinable*>(this);
        }
        return has_blocks_ ? nullptr : own;
    }

    ModelTraits traits() const override { return points_.traits(); }
    double work(const Rows& training) const override { return points_.work(training); }

    Abilities abilities() const override {
        return {.censoring = limits_ != nullptr && limits_->abilities().censoring,
                .periods = true,
                .areas = true};
    }

    void state_support(const StatedSupport& stated) override {
        if constexpr (std::is_base_of_v<TakesSupport, Points>) {
            points_.state_support(stated);
            blocks_.state_support(stated);
        }
    }

    void fit(const Rows& training, Fitting& fitting) override { points_.fit(training, fitting); }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        has_blocks_ = has_blocks(training);
        if (has_blocks_ && joined_) {
            throw InputError("the model '" + declare().name +
                             "' cannot use several targets together with areas or "
                             "periods; fit each target alone, or use the model 'field'");
        }
        if (has_blocks_) {
            blocks_.fit(training, fitting);
        } else {
            training.censored.empty() ? points_.fit(training.rows, fitting)
                                      : limits_->fit_measurements(training, fitting);
        }
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return predict_measurements({rows});
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return has_blocks_ ? blocks_.predict(asked) : points_.predict(points_of(asked));
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        draw_measurements({rows}, seed, noise, out);
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        has_blocks_ ? blocks_.draw(asked, seed, noise, out)
                    : points_.draw(points_of(asked), seed, noise, out);
    }

    void update(const Rows& rows) override { update_measurements({rows}); }

    void update_measurements(const Measurements& added) override {
        if (has_blocks_) {
            return blocks_.update(added);
        }
        const Rows& rows = points_of(added);
        added.censored.empty() ? points_.update(rows) : limits_->update_measurements(added);
    }

    void join(std::span<Joinable* const> models, std::size_t own) override {
        std::vector<Joinable*> inner;
        inner.reserve(models.size());
        for (Joinable* model : models) {
            inner.push_back(static_cast<WithBlocks*>(model)->joinable_);
        }
        joined_ = true;
        joinable_->join(inner, own);
    }

    void fit_jointly(Fitting& fitting) override { joinable_->fit_jointly(fitting); }
    void refresh() override { joinable_->refresh(); }

    void save(Writer& out) const override {
        if (has_blocks_) {
            out.version(block_layout);
        }
        has_blocks_ ? blocks_.save(out) : points_.save(out);
    }

    void load(Reader& in) override {
        Reader ahead = in;
        has_blocks_ = ahead.version(block_layout, declare().name) == block_layout;
        if (has_blocks_) {
            in = ahead;
        }
        has_blocks_ ? blocks_.load(in) : points_.load(in);
    }

private:
    /// Well above the layouts of `Points`, whose state has no other mark.
    static constexpr std::uint32_t block_layout = 101;

    static const Rows& points_of(const Measurements& rows) {
        if (has_blocks(rows)) {
            throw InputError(
                "the model '" + declare().name +
                "' was fitted to points and instants alone, so it takes no row over an "
                "area or a period; fit it again with such rows, or predict at points and average "
                "their draws");
        }
        return rows.rows;
    }

    Points points_;
    Blocks blocks_;
    TakesMeasurements* limits_ = points_.template as<TakesMeasurements>();
    Joinable* joinable_ = points_.template as<Joinable>();
    bool has_blocks_ = false;
    bool joined_ = false;
};

}  // namespace bnf::kriging

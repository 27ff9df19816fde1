// Whole models: the field, the baselines, and anything else that can be fitted and can predict.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/plugin.hpp>
#include <bnf/predictive.hpp>
#include <bnf/rows.hpp>

namespace bnf {

struct ModelTraits {
    /// Whether it applies Rows::exposure. If not, data with an exposure column is refused.
    bool uses_exposure = false;
    /// Whether it implements draw().
    bool draws = false;
    /// Whether separate calls to draw() with one seed belong to the same joint draws, so that the
    /// host may stream any number of rows through it.
    bool streams_draws = false;
};

/// fit() or load() is called once. The host adds the keys `transform` and `residual` to every
/// model, and applies them itself.
class Model : public Interface {
public:
    static constexpr Kind kind = Kind::model;

    /// May be called at any time.
    virtual ModelTraits traits() const { return {}; }

    /// A rough count of the floating-point operations of fit(), for `--dry-run`; 0 if unknown.
    virtual double work(const Rows& /*training*/) const { return 0; }

    /// Must copy whatever it needs of the rows and their schema.
    virtual void fit(const Rows& training, Fitting& fitting) = 0;

    /// The host sorts rows by time, cuts them into tiles of a few thousand, and calls this from
    /// many threads at once. A row's result must not depend on the others in its tile.
    virtual std::unique_ptr<Predictive> predict(const Rows& rows) const = 0;

    /// Writes rows x draws. Each column is one draw from the joint distribution of all the rows:
    /// of new observations, or of the field alone if `noise` is false. Called from one thread.
    virtual void draw(const Rows& /*rows*/, std::uint64_t /*seed*/, bool /*noise*/,
                      View<double> /*out*/) const {
        throw InputError("this model gives no joint draws");
    }

    /// After load(), with the same options, predictions must be the same to the last bit.
    virtual void save(Writer& out) const = 0;
    virtual void load(Reader& in) = 0;
};

/// Offered by a fitted Model that conditions on a record of observations, and can extend it without
/// training.
class Updatable {
public:
    static constexpr std::string_view id = "bnf.updatable/1";

    /// `rows` are sorted by time and site, have targets, and share the model's time origin. Their
    /// schema may have more sites than the model was fitted to. The rows at one site and time
    /// replace whatever the record held there. Not called while another thread predicts.
    virtual void update(const Rows& rows) = 0;

protected:
    ~Updatable() = default;
};

}  // namespace bnf

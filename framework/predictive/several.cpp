#include "predictive/several.hpp"

#include "table/annotations.hpp"

#include <bnf/joint.hpp>
#include <bnf/random.hpp>

#include <algorithm>
#include <numeric>

namespace bnf {
namespace {

/// One variable's part of a fit. Its choices bear its name, and its members are numbered on from
/// those of the parts before it.
class VariableFitting final : public Fitting {
public:
    VariableFitting(Fitting& whole, const std::string& name, double from, double share,
                    std::size_t& members)
        : whole_(whole),
          name_(name),
          from_(from),
          share_(share),
          first_(members),
          members_(members) {}

    void* extension(std::string_view id) override { return whole_.extension(id); }
    std::uint64_t seed() const override { return whole_.seed(); }
    void progress(double done) override { whole_.progress(from_ + done * share_); }

    void loss(std::size_t member, std::size_t step, double value) override {
        members_ = std::max(members_, first_ + member + 1);
        whole_.loss(first_ + member, step, value);
    }

    void chose(std::string_view what, const Value& choice) override {
        whole_.chose(std::string(what) + " (" + name_ + ")", choice);
    }

    void require_memory(double bytes, std::string_view purpose) override {
        whole_.require_memory(bytes, purpose);
    }

    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override {
        return whole_.share(count, task);
    }

private:
    Fitting& whole_;
    const std::string& name_;
    double from_, share_;
    std::size_t first_;
    std::size_t& members_;
};

class SeveralModels final : public Model, public SeveralTargets, public Updatable {
public:
    SeveralModels(VariableMaker make, bool joint)
        : make_(std::move(make)), example_(make_("")), joint_(joint) {}

    void* extension(std::string_view name) override {
        if (name == Updatable::id) {
            const auto can = [](const auto& model) {
                return model->template as<Updatable>() != nullptr;
            };
            return std::ranges::all_of(models_, can) ? static_cast<Updatable*>(this) : nullptr;
        }
        return name == SeveralTargets::id ? static_cast<SeveralTargets*>(this) : nullptr;
    }

    ModelTraits traits() const override {
        ModelTraits all = (models_.empty() ? example_ : models_[0])->traits();
        for (const auto& model : models_) {
            all.draws = all.draws && model->traits().draws;
            all.streams_draws = all.streams_draws && model->traits().streams_draws;
        }
        return all;
    }

    std::vector<std::vector<std::uint32_t>> divide(
        const Rows& rows, std::span<const std::uint32_t> order) const override {
        const std::size_t column = column_of(rows);
        std::vector<std::vector<std::uint32_t>> parts(rows.schema->exogenous[column].levels.size());
        for (const std::uint32_t r : order) {
            parts.at(static_cast<std::size_t>(rows.exogenous(r, column))).push_back(r);
        }
        return parts;
    }

    Model& model_of(std::size_t variable) const override { return *models_.at(variable); }

    double work(const Rows& training) const override {
        double total = 0;
        for_each_variable(
            training, [&](std::size_t, const Rows& own, auto) { total += example_->work(own); });
        return total;
    }

    void fit(const Rows& training, Fitting& fitting) override {
        names_ = training.schema->exogenous[column_of(training)].levels;
        make_models();
        const double alone = joined_.empty() ? 1 : 0.7;
        const auto count = static_cast<double>(names_.size());
        std::size_t members = 0;
        for_each_variable(training, [&](std::size_t v, const Rows& own, auto) {
            VariableFitting part(fitting, names_[v], alone * double(v) / count, alone / count,
                                 members);
            naming(v, [&] { models_[v]->fit(own, part); });
        });
        for (std::size_t v = 0; v < joined_.size(); ++v) {
            VariableFitting part(fitting, names_[v], alone + (1 - alone) * double(v) / count,
                                 (1 - alone) / count, members);
            naming(v, [&] { joined_[v]->fit_jointly(part); });
        }
    }

    void update(const Rows& rows) override {
        for_each_variable(rows, [&](std::size_t v, const Rows& own, auto) {
            model_of(v).as<Updatable>()->update(own);
        });
        refresh();
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        std::unique_ptr<Predictive> found;
        for_each_variable(rows, [&](std::size_t v, const Rows& own, auto) {
            if (found) {
                throw InputError(
                    "this can be asked of one target at a time; give points of one variable");
            }
            found = model_of(v).predict(own);
        });
        return found;
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        for_each_variable(
            rows, [&](std::size_t v, const Rows& own, std::span<const std::uint32_t> places) {
                std::vector<double> values(own.size() * out.columns);
                const View<double> draws = view(values, own.size(), out.columns);
                // Separate models would make the same random numbers of one seed.
                model_of(v).draw(own, joint_ ? seed : Random(seed).stream(v)(), noise, draws);
                for (std::size_t r = 0; r < places.size(); ++r) {
                    std::ranges::copy(draws.row(r), out.row(places[r]).begin());
                }
            });
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(names_);
        for (const auto& model : models_) {
            model->save(out);
        }
    }

    void load(Reader& in) override {
        in.version(1, "several targets");
        in.get(names_);
        Reader::require(!names_.empty() && names_.size() <= in.remaining());
        make_models();
        for (const auto& model : models_) {
            model->load(in);
        }
        refresh();
    }

private:
    static std::size_t column_of(const Rows& rows) { return Annotations(*rows.schema).inputs - 1; }

    /// Calls `task` with the number, the rows and their places, of each variable that has any.
    void for_each_variable(
        const Rows& rows,
        FunctionRef<void(std::size_t, const Rows&, std::span<const std::uint32_t>)> task) const {
        std::vector<std::uint32_t> order(rows.size());
        std::iota(order.begin(), order.end(), 0);
        Schema schema = *rows.schema;
        for (std::size_t v = 0; const std::vector<std::uint32_t>& places : divide(rows, order)) {
            if (!places.empty()) {
                schema.target = schema.exogenous[column_of(rows)].levels[v];
                const Frame part = places.size() < rows.size() ? select(rows, places) : Frame();
                Rows own = places.size() < rows.size() ? part.rows() : rows;
                own.schema = &schema;
                task(v, own, places);
            }
            ++v;
        }
    }

    void naming(std::size_t variable, FunctionRef<void()> step) const {
        try {
            step();
        } catch (const InputError& error) {
            throw InputError(names_[variable] + ": " + error.what());
        } catch (const FitError& error) {
            throw FitError(names_[variable] + ": " + error.what());
        }
    }

    void make_models() {
        for (const std::string& name : names_) {
            models_.push_back(make_(name));
            if (joint_ && names_.size() > 1) {
                joined_.push_back(models_.back()->as<Joinable>());
            }
        }
        for (std::size_t v = 0; v < joined_.size(); ++v) {
            joined_[v]->join(joined_, v);
        }
    }

    void refresh() {
        for (Joinable* model : joined_) {
            model->refresh();
        }
    }

    VariableMaker make_;
    std::unique_ptr<Model> example_;
    bool joint_;
    std::vector<std::string> names_;
    std::vector<std::unique_ptr<Model>> models_;
    std::vector<Joinable*> joined_;
};

}  // namespace

std::unique_ptr<Model> for_several_targets(VariableMaker make, bool joint) {
    return std::make_unique<SeveralModels>(std::move(make), joint);
}

}  // namespace bnf

// A model for testing the host. Its answers are known in closed form, it fails on request, and a
// test can watch and hold its tasks through files in the current folder:
//
//     journal          gains the line "<batch> <task> <rank> <threads>" as each task starts
//     hold-<batch>-<task>   that task waits while this file exists, and writes its pid to `held`
//
// Member k predicts N(level + time + k + jitter * (what its tasks drew), 2^2). With `record: kept`
// it can be updated, and adds the sum of all the targets in its record.
//
// With `takes: all` it is Joinable and TakesMeasurements. The file `calls` then gains a line for
// each call of joint.hpp and each large tile, and `seen` one for each row that it is given. It
// predicts a period at its middle, and adds the mean of the first coordinate over an area.
#include <bnf/choices.hpp>
#include <bnf/gaussian_mixture.hpp>
#include <bnf/joint.hpp>
#include <bnf/measurements.hpp>
#include <bnf/random.hpp>

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <numeric>

namespace {

using namespace bnf;

void append_line(const char* file, const std::string& line) {
    if (std::FILE* out = std::fopen(file, "a")) {
        std::fputs((line + "\n").c_str(), out);
        std::fclose(out);
    }
}

std::string own_rank() {
    const char* rank = std::getenv("OMPI_COMM_WORLD_RANK");
    return rank != nullptr ? rank : "0";
}

/// Gives a median, and nothing else.
class MedianAlone final : public Predictive {
public:
    explicit MedianAlone(std::size_t rows, double median) : rows_(rows), median_(median) {}

    std::size_t size() const override { return rows_; }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        for (std::size_t r = 0; r < rows_; ++r) {
            for (std::size_t q = 0; q < levels.size(); ++q) {
                out(r, q) = levels[q] == 0.5 ? median_ : std::nan("");
            }
        }
    }

private:
    std::size_t rows_;
    double median_;
};

class Probe final : public Model, public Updatable, public TakesMeasurements, public Joinable {
public:
    static Declaration declare() {
        const auto choice = [](const char* name, std::vector<std::string> words) {
            return Option{.name = name, .type = Type::text, .fallback = words[0], .words = words};
        };
        Declaration declared{"probe",
                             "3.1",
                             "a model for testing the host",
                             {{"members", Type::integer, "2"},
                              {"batches", Type::integer, "1"},
                              {"level", Type::number, "0"},
                              {"jitter", Type::number, "1"},
                              {"bytes", Type::number, "0"},
                              {"padding", Type::integer, "0"},
                              {"borrows", Type::text, "null"},
                              choice("fault", {"none", "fit", "task", "input", "nan"}),
                              choice("answers", {"all", "median"}),
                              choice("record", {"none", "kept"}),
                              choice("takes", {"points", "all"}),
                              choice("draws", {"none", "whole", "streamed"})}};
        for (Option& option : declared.options) {
            option.help = "for tests";
        }
        return declared;
    }

    Probe(const Value& options, Host& host) : options_(options), host_(host) {}

    ModelTraits traits() const override {
        return {.uses_exposure = takes_all(),
                .draws = !options_["draws"].is("none"),
                .streams_draws = options_["draws"].is("streamed")};
    }

    double work(const Rows& training) const override { return 1e9 * double(training.size()); }

    void* extension(std::string_view name) override {
        if (takes_all() && name == TakesMeasurements::id) {
            return static_cast<TakesMeasurements*>(this);
        }
        if (takes_all() && name == Joinable::id) {
            return static_cast<Joinable*>(this);
        }
        return name == Updatable::id && options_["record"].is("kept")
                   ? static_cast<Updatable*>(this)
                   : nullptr;
    }

    void join(std::span<Joinable* const> models, std::size_t own) override {
        own_ = std::to_string(own);
        append_line("calls", "join " + own_ + " of " + std::to_string(models.size()));
    }

    void fit_jointly(Fitting& /*fitting*/) override { append_line("calls", "fit_jointly " + own_); }
    void refresh() override { append_line("calls", "refresh " + own_); }

    Abilities abilities() const override { return {true, true, true}; }
    void fit(const Rows& training, Fitting& fitting) override {
        fit_measurements({training}, fitting);
    }
    void update(const Rows& rows) override { update_measurements({rows}); }
    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return predict_measurements({rows});
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        draw(asked.rows, seed, noise, out);
    }

    void update_measurements(const Measurements& added) override {
        record(added.rows);
        show("update", added);
    }

    void record(const Rows& rows) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            if (rows.site[r] < 0 || std::size_t(rows.site[r]) >= rows.schema->sites ||
                (r > 0 && std::pair(rows.time[r], rows.site[r]) <
                              std::pair(rows.time[r - 1], rows.site[r - 1]))) {
                throw FitError("the host did not number or sort the rows of an update");
            }
            const double key = 1000 * rows.time[r] + rows.site[r];
            const auto at = std::size_t(std::find(keys_.begin(), keys_.end(), key) - keys_.begin());
            keys_.resize(std::max(keys_.size(), at + 1), key);
            targets_.resize(keys_.size());
            targets_[at] = rows.target[r];
        }
    }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        show("fit", training);
        if (options_["record"].is("kept")) {
            record(training.rows);
        }
        fitting.require_memory(options_["bytes"].number(), "the probe");
        if (options_["fault"].is("input")) {
            throw InputError("the probe dislikes this data");
        }
        if (!options_["borrows"].is_null()) {
            host_.create(Kind::activation, options_["borrows"]);
        }
        drawn_.assign(options_["members"].count(), 0);
        for (std::size_t batch = 0; batch < options_["batches"].count(); ++batch) {
            // Each batch builds on the whole of the last, as the stages of a nested model do.
            const double carried = std::accumulate(drawn_.begin(), drawn_.end(), 0.0);
            const auto results = fitting.share(drawn_.size(), [&](std::size_t task) {
                return run_task(batch, task, carried, fitting);
            });
            for (std::size_t k = 0; k < results.size(); ++k) {
                Reader(results[k]).get(drawn_[k]);
                fitting.loss(k, batch, drawn_[k]);
            }
        }
        if (options_["fault"].is("fit")) {
            throw FitError("the probe diverged");
        }
        fitting.chose("colour", "blue");
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        const Rows& rows = asked.rows;
        if (!rows.target.empty() || !std::is_sorted(rows.time.begin(), rows.time.end())) {
            throw FitError("the host showed targets, or did not sort a tile");
        }
        if (takes_all() && rows.size() > 500) {
            append_line("calls",
                        "predict " + std::to_string(rows.size()) + " on rank " + own_rank());
        }
        const double level =
            std::accumulate(targets_.begin(), targets_.end(), options_["level"].number());
        if (options_["answers"].is("median") || options_["fault"].is("nan")) {
            return std::make_unique<MedianAlone>(
                rows.size(), options_["fault"].is("nan") ? std::nan("") : level);
        }
        const double jitter = options_["jitter"].number();
        auto mixture = std::make_unique<GaussianMixture>(rows.size(), drawn_.size());
        for (std::size_t k = 0; k < drawn_.size(); ++k) {
            for (std::size_t r = 0; r < rows.size(); ++r) {
                mixture->set(r,
                             level + rows.time[r] +
                                 (asked.duration.empty() ? 0 : asked.duration[r] / 2) +
                                 area_mean(asked, r) + double(k) + jitter * drawn_[k],
                             0, 4, k);
            }
        }
        return mixture;
    }

    /// Each row's time, plus a shift for the draw. Whole draws also show how many rows came at
    /// once.
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        const double seen = traits().streams_draws ? 0 : double(rows.size());
        for (std::size_t r = 0; r < out.rows; ++r) {
            for (std::size_t d = 0; d < out.columns; ++d) {
                out(r, d) = rows.time[r] + seen + double(1000 * seed + 100 * d) + (noise ? 0.5 : 0);
            }
        }
    }

    void save(Writer& out) const override {
        out.put(drawn_, std::string(options_["padding"].count(), ' '), keys_, targets_);
    }

    void load(Reader& in) override {
        std::string padding;
        in.get(drawn_, padding, keys_, targets_);
    }

private:
    bool takes_all() const { return options_["takes"].is("all"); }

    static double area_mean(const Measurements& rows, std::size_t r) {
        double mean = 0;
        if (!rows.area.empty() && rows.area[r] >= 0) {
            const Area& area = rows.areas[rows.area[r]];
            for (std::size_t k = 0; k < area.weights.size(); ++k) {
                mean += area.weights[k] * area.points(k, 0);
            }
        }
        return mean;
    }

    void show(const std::string& call, const Measurements& given) const {
        if (!takes_all()) {
            return;
        }
        const Rows& rows = given.rows;
        append_line("calls", call + " " + rows.schema->target);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const auto text = [](double number) { return rounded(number, 6).text(); };
            const Censoring side = given.censored.empty() ? Censoring::none : given.censored[r];
            std::string line = rows.schema->target + " at " + text(rows.time[r]) +
                               (side == Censoring::none    ? " = "
                                : side == Censoring::below ? " < "
                                                           : " > ") +
                               text(rows.target[r]);
            line += !given.duration.empty() && given.duration[r] > 0
                        ? " for " + text(given.duration[r])
                        : "";
            line += area_mean(given, r) != 0 ? " around " + text(area_mean(given, r)) : "";
            for (const double input : rows.exogenous.row(r)) {
                line += " with " + text(input);
            }
            append_line("seen", line);
        }
    }

    std::string run_task(std::size_t batch, std::size_t task, double carried,
                         Fitting& fitting) const {
        using std::to_string;
        append_line("journal", to_string(batch) + " " + to_string(task) + " " + own_rank() + " " +
                                   to_string(host_.threads()));
        const std::string hold = "hold-" + to_string(batch) + "-" + to_string(task);
        for (int waits = 0; ::access(hold.c_str(), F_OK) == 0; ++waits) {
            if (waits == 0) {
                append_line("held", to_string(::getpid()));
            } else if (waits > 12'000) {
                throw FitError("the probe was held for two minutes");
            }
            fitting.progress(0.5);
            ::usleep(10'000);
        }
        if (options_["fault"].is("task") && task > 0) {
            throw FitError("task " + to_string(task) + " diverged");
        }
        Writer out;
        out.put(carried / 8 + Random(fitting.seed()).stream(batch).stream(task).uniform());
        return out.take();
    }

    Value options_;
    Host& host_;
    std::string own_;
    std::vector<double> drawn_;
    std::vector<double> keys_, targets_;
};

}  // namespace

BNF_PLUGIN(Probe)

// Fit, predict, save and load from C++, with data in memory. Link bnf::api.
//
// Bad settings or data throw bnf::InputError, and a fit that fails throws bnf::FitError.
#pragma once

#include <bnf/errors.hpp>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#pragma GCC visibility push(default)

namespace bnf::api {

/// Named columns of one length, read as the cells of a CSV file would be. NaN is a missing value.
class Table {
public:
    Table& add_numbers(const std::string& name, const std::vector<double>& values);
    /// For dates, site codes and categories.
    Table& add_text(const std::string& name, const std::vector<std::string>& values);

    const std::vector<std::string>& header() const { return header_; }
    const std::vector<std::vector<std::string>>& rows() const { return rows_; }

private:
    std::vector<std::string> header_;
    std::vector<std::vector<std::string>> rows_;
};

/// What to predict besides the mean and the standard deviation, as the flags of `bnf predict`.
struct Request {
    std::vector<double> quantiles{0.025, 0.5, 0.975};
    std::vector<double> thresholds{};  ///< for the probability of exceeding each
    bool log_density = false;          ///< of the values in the table's target column
    bool latent = false;               ///< the mean and sd of the field without noise
    bool variance_split = false;       ///< into model uncertainty and noise
    std::size_t draws = 0;             ///< joint over all rows
    std::uint64_t seed = 0;            ///< of the draws
};

/// Columns by the names that `bnf predict` gives them, such as `mean` and `q0.975`, with rows in
/// the table's order. NaN where the model has no answer.
using Predictions = std::map<std::string, std::vector<double>>;

/// Folders of plugins besides the installed ones.
using PluginPath = std::vector<std::filesystem::path>;

/// What an update did.
struct UpdateSummary {
    /// Rows that were new, that replaced others, and that the model already had.
    std::size_t added = 0, corrected = 0, unchanged = 0;
    std::size_t new_sites = 0;
    /// `n`, `rmse`, `mae`, `mis`, `crps` and `coverage` of the model as it was, on the new rows.
    /// Empty if there were none.
    std::map<std::string, double> scores{};
    std::string refit_due{};  ///< why the model should be trained again; empty if it need not
    std::string text{};       ///< all this in words
};

/// A fitted model. It never changes, so copies are cheap and any threads may use it at once.
class Model {
public:
    /// Fits all rows that have a target. `settings` is YAML with an experiment's keys `data`
    /// (without `path`), `model` and `seed`; the last two are optional.
    static Model fit(const Table& table, std::string_view settings, const PluginPath& plugins = {});

    /// Reads what save() or `bnf fit` wrote.
    static Model load(const std::filesystem::path& file, const PluginPath& plugins = {});

    /// `points` has the columns that the model was fitted with; the target is optional.
    Predictions predict(const Table& points, const Request& request = {}) const;

    /// A model that also knows these rows, as `bnf update` makes it.
    Model update(const Table& rows, bool refit = false, UpdateSummary* summary = nullptr) const;

    /// Replaces the file only once the new one is whole.
    void save(const std::filesystem::path& file) const;

    /// As YAML, with every default filled in.
    std::string settings() const;

    /// For the library's own use.
    struct State;
    explicit Model(State&& state);
    const State& state() const { return *state_; }

private:
    std::shared_ptr<const State> state_;
};

std::string_view version();

/// For the whole process; 0 means one for each core. Results do not depend on it.
void set_threads(std::size_t count);

/// Sends notes and warnings here in place of standard error; an empty function restores that.
void on_message(std::function<void(std::string_view)> receiver);

}  // namespace bnf::api

#pragma GCC visibility pop

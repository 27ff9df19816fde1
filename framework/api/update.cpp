#include "study/update.hpp"
#include "api/support.hpp"
#include "query/points.hpp"
#include "study/text_table.hpp"
#include "support/files.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cmath>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

/// Makes updates in one folder take turns, so that none overwrites the rows of another. Where the
/// file system has no locks, it does nothing.
class UpdateLock {
public:
    explicit UpdateLock(const fs::path& file)
        : descriptor_(::open(fs::absolute(file).parent_path().c_str(), O_RDONLY | O_CLOEXEC)) {
        ::flock(descriptor_, LOCK_EX);
    }
    UpdateLock(const UpdateLock&) = delete;
    UpdateLock& operator=(const UpdateLock&) = delete;
    ~UpdateLock() { ::close(descriptor_); }

private:
    int descriptor_;
};

std::string update_in_words(const UpdateOutcome& outcome, bool refitted) {
    using table::counted;
    std::string text = fmt::format(
        "{} added{}, {} corrected, {} already known.", counted(outcome.added, "row"),
        outcome.new_sites > 0 ? " (" + counted(outcome.new_sites, "new site") + ")" : "",
        table::with_commas(outcome.corrected), table::with_commas(outcome.unchanged));
    text = paragraph(text, Markup::terminal);
    for (const auto& [variable, scores] : outcome.scores) {
        text += paragraph(
            fmt::format(
                "Before it saw them, the model predicted {} with RMSE {}, MAE {} and CRPS {}{}.",
                counted(scores.n, "new row") + (variable.empty() ? "" : " of " + variable),
                rounded(scores.rmse), rounded(scores.mae), rounded(scores.crps),
                std::isnan(scores.coverage)
                    ? ""
                    : fmt::format("; its 95% intervals covered {:.0f}%", 100 * scores.coverage)),
            Markup::terminal);
    }
    return text + paragraph(refitted ? "The model was trained again on all its rows."
                            : outcome.refit_due.empty()
                                ? "There is no need to train it again yet."
                                : "A refit is due, as " + outcome.refit_due +
                                      "; run this again with --refit.",
                            Markup::terminal);
}

}  // namespace

std::map<std::string, double> scores_by_name(
    const std::vector<std::pair<std::string, Scores>>& by_variable) {
    std::map<std::string, double> named;
    for (const auto& [variable, of] : by_variable) {
        const std::string start = variable.empty() ? "" : variable + ".";
        named.insert({{start + "n", double(of.n)},
                      {start + "rmse", of.rmse},
                      {start + "mae", of.mae},
                      {start + "mis", of.mis},
                      {start + "crps", of.crps},
                      {start + "coverage", of.coverage}});
    }
    return named;
}

UpdateSummary summary_of(const UpdateOutcome& outcome, bool refitted) {
    return {outcome.added,
            outcome.corrected,
            outcome.unchanged,
            outcome.new_sites,
            scores_by_name(outcome.scores),
            outcome.refit_due,
            update_in_words(outcome, refitted)};
}

UpdateSummary update(const fs::path& model, const fs::path& rows, const UpdateOptions& options) {
    require(options.out != "-",
            "a model is not text, and is not written to standard output; name a file");
    require(options.refit || options.training_data.empty(), "--training-data is for --refit");
    const auto registry = registry_with(options.common.plugins);
    const UpdateLock lock(options.out);
    FittedModel fitted = load_model(*registry, model);
    const fs::path file = located(rows, options.common);
    protect_inputs(options.out, {file, options.training_data}, fitted.settings);
    static_cast<void>(AtomicFile(options.out));  // refuses a file that cannot be written
    // Points are never filtered, but new observations must be, as those of the fit were.
    Value keys = data_sets(options.common);
    if (const Value* where = fitted.settings["data"].find("where");
        where != nullptr && keys.find("where") == nullptr) {
        keys.set("where", *where);
    }
    PointReader reader = open_points(fitted, file, keys);
    begin_long_work();
    const UpdateOutcome outcome =
        update_model(fitted, *registry, reader, {options.refit, options.training_data});
    std::error_code absent;
    if (options.refit || outcome.added + outcome.corrected > 0) {
        save_model(fitted, options.out);
    } else if (!fs::equivalent(model, options.out, absent)) {
        write_file(options.out, read_file(model, SIZE_MAX));
    } else {
        log::note(fmt::format("{} is left as it was", options.out.string()));
        return summary_of(outcome, false);
    }
    log::note(fmt::format("wrote {}", options.out.string()));
    return summary_of(outcome, options.refit);
}

}  // namespace bnf::api

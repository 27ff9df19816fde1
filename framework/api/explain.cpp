#include "api/model_state.hpp"
#include "api/support.hpp"
#include "dataset/learned.hpp"
#include "dataset/variables.hpp"
#include "maps/points.hpp"
#include "report/explanation_files.hpp"
#include "store/record.hpp"
#include "study/text_table.hpp"
#include "study/update.hpp"
#include "support/lists.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

/// Without targets: each site at the last steps, as many as make a fair sample.
Frame sites_at_steps(const Encoding& encoding) {
    maps::Points points{.sites = maps::all_sites(encoding)};
    const auto steps = static_cast<std::size_t>(std::max(encoding.last_time(), 0.0)) + 1;
    const std::size_t most = std::max<std::size_t>(2'000'000 / points.sites.size(), 1);
    for (std::size_t step = steps - std::min(steps, most); step < steps; ++step) {
        points.instants.push_back(encoding.instant_of(static_cast<double>(step)));
    }
    Frame frame;
    maps::append_points(frame, encoding, points, 0, points.size());
    return frame;
}

void check_explainable(const table::Learned& learned, const std::string& variable) {
    require(!Annotations(learned.schema).duration,
            "a model of values over periods cannot be explained, as they have no one time to set "
            "against a trend or a cycle; "
            "predict at single times with `bnf predict --times` instead");
    const std::vector<std::string> names(learned.variables().begin(), learned.variables().end());
    require(!names.empty() || variable.empty(), "this model has one target; leave out --variable");
    require(names.empty() || contains(names, variable),
            "this model has several targets; choose one with --variable, from: " + listed(names));
}

Frame rows_to_explain(const FittedModel& fitted, const fs::path& training_data,
                      const std::string& variable) {
    try {
        const Dataset dataset = observations_of(fitted, training_data);
        Frame all = fitted.encoding.training_frame(
            dataset, rows_of_variable(dataset, every_row(dataset), variable));
        std::vector<std::uint32_t> known(all.site.size());
        std::iota(known.begin(), known.end(), 0);
        std::erase_if(known, [&](std::uint32_t row) { return all.site[row] < 0; });
        require(!known.empty(), "the training data have none of the model's sites");
        return known.size() == all.site.size() ? std::move(all) : select(all.rows(), known);
    } catch (const InputError& error) {
        const bool has_inputs = !fitted.encoding.schema().exogenous.empty() ||
                                !fitted.settings["data"]["exposure"].is_null();
        if (has_inputs || fitted.history.whole_record || !training_data.empty()) {
            throw;
        }
        log::warn(fmt::format("the effects have no bands, because {}", error.what()));
        return sites_at_steps(fitted.encoding);
    }
}

}  // namespace

std::string explain(const Model& model, const ExplainOptions& options) {
    const FittedModel& fitted = model.state().fitted;
    check_explainable(fitted.encoding.learned(), options.variable);
    const Frame rows = rows_to_explain(fitted, options.training_data, options.variable);
    begin_long_work();
    const Explanation found = explain_model(fitted, rows.rows(), options.periods);
    std::error_code error;
    fs::create_directories(options.out, error);
    require(!error, fmt::format("cannot write in the folder {}: {}; name another with --out",
                                options.out.string(), error.message()));
    std::string text;
    for (const std::string& sentence :
         report::write_explanation(found, fitted, options.variable, options.out)) {
        text += paragraph(sentence, Markup::terminal);
    }
    log::note(
        fmt::format("wrote {}, and its tables beside it", (options.out / "explain.html").string()));
    return text;
}

std::string explain(const fs::path& model, const ExplainOptions& options) {
    require(options.common.sets.empty(), "--set has no effect on `bnf explain`; leave it out");
    require(options.out != "-", "an explanation is several files; give --out the name of a folder");
    const Model loaded = Model::load(model, options.common.plugins);
    for (const char* name :
         {"trend", "seasons", "inputs", "sites", "ranges", "correlation", "variance"}) {
        protect_inputs(options.out / fmt::format("{}.csv", name), {model, options.training_data},
                       loaded.state().fitted.settings);
    }
    return explain(loaded, options);
}

}  // namespace bnf::api

// Model files that were written by earlier versions must keep giving their predictions.
#include "store/fitted_model.hpp"
#include "support/files.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <sstream>

namespace bnf::testing {
namespace {

namespace fs = std::filesystem;

const fs::path& stored_folder() {
    static const fs::path folder = source_folder() / "framework/store/tests/stored";
    return folder;
}

std::vector<fs::path> stored_models() {
    std::vector<fs::path> files;
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(stored_folder())) {
        if (entry.path().extension() == ".bnf") {
            files.push_back(entry.path());
        }
    }
    return files;
}

std::vector<std::string> cells_of(std::string csv) {
    std::replace(csv.begin(), csv.end(), '\n', ',');
    std::istringstream text(csv);
    std::vector<std::string> cells;
    for (std::string cell; std::getline(text, cell, ',');) {
        cells.push_back(cell);
    }
    return cells;
}

/// Predicts again at the points of the file `stored`, with the flags that give its columns.
void check_predictions(const fs::path& model, const fs::path& stored) {
    const auto then = cells_of(read_file(stored, 1 << 20));
    std::string command = fmt::format(
        "cut -d, -f-{} '{}' | bnf predict '{}' --at - --out - --threads 1",
        std::ranges::find(then, "mean") - then.begin(), stored.string(), model.string());
    for (const auto& [column, flag] : {std::pair{"p_above_20", " --exceed 0.5,20"},
                                       {"log_density", " --log-density"},
                                       {"latent_mean", " --latent"},
                                       {"model_variance", " --variance-split"},
                                       {"draw2", " --draws 2"}}) {
        command += std::ranges::find(then, column) == then.end() ? "" : flag;
    }
    const Outcome outcome = Scratch().run(command);
    INFO(stored << ": " << outcome.err);
    REQUIRE(outcome.status == 0);
    const auto now = cells_of(outcome.out);
    REQUIRE(now.size() == then.size());
    const std::size_t columns = cells_of(outcome.out.substr(0, outcome.out.find('\n'))).size();
    std::ostringstream changes;
    for (std::size_t i = 0; i < now.size(); ++i) {
        // Another processor rounds single precision differently.
        if (now[i] != then[i] &&
            (i < columns || now[i].empty() || then[i].empty() ||
             std::stod(now[i]) != Approx(std::stod(then[i])).epsilon(2e-4).margin(1e-5))) {
            changes << "line " << i / columns + 1 << ": " << then[i % columns] << " was " << then[i]
                    << " and is " << now[i] << "\n";
        }
    }
    INFO(changes.str());
    CHECK(changes.str().empty());
}

}  // namespace

TEST_CASE("stored models give their stored predictions") {
    for (const fs::path& model : stored_models()) {
        check_predictions(model, fs::path(model).replace_extension(".queries.csv"));
        if (const fs::path plain = fs::path(model).replace_extension(".csv"); fs::exists(plain)) {
            check_predictions(model, plain);
        }
    }
}

TEST_CASE("every plugin is in a stored model") {
    std::set<std::string> stored;
    for (const fs::path& model : stored_models()) {
        const Value plugins = load_model(registry(), model).plugins;
        stored.insert(plugins.keys().begin(), plugins.keys().end());
    }
    for (const auto& [name, library] : registry().plugins()) {
        INFO("'" << name << "' is in none; see framework/store/tests/stored/add");
        CHECK(stored.contains(name));
    }
}

}  // namespace bnf::testing

// Model files that were written by earlier versions must keep giving their predictions.
#include "store/fitted_model.hpp"
#include "support/files.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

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
    for (const fs::directory_entry& entry : fs::directory_iterator(stored_folder() / "models")) {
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

}  // namespace

TEST_CASE("stored models give their stored predictions") {
    for (const fs::path& model : stored_models()) {
        const Scratch scratch;
        const Outcome outcome =
            scratch.run("bnf predict '" + model.string() + "' --at '" +
                        (stored_folder() / "points.csv").string() + "' --out now.csv");
        INFO(model.filename() << ": " << outcome.err);
        REQUIRE(outcome.status == 0);
        const auto now = cells_of(scratch.read("now.csv"));
        const auto then = cells_of(read_file(fs::path(model).replace_extension(".csv"), 1 << 20));
        REQUIRE(now.size() == then.size());
        for (std::size_t i = 0; i < now.size(); ++i) {
            // Another processor rounds single precision differently.
            INFO("cell " << i << " was " << then[i] << " and is " << now[i]);
            CHECK((now[i] == then[i] ||
                   std::stod(now[i]) == Approx(std::stod(then[i])).epsilon(2e-4).margin(1e-5)));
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

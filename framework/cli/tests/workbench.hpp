// A scratch folder with a small table and an experiment on it, for tests of the real command.
#pragma once

#include "support/installation.hpp"
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <algorithm>
#include <sstream>
#include <vector>

namespace bnf::testing {

inline std::vector<std::string> pieces(const std::string& text, char separator) {
    std::istringstream in(text);
    std::vector<std::string> all;
    for (std::string piece; std::getline(in, piece, separator);) {
        all.push_back(piece);
    }
    return all;
}

/// Of CSV text without quotes.
inline std::vector<std::string> csv_column(const std::string& text, const std::string& name) {
    const std::vector<std::string> lines = pieces(text, '\n');
    const std::vector<std::string> header = pieces(lines.at(0), ',');
    const auto at = std::size_t(std::find(header.begin(), header.end(), name) - header.begin());
    std::vector<std::string> column;
    for (std::size_t r = 1; r < lines.size(); ++r) {
        column.push_back(pieces(lines[r] + ",", ',').at(at));
    }
    return column;
}

inline double csv_number(const std::string& text, const std::string& name, std::size_t row = 0) {
    return std::stod(csv_column(text, name).at(row));
}

using Texts = std::vector<std::string>;

/// `data.csv` has times 0 to 19 at four sites, with y = time + 0.5. Fold 1 tests the last five
/// times of site a, and fold 2 those of site b. `base.yaml` fits the probe to it.
class Workbench : public Scratch {
public:
    Workbench() {
        std::ostringstream table;
        table << "site,t,x,y,fold\n";
        for (int site = 0; site < 4; ++site) {
            for (int t = 0; t < 20; ++t) {
                table << char('a' + site) << ',' << t << ',' << site << ',' << t + 0.5 << ','
                      << (t >= 15 && site < 2 ? site + 1 : 0) << '\n';
            }
        }
        write("data.csv", table.str());
        write("base.yaml",
              "data: {path: data.csv, time: t, space: [x], target: y, site: site}\n"
              "split: {type: column, column: fold}\n"
              "model: {type: probe}\n");
    }

    static std::string probe_folder() { return installation_prefix() / "probe"; }

    /// Writes `study.yaml`, which extends `base.yaml`.
    void study(const std::string& yaml) const {
        write("study.yaml", "extends: base.yaml\n" + yaml);
    }

    /// With the probe on the plugin path. `await CONDITION` waits up to a minute for it to hold.
    Outcome shell(const std::string& script) const {
        return run("export BNF_PLUGIN_PATH='" + probe_folder() + "'\n" +
                   "await() { n=0; until eval \"$1\"; do n=$((n + 1)); [ $n -lt 3000 ] || "
                   "return 1; sleep 0.02; done; }\n" +
                   script);
    }

    Outcome expect(int status, const std::string& script) const {
        Outcome outcome = shell(script);
        INFO(script << "\n" << outcome.out << outcome.err);
        REQUIRE(outcome.status == status);
        return outcome;
    }

    Outcome ok(const std::string& script) const { return expect(0, script); }

    void refused(const std::string& script, const std::string& message) const {
        check_contains(expect(2, script).err, message);
    }

    /// The tasks that started since this was last called.
    Texts take_journal() const {
        Texts lines = take("journal");
        std::sort(lines.begin(), lines.end());
        return lines;
    }

    /// The lines that a file of the probe's has gained since this was last called.
    Texts take(const std::string& file) const {
        Texts lines = has(file) ? pieces(read(file), '\n') : Texts{};
        std::filesystem::remove(path() / file);
        return lines;
    }

    /// Writes `own.csv`, and `own.yaml` with these keys of `data:`. Its probe takes any kind of
    /// row, and predicts N(time, 2^2) at a point.
    void own_table(const std::string& table, const std::string& keys,
                   const std::string& more = "") const {
        write("own.csv", table);
        write("own.yaml", "data: {path: own.csv, " + keys + "}\n" + more +
                              "model: {type: probe, takes: all, members: 1, jitter: 0}\n");
    }

    /// All that a study's runs and scores hold, but for the times.
    std::string results(const std::string& folder) const {
        return ok("cd " + folder + " && cut -d, -f1-8 scores.csv && " +
                  "cksum */fold-*/predictions.csv */fold-*/model.bnf */fold-*/loss.csv")
            .out;
    }
};

}  // namespace bnf::testing

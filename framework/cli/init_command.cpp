#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int write_experiment(const Arguments& arguments) {
    api::InitOptions options{.data = arguments.operands().front(),
                             .out = arguments.value_or("out", ""),
                             .wide = arguments.has("wide"),
                             .common = common_options(arguments)};
    for (const char* key : {"time", "space", "site", "target", "exogenous", "sites"}) {
        if (arguments.has(key)) {
            options.known[key] = arguments.value(key);
        }
    }
    api::init(options, print);
    return 0;
}

}  // namespace

Command init_command() {
    return {.name = "init",
            .summary = "write a first experiment for a table of measurements",
            .usage = "DATA.csv [--out EXPERIMENT.yaml]",
            .description =
                R"(Finds the time, place, site and target columns, checks that the table can be read
with them, and prints a short experiment that says what was guessed. Where it
cannot tell, it asks for one of the flags below. --set takes any key of data.

  bnf init rain.csv --out rain.yaml
  bnf init cases.csv --sites counties.csv --target cases --out cases.yaml
  bnf init log.txt --time year,month,day --set 'data.missing=[-9999]'
)",
            .flags = {{"out", "EXPERIMENT.yaml", "also write it to this file, which must be new"},
                      {"time", "COLUMNS", "the time column, or its parts with commas"},
                      {"space", "COLUMNS", "the coordinate columns with commas, or none"},
                      {"site", "COLUMN", "the column of site codes"},
                      {"target", "COLUMN",
                       "the column to predict, or a name for a wide table's values"},
                      {"exogenous", "COLUMNS", "further inputs, with commas"},
                      {"sites", "FILE", "a table with each site's code and coordinates"},
                      {"wide", "", "the table has a column for each site"}},
            .run = write_experiment};
}

}  // namespace bnf::cli

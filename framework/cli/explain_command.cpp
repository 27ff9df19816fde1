#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int explain_stored_model(const Arguments& arguments) {
    print(api::explain(arguments.operands().front(),
                       {arguments.value("out"), arguments.numbers("period"),
                        arguments.value_or("training-data", ""), common_options(arguments),
                        arguments.value_or("variable", "")}));
    return 0;
}

}  // namespace

Command explain_command() {
    return {
        .name = "explain",
        .summary = "show what a saved model has learned",
        .usage = "MODEL.bnf --out DIR",
        .description =
            R"(Writes DIR/explain.html, and its tables as CSV: the trend, the shapes of the
year, week and day, the sites' levels, each input's effect, the ranges in space
and time, and the share of the variance in each. It uses only the model's
predictions, so it works for any model.

  bnf explain wind.bnf --out wind-explained
)",
        .flags = {{"out", "DIR", "the folder to write in"},
                  {"period", "STEPS", "show a cycle of this length too, as in 12; may be repeated",
                   true},
                  {"variable", "NAME", "which of several targets to explain"},
                  {"training-data", "FILE", "for a model from bnf 0.1.0, if its data have moved"}},
        .run = explain_stored_model};
}

}  // namespace bnf::cli

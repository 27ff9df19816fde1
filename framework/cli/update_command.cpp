#include "cli/common.hpp"

namespace bnf::cli {
namespace {

int update_with_rows(const Arguments& arguments) {
    print(api::update(arguments.operands().at(0), arguments.operands().at(1),
                      {arguments.value("out"), arguments.has("refit"),
                       arguments.value_or("training-data", ""), common_options(arguments)})
              .text);
    return 0;
}

}  // namespace

Command update_command() {
    return {.name = "update",
            .summary = "add new measurements to a saved model, without training it again",
            .usage = "MODEL.bnf NEW.csv --out MODEL.bnf [--refit]",
            .description =
                R"(Takes new times, new sites, late rows and corrections: the rows at one site and
time replace what the model had there, so giving a file twice changes nothing.
It prints how well the model had predicted the new rows, and says when it should
be trained again. --out may name the model itself, which is replaced in one
step. Here --set takes keys of data, and says how NEW.csv is to be read.

  bnf update wind.bnf this-week.csv --out wind.bnf
  bnf update wind.bnf this-week.csv --out wind.bnf --refit
)",
            .least_operands = 2,
            .most_operands = 2,
            .flags = {{"out", "MODEL.bnf", "the file to write"},
                      {"refit", "", "train again, on the model's own rows and the new ones"},
                      {"training-data", "FILE",
                       "for --refit of a model from bnf 0.1.0, if its data have moved"}},
            .run = update_with_rows};
}

}  // namespace bnf::cli

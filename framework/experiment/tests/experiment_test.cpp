#include "experiment/experiment.hpp"

#include "experiment/edits.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>

using namespace bnf;
using testing::check_contains;
using Names = std::vector<std::string>;

namespace {

/// `study.yaml` extends `base.yaml`, whose model is a field with a few settings of its own.
struct Study : testing::Scratch {
    explicit Study(const std::string& yaml) {
        write("data.csv", "t,y\n");
        write("base.yaml",
              "data: {path: data.csv, time: t, target: y}\n"
              "model: {type: field, width: 32, depth: 3, inference: {type: map, members: 5}}\n");
        write("study.yaml", "extends: base.yaml\n" + yaml);
        log::redirect([this](std::string_view line) { said.append(line).push_back('\n'); });
    }
    ~Study() { log::redirect({}); }

    ExperimentRequest request(const Names& sets, const Names& only) const {
        return {path() / "study.yaml", sets, only, path() / "store"};
    }

    std::vector<Variant> load(const Names& sets = {}, const Names& only = {}) const {
        return load_experiment(request(sets, only), testing::registry()).variants;
    }

    Value model(std::size_t variant = 0, const Names& sets = {}) const {
        return load(sets).at(variant).settings["model"];
    }

    Names labels(std::string Label::*part, const Names& sets = {}, const Names& only = {}) const {
        Names all;
        for (const Variant& variant : load(sets, only)) {
            all.push_back(variant.label.*part);
        }
        return all;
    }

    Names names(const Names& only = {}) const { return labels(&Label::name, {}, only); }

    std::string error(const Names& sets = {}, const Names& only = {}) const {
        return testing::message_of<InputError>([&] { load(sets, only); });
    }

    std::string said;
};

Value default_model(const std::string& yaml) {
    return testing::registry().resolve(Kind::model, parse_yaml(yaml));
}

}  // namespace

TEST_CASE("a file amends what it extends, unless it names another type") {
    const Value amended = Study("model: {type: field, width: 8, inference: {epochs: 7}}").model();
    CHECK(amended["width"].number() == 8);
    CHECK(amended["depth"].number() == 3);
    CHECK(amended["inference"]["members"].number() == 5);
    CHECK(amended["inference"]["epochs"].number() == 7);

    CHECK(Study("model: {type: trend_surface}").model() == default_model("trend_surface"));
    CHECK(Study("model: field").model() == default_model("field"));
    CHECK(Study("model.inference: {type: vi}").model()["inference"] ==
          testing::registry().resolve(Kind::inference, "vi"));
}

TEST_CASE("an experiment without a model gets the default one") {
    CHECK(Study("model:").model() == default_model(to_yaml(testing::registry().default_model())));
}

TEST_CASE("in a variant, a map with a type starts afresh, and one without amends") {
    const Study study("variants: {a: {model: {type: field}}, b: {model: {depth: 1}}}");
    CHECK(study.model(0) == default_model("field"));
    CHECK(study.model(1)["depth"].number() == 1);
    CHECK(study.model(1)["width"].number() == 32);
}

TEST_CASE("changing a type alone keeps the options that both take, and says so") {
    const Study study(
        "split: {type: column, column: f, folds: [2]}\n"
        "variants: {a: {model.inference.type: vi}, b: {model.type: trend_surface, split.type: "
        "sites}}");
    CHECK(study.model(0)["inference"]["type"].is("vi"));
    CHECK(study.model(0)["inference"]["members"].number() == 5);
    CHECK(study.model(1) == default_model("trend_surface"));
    CHECK(study.load().at(1).settings["split"]["folds"] == parse_yaml("[2]"));
    check_contains(study.said, "model.inference.type goes from map to vi: it keeps members");
    check_contains(study.said, "drops width, depth, inference");
}

TEST_CASE("keys and edits reach into lists and defaults that the file never spelt out") {
    const Study study(R"(variants:
  degrees: {model.covariates.fourier.degrees: 2}
  dropped: {model.covariates: {drop: [fourier, interactions]}}
  added: {model.activations: {add: relu}}
  swapped: {model.covariates: {drop: fourier, add: {type: fourier, degrees: 1}}}
  sized: {model.width: {times: 0.5}, model.depth: {plus: -1}}
  layers: {model.activations: [[tanh, elu], [elu], [elu, relu]], model: {activations: {add: gelu, drop: elu}}}
  placed: {model.activations.1: relu, data.exogenous: {add: height}}
)");
    const std::vector<Variant> variants = study.load();
    const auto model = [&](std::size_t i) { return variants.at(i).settings["model"]; };
    CHECK(entry_names(model(0)["covariates"]) == entry_names(default_model("field")["covariates"]));
    CHECK(model(0)["covariates"].items().at(3)["degrees"].number() == 2);
    CHECK(entry_names(model(1)["covariates"]) == Names{"linear", "seasonal", "exogenous"});
    CHECK(entry_names(model(2)["activations"]) == Names{"tanh", "elu", "relu"});
    CHECK(model(3)["covariates"].items().back()["degrees"].number() == 1);
    CHECK(model(4)["width"].number() == 16);
    CHECK(model(4)["depth"].number() == 2);
    CHECK(entry_names(model(5)["activations"]) == Names{"tanh", "gelu", "gelu", "relu", "gelu"});
    CHECK(entry_names(model(6)["activations"]) == Names{"tanh", "relu"});
    CHECK(variants.at(6).settings["data"]["exogenous"] == parse_yaml("[height]"));
}

TEST_CASE("a typo never passes as an ablation") {
    const auto refused = [](const std::string& yaml, const std::string& message) {
        check_contains(Study(yaml).error(), message);
    };
    refused("varients: {}",
            "study.yaml:2: unknown key 'varients' in the experiment; did you mean 'variants'");
    refused("variants: {a: {modle.width: 2}}", "did you mean 'model'");
    refused("variants: {a: {model.widht: 2}}", "did you mean 'width'");
    refused("variants: {a: {model: auto, model.likelihood: poisson}}", "one that has it: field");
    CHECK(Study("variants: {a: {model.steps: 2}}").error().find("map") == std::string::npos);
    refused("variants: {a: {model.inference.kl_weight: 1}}", "one that has it: vi");
    refused("variants: {a: {model.activations: [tahn]}}", "did you mean 'tanh'");
    refused("variants: {a: {model.covariates.furier.degrees: 2}}", "did you mean 'fourier'");
    refused("variants: {a: {model.covariates: {drop: furier}}}", "did you mean 'fourier'");
    refused("variants: {a: {model.covariates: {add: fourier}}}", "already has 'fourier'");
    refused("variants: {a: {model.activations.2: relu}}", "has 2 entries");
    refused("variants: {a: {model.prior: {times: 2}}}", "need a number");
    refused("variants: {a: {model.width.x: 2}}", "'width' of the model 'field' cannot be");
    refused("variants: {a: {split.colum: f}}", "unknown key 'colum'");
    refused("variants: {a: tanh}", "must be a map");
    refused("variants: {a: {}}\nreference: b", "not a variant");
    refused("sweep: {model.widht: [1, 2]}", "did you mean 'width'");
    refused("sweep: {model.width: 2}", "needs a list");
    refused("sweep: {model.width: [2, 2]}", "two runs would be named 'width=2'");
    refused("sweep: {model.inference: [map, {type: vi, membres: 2}]}", "did you mean 'members'");
    refused("seed: -1", "study.yaml:2: 'seed'");
    check_contains(Study("").error({"model.widht=2"}), "--set model.widht=2: unknown key 'widht'");
    check_contains(Study("").error({"model.width"}), "write dotted.key=value");
    check_contains(Study("variants: {tanh: {}}").error({}, {"tan"}), "did you mean 'tanh'");

    const Study same("variants: {a: {}, b: {model.scaling: true}}");
    same.load();
    check_contains(same.said, "'b' has the same settings as 'a'");
}

TEST_CASE("a sweep crosses the variants that have its keys, and names runs after its values") {
    const Study study(
        "variants: {thin: {model.width: 4}, reference: {}, trend: {model: trend_surface}}\n"
        "sweep: {model.inference.members: [8, 16]}");
    CHECK(study.names() == Names{"thin+members=8", "thin+members=16", "reference+members=8",
                                 "reference+members=16", "trend"});
    CHECK(study.labels(&Label::reference) == Names{"reference+members=8", "reference+members=16",
                                                   "", "reference+members=8",
                                                   "reference+members=8"});
    CHECK(study.model(1)["inference"]["members"].number() == 16);
    CHECK(study.names({"trend", "thin+members=16"}) == Names{"thin+members=16", "trend"});
    CHECK(study.labels(&Label::name, {"model.inference.members=2"}) ==
          Names{"thin", "reference", "trend"});

    CHECK(Study("sweep: {model.inference.type: [map, vi], model.activations: [[tanh, elu]]}")
              .names() ==
          Names{"inference=map+activations=tanh-elu", "inference=vi+activations=tanh-elu"});
    CHECK(Study("split: sites\nsweep: {seed: [1], split.seed: [2]}").names() ==
          Names{"seed=1+split.seed=2"});
}

TEST_CASE("an override reaches every variant that has the key, and keeps what a variant means") {
    const Study study(R"(variants:
  double: {model.width: {times: 2}}
  own: {model: {type: field, width: 100}}
  trend: {model: trend_surface}
  tanh: {model.activations: [tanh]}
)");
    const Names narrow{"model.width=6"};
    CHECK(study.model(0, narrow)["width"].number() == 12);
    CHECK(study.model(1, narrow)["width"].number() == 6);
    CHECK(study.model(2, narrow) == default_model("trend_surface"));
    check_contains(study.said, "--set model.width overrides what the variant 'own' itself sets");
    CHECK(study.load(narrow, {"trend"}).size() == 1);
    CHECK(study.model(3, {"model={type: field, width: 2}"}) ==
          default_model("{type: field, width: 2, activations: [tanh]}"));
    CHECK(study.model(3, {"variants.tanh.model.depth=1"})["depth"].number() == 1);
}

TEST_CASE("variants on request, or with a missing plugin, do not hold up the others") {
    const Study study(R"(variants:
  huge: {on_request: true, model.width: 512}
  usual: {}
  foreign: {model: {type: not_installed, parts: {drop: x}}}
)");
    CHECK(study.names({"usual"}) == Names{"usual"});
    CHECK(study.labels(&Label::reference, {}, {"huge"}) == Names{"usual"});
    CHECK(study.labels(&Label::name, {"variants.foreign.on_request=true"}) == Names{"usual"});
    check_contains(study.error(), "not_installed");
    CHECK(Study("model: {type: not_installed, size: 3}\nvariants: {a: {}, b: {model: field}}")
              .names({"b"}) == Names{"b"});
}

TEST_CASE("data sets bring their own files, and repeats count up from the seed") {
    const Study study(
        "seed: 7\nrepeats: 2\ndatasets: {here: {}, there: {extends: far/there.yaml, data.target: "
        "z}}\n"
        "variants: {reference: {}, deep: {model.depth: {plus: 1}}}");
    study.write("far/there.yaml", "data: {space: [x]}\nvariants: {ignored: {}}");
    CHECK(study.names({"there", "deep"}) == Names{"there+deep+seed=7", "there+deep+seed=8"});
    CHECK(study.names({"here+deep"}) == Names{"here+deep+seed=7", "here+deep+seed=8"});
    const Variant last = study.load().back();
    CHECK(last.label.group == "there+deep");
    CHECK(last.label.reference == "there+reference");
    CHECK(last.settings["seed"].number() == 8);
    CHECK(last.settings["data"]["space"] == parse_yaml("[x]"));
    CHECK(last.settings["data"]["target"].is("z"));
}

TEST_CASE("a file is found beside the YAML that names it, and then in the data folder") {
    const Study study("");
    const auto found = [&] {
        const std::filesystem::path file = study.load().at(0).settings["data"]["path"].text();
        return std::filesystem::relative(file, study.path()).string();
    };
    study.write("study.yaml", "extends: [base.yaml, inner/more.yaml]");
    study.write("inner/more.yaml", "data.path: table.csv");
    study.write("table.csv", "");
    check_contains(study.error(), "more.yaml:1: there is no file");
    study.write("store/table.csv", "");
    CHECK(found() == "store/table.csv");
    study.write("inner/table.csv", "");
    CHECK(found() == "inner/table.csv");
}

TEST_CASE("a command that needs one variant takes the reference, without the sweep") {
    const Study study("variants: {a: {seed: 1}, reference: {}}\nsweep: {model.width: [1, 2]}");
    const auto one = [&](const Names& only) {
        return load_one_variant(study.request({}, only), testing::registry()).variants.at(0);
    };
    CHECK(one({}).label.name == "reference");
    CHECK(one({"a"}).settings["model"]["width"].number() == 32);
    CHECK(one({"a+width=2"}).settings["model"]["width"].number() == 2);
    check_contains(testing::message_of<InputError>([&] {
                       one({"a", "reference"});
                   }),
                   "one variant");
}

TEST_CASE("cycles and runaway sizes are refused at once") {
    const Study study("");
    study.write("base.yaml", "extends: ./study.yaml");
    check_contains(study.error(), "goes in a cycle");

    // Each level doubles the files that are read.
    study.write("base.yaml", "extends: 0.yaml");
    for (int level = 0; level < 25; ++level) {
        study.write(fmt::format("{}.yaml", level),
                    fmt::format("extends: [{0}.yaml, {0}.yaml]", level + 1));
    }
    study.write("25.yaml", "seed: 1");
    check_contains(study.error(), "1000 files in all");

    std::string sweep = "sweep:\n";
    for (int axis = 0; axis < 70; ++axis) {
        sweep += "  model.key" + std::to_string(axis) + ": [1, 2]\n";
    }
    check_contains(Study(sweep).error(), "over the limit of 10000");
}

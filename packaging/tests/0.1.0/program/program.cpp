// Uses all that <bnf/api.hpp> declared in this release, and fails if an answer is wrong.
#include <bnf/api.hpp>

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace {

void expect(bool holds, const char* what) {
    if (!holds) {
        std::printf("wrong: %s\n", what);
        std::exit(1);
    }
}

/// y = 2 t + x, give or take 0.1.
bnf::api::Table line(int first, int last) {
    std::vector<double> t, x, y;
    std::vector<std::string> site;
    for (int row = 3 * first; row < 3 * last; ++row) {
        t.push_back(std::floor(row / 3.0));
        x.push_back(row % 3);
        y.push_back(2 * t.back() + x.back() + 0.1 * std::sin(row * row));
        site.emplace_back(1, "ABC"[row % 3]);
    }
    bnf::api::Table table;
    table.add_numbers("t", t).add_numbers("x", x).add_numbers("y", y).add_text("site", site);
    return table;
}

}  // namespace

int main() {
    using bnf::api::Model;
    std::string messages;
    bnf::api::on_message([&](std::string_view message) { messages += message; });
    bnf::api::set_threads(1);
    expect(!bnf::api::version().empty(), "the version");

    const bnf::api::Table table = line(0, 30);
    expect(table.header().size() == 4 && table.rows().size() == 90, "the table");
    Model::fit(table,
               "{data: {time: t, space: [x], site: site, target: y}, seed: 1,"
               " model: {type: trend_surface, covariates: [linear]}}",
               bnf::api::PluginPath{"."})
        .save("line.bnf");
    const Model model = Model::load("line.bnf");
    expect(model.settings().find("trend_surface") != std::string::npos, "the settings");

    const bnf::api::Request request{{0.1, 0.9}, {61}, true, true, true, 2, 7};
    const bnf::api::Predictions found = model.predict(line(30, 31), request);
    for (const char* name : {"mean", "q0.1", "q0.9", "latent_mean", "draw1", "draw2"}) {
        expect(std::abs(found.at(name).at(2) - 62) < 0.5, name);
    }
    for (const char* name : {"sd", "latent_sd", "model_variance", "noise_variance"}) {
        expect(found.at(name).at(2) > 0 && found.at(name).at(2) < 0.2, name);
    }
    expect(found.at("p_above_61").at(0) < 0.01 && found.at("p_above_61").at(2) > 0.99, "p_above");
    expect(found.at("log_density").at(0) > -2, "log_density");

    try {
        Model::load("absent.bnf");
    } catch (const bnf::InputError&) {
        bnf::api::on_message({});
        std::puts("all is well");
        return 0;
    }
    return 1;
}

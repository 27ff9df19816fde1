// What every baseline owes its user: the same answers again, and odd data handled or refused.
#include "common/hyperparameters.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

using namespace bnf;
using namespace bnf::testing;

namespace {

const std::array<std::string, 8> small_baselines{
    "{type: climatology}",
    "{type: trend_surface}",
    "{type: gboost, trees: 10, rate: 0.3}",
    "{type: svgp, inducing: 4}",
    "{type: glmm, knots: 4}",
    "{type: glmm, spatiotemporal: rw}",
    "{type: glmm, spatiotemporal: iid}",
    "{type: nbeats, width: 8, steps: 20, batch_size: 8}"};

struct WavyPanel {
    explicit WavyPanel(std::size_t sites = 6, std::size_t steps = 40)
        : panel(sites, steps, [this](double t, double x, double y) {
              return std::sin(t / 3 + x) + 2 * y + 0.3 * noise.normal();
          }) {}

    Random noise{8};
    Panel panel;
};

/// The fit must stay near its own rows, and give finite, ordered answers at later times.
void check_sound(const std::string& settings, const Frame& frame, double greatest_error = 1.2) {
    INFO(settings);
    const auto model = fitted(settings, frame.rows());
    CHECK(summarise(*model, frame.rows()).rmse(frame.target) < greatest_error);
    Frame later = frame;
    for (double& time : later.time) {
        time += 45;
    }
    later.clock = later.time;
    const Summary summary = summarise(*reloaded(settings, *model), later.rows());
    std::size_t sound = 0;
    for (std::size_t r = 0; r < later.time.size(); ++r) {
        sound += std::isfinite(summary.high[r] - summary.low[r]) &&
                 summary.low[r] <= summary.median[r] && summary.median[r] <= summary.high[r];
    }
    CHECK(sound == later.time.size());
}

void check_refused(const std::string& settings, const Rows& rows, const std::string& part) {
    check_contains(message_of<FitError>([&] { fitted(settings, rows); }), part);
}

bool is_nbeats(const std::string& settings) {
    return settings.find("nbeats") != std::string::npos;
}

}  // namespace

TEST_CASE("baselines give the same bits on any thread count, in any tile, and after loading") {
    const WavyPanel data(60, 40);  // more than one block of rows
    const Rows rows = data.panel.rows();
    for (const std::string& settings : small_baselines) {
        INFO(settings);
        set_threads(1);
        const auto model = fitted(settings, rows);
        const Summary summary = summarise(*model, rows);
        set_threads(2);
        CHECK((summarise(*reloaded(settings, *fitted(settings, rows)), rows) == summary));
        CHECK(summarise(*model, rows.slice(1234, 1)).high[0] == summary.high[1234]);

        Writer out;
        model->save(out);
        Reader cut(std::string_view(out.bytes()).substr(0, out.bytes().size() - 9));
        CHECK_THROWS_AS(make<Model>(settings)->load(cut), InputError);
    }
    set_threads(0);
}

TEST_CASE("baselines fit odd tables") {
    WavyPanel data;
    Frame& frame = data.panel.frame;
    SECTION("one site") {
        frame = data.panel.where([](std::size_t r) { return r % 6 == 0; });
    }
    SECTION("no space columns") {
        data.panel.schema.space.clear();
        frame.space.clear();
    }
    SECTION("sites on a line") {
        for (std::size_t i = 0; i < frame.space.size(); i += 2) {
            frame.space[i] = 0.5;
        }
    }
    SECTION("repeated measurements") {
        for (std::size_t r = 1; r < frame.site.size(); r += 6) {
            frame.site[r] = 0;
            std::copy_n(&frame.space[2 * r - 2], 2, &frame.space[2 * r]);
        }
    }
    SECTION("a constant target") {
        std::ranges::fill(frame.target, 0.1);
    }
    for (const std::string& settings : small_baselines) {
        check_sound(settings, frame);
    }
}

TEST_CASE("baselines fit scattered rows and single times, except nbeats, which says why not") {
    WavyPanel data(120, 1);
    std::string cause = "too short or too sparse";
    SECTION("one time") {}
    SECTION("no site or time repeats") {
        cause = "regular grid";
        data.panel.schema.regular = false;
        for (std::size_t r = 1; r < 120; ++r) {
            data.panel.frame.time[r] = data.panel.frame.time[r - 1] + data.noise.uniform();
        }
        data.panel.frame.clock = data.panel.frame.time;
    }
    for (const std::string& settings : small_baselines) {
        if (is_nbeats(settings)) {
            check_refused(settings, data.panel.rows(), cause);
        } else {
            check_sound(settings, data.panel.frame, 0.8);
        }
    }
}

TEST_CASE("baselines predict at a new site, except nbeats, which says why not") {
    const WavyPanel data(25, 20);
    const Frame training = data.panel.where([](std::size_t r) { return r % 25 != 3; });
    Frame site = data.panel.where([](std::size_t r) { return r % 25 == 3; });
    std::ranges::fill(site.site, GENERATE(-1, 3));
    for (const std::string& settings : small_baselines) {
        INFO(settings);
        const auto model = fitted(settings, training.rows());
        if (is_nbeats(settings)) {
            check_contains(message_of<FitError>([&] { model->predict(site.rows()); }),
                           "line 5 is at a site with no training rows");
        } else {
            CHECK(summarise(*model, site.rows()).coverage(site.target) >= 0.7);
        }
    }
}

TEST_CASE("baselines refuse what they cannot do") {
    WavyPanel data;
    for (const std::string& settings : small_baselines) {
        RecordedFitting fitting;
        fitting.memory = 100;
        CHECK_THROWS_AS(make<Model>(settings)->fit(data.panel.rows(), fitting), FitError);
    }
    check_refused("trend_surface", data.panel.rows().slice(0, 3), "cannot estimate the noise");
    check_refused("glmm", data.panel.rows().slice(0, 3), "use fewer covariates");
    check_refused("{type: gboost, covariates: []}", data.panel.rows(), "no columns");
    data.panel.schema.space.emplace_back("depth");
    data.panel.frame.space.resize(3 * data.panel.frame.time.size());
    check_refused("glmm", data.panel.rows(), "two dimensions");

    const auto check_invalid = [](const std::string& settings, const std::string& part) {
        check_contains(message_of<InputError>([&] { make<Model>(settings); }), part);
    };
    check_invalid("{type: trend_surface, strength: 1}", "needs a penalty");
    check_invalid("{type: gboost, quantiles: [0.1, 0.9]}", "must include 0.5");
    check_invalid("{type: nbeats, quantiles: [0.5, 0.5]}", "twice");
    check_invalid("{type: nbeats, stacks: []}", "is empty");
    check_invalid("{type: svgp, smoothness: 1}", "0.5, 1.5 or 2.5");
    check_invalid("{type: climatology, period: none, bins: 4}", "divides a period");
}

TEST_CASE("a search for hyperparameters that does not converge says why") {
    const auto warnings = [](const std::string& model, double gradient_sign, std::size_t steps) {
        const auto loss = [&](const auto& at, auto& gradient, baselines::Tick /*tick*/) {
            gradient[0] = gradient_sign * std::sinh(at[0]);
            return std::cosh(at[0]);
        };
        std::string said;
        RecordedFitting fitting;
        log::redirect([&](std::string_view line) { said += line; });
        baselines::fit_hyperparameters(model, loss, {{3, -5, 5}}, steps, registry(), fitting);
        log::redirect({});
        return said;
    };
    CHECK(warnings("sound", 1, 60).empty());
    check_contains(warnings("hurried", 1, 1), "hurried ran out of iterations");
    check_contains(warnings("misled", -1, 60), "misled's search for its hyperparameters stalled");
}

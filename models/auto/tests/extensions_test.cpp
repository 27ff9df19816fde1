// Detection limits and several targets, for kriging and the default recipe alike.
#include "outcome.hpp"

#include <bnf/joint.hpp>
#include <bnf/measurements.hpp>
#include <bnf/support.hpp>

using namespace bnf;
using testing::Panel;

namespace {

constexpr const char* plain_kriging = "{type: kriging, neighbours: 16, trials: 200}";

/// One model for each frame, by the protocol of Joinable.
class Joined {
public:
    Joined(const char* yaml, const std::vector<const Frame*>& frames)
        : Joined(yaml, frames.size()) {
        testing::RecordedFitting fitting;
        for (std::size_t k = 0; k < frames.size(); ++k) {
            models[k]->fit(frames[k]->rows(), fitting);
        }
        for (const auto& model : models) {
            model->as<Joinable>()->fit_jointly(fitting);
        }
    }

    /// Loaded from what `saved` saves.
    Joined(const char* yaml, const Joined& saved) : Joined(yaml, saved.models.size()) {
        for (std::size_t k = 0; k < models.size(); ++k) {
            Writer out;
            saved.models[k]->save(out);
            Reader in(out.bytes());
            models[k]->load(in);
        }
        refresh();
    }

    void refresh() const {
        for (const auto& model : models) {
            model->as<Joinable>()->refresh();
        }
    }

    std::vector<std::unique_ptr<Model>> models;

private:
    Joined(const char* yaml, std::size_t count) {
        std::vector<Joinable*> all;
        while (models.size() < count) {
            all.push_back(models.emplace_back(testing::make<Model>(yaml))->as<Joinable>());
        }
        for (std::size_t k = 0; k < count; ++k) {
            all[k]->join(all, k);
        }
    }
};

}  // namespace

TEST_CASE("censored values give the mean and the spread of the whole distribution") {
    const char* yaml = GENERATE(plain_kriging, testing::without_field);
    const Censoring side = GENERATE(Censoring::below, Censoring::above);
    Random random(4);
    const Panel panel(12, 18, [&](double t, double x, double y) {
        return testing::wave(t, x, y) - 0.5 + 0.4 * random.normal();
    });
    Frame training = panel.where([](auto r) { return r % 3 != 1 - r / 12 % 2; });
    const Frame test = panel.where([](auto r) { return r % 3 == 1 - r / 12 % 2; });
    const auto sign = static_cast<double>(side);
    std::vector<Censoring> sides;
    for (double& y : training.target) {
        const double limit = sign * 0.4 * random.uniform();
        sides.push_back(sign * y > sign * limit ? side : Censoring::none);
        y = sides.back() == side ? limit : y;
    }
    const auto model = testing::make<Model>(yaml);
    testing::RecordedFitting fitting;
    model->as<TakesMeasurements>()->fit_measurements({training.rows(), sides}, fitting);

    const testing::Summary found = testing::summarise(*model, test.rows());
    const auto bias = [&](const testing::Summary& summary) {
        return (std::reduce(summary.mean.begin(), summary.mean.end()) -
                std::reduce(test.target.begin(), test.target.end())) /
               static_cast<double>(test.target.size());
    };
    CAPTURE(yaml, sign);
    CHECK(std::abs(bias(found)) < 0.12);
    CHECK(found.coverage(test.target) > 0.87);
    CHECK(found == testing::summarise(*testing::reloaded(yaml, *model), test.rows()));
    // Taking the limits for values is what it must improve on.
    CHECK(-sign * bias(testing::summarise(*testing::fitted(plain_kriging, training.rows()),
                                          test.rows())) >
          0.15);

    // Giving the same rows again changes nothing.
    model->as<TakesMeasurements>()->update_measurements({training.rows(), sides});
    CHECK(testing::summarise(*model, test.rows()).rmse(found.mean) < 1e-9);
}

TEST_CASE("a variable that was measured informs one that was not") {
    const char* yaml = GENERATE(plain_kriging, testing::without_field);
    // They share noise that no neighbour can tell of, and the second has other units and sign.
    Random random(5);
    std::vector<double> shared;
    const Panel first(10, 18, [&](double t, double x, double y) {
        return testing::wave(t, x, y) + shared.emplace_back(random.normal());
    });
    std::size_t row = 0;
    const Panel second(10, 18, [&](double t, double x, double y) {
        return -50 * (testing::wave(t, x, y) + shared[row++] + 0.2 * random.normal());
    });
    const auto held = [](std::size_t r) { return r % 7 == 3; };
    const Frame known = first.where(std::not_fn(held));
    const Frame test = first.where(held);
    const Frame other = second.where(std::not_fn(held));
    const Joined joined(yaml, {&known, &other});
    const auto summary = [&](const Joined& of) {
        return testing::summarise(*of.models[0], test.rows());
    };

    // Where neither is known, their draws go together.
    constexpr std::size_t draws = 200;
    std::array<std::vector<double>, 2> scores;
    for (std::size_t k = 0; k < 2; ++k) {
        scores[k].resize(draws);
        const Rows asked = test.rows().slice(5, 1);
        joined.models[k]->draw(asked, 1, true, view(scores[k], 1, draws));
        const testing::Summary own = testing::summarise(*joined.models[k], asked);
        for (double& x : scores[k]) {
            x = (x - own.mean[0]) / std::sqrt(own.variance[0]);
        }
    }
    CAPTURE(yaml);
    CHECK(std::inner_product(scores[0].begin(), scores[0].end(), scores[1].begin(), 0.0) / draws <
          -0.6);
    const testing::Summary before = summary(joined);
    CHECK(before.rmse(test.target) > 0.7);
    CHECK(before.coverage(test.target) > 0.84);

    joined.models[1]->as<Updatable>()->update(second.where(held).rows());
    joined.refresh();
    const testing::Summary after = summary(joined);
    CHECK(after.rmse(test.target) < 0.35);
    CHECK(after.coverage(test.target) > 0.84);
    CHECK(after.variance[5] < 0.3 * before.variance[5]);
    CHECK(after == summary(Joined(yaml, joined)));
}

TEST_CASE("an unrelated variable does no harm") {
    Random random(6);
    const Panel first(10, 18, [&](double t, double x, double y) {
        return testing::wave(t, x, y) + 0.3 * random.normal();
    });
    const Panel second(10, 18, [&](double, double, double) { return random.normal(); });
    const Frame known = first.where([](auto r) { return r % 7 != 3; });
    const Frame test = first.where([](auto r) { return r % 7 == 3; });
    const auto rmse = [&](const Model& model) {
        return testing::summarise(model, test.rows()).rmse(test.target);
    };
    CHECK(rmse(*Joined(plain_kriging, {&known, &second.frame}).models[0]) <
          1.02 * rmse(*testing::fitted(plain_kriging, known.rows())));
}

TEST_CASE("a variable beside an angle has draws with its own moments") {
    Random random(7);
    const Panel angles(6, 15, [&](double, double, double) { return 45 * random.below(8); });
    const Panel levels(6, 15, [&](double, double, double) { return 20 + random.normal(); });
    const Joined joined(testing::without_field, {&angles.frame, &levels.frame});
    REQUIRE(joined.models[0]->as<Angular>() != nullptr);
    const Rows asked = levels.rows().slice(3, 1);
    std::vector<double> draws(200);
    joined.models[1]->draw(asked, 1, true, view(draws, 1, draws.size()));
    CHECK(std::reduce(draws.begin(), draws.end()) / 200 ==
          Approx(testing::summarise(*joined.models[1], asked).mean[0]).margin(0.3));
}

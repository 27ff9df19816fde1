#include "api/model_state.hpp"
#include "api/support.hpp"
#include "query/points.hpp"
#include "store/record.hpp"
#include "support/interrupt.hpp"
#include "support/parallel.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/normal.hpp>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numbers>
#include <numeric>

namespace bnf::api {

/// Some of the points, and what the ensemble and each of its members say of them.
struct MemberTile {
    std::span<const std::uint32_t> places;
    std::unique_ptr<Predictive> whole{};
    std::vector<std::unique_ptr<Predictive>> members{};
    bool normal = false;

    void split(std::unique_ptr<Predictive> mixture) {
        whole = std::move(mixture);
        if (const auto* parts = whole->as<NormalComponents>()) {
            normal = true;
            for (std::size_t k = 0; k < parts->means().rows; ++k) {
                auto one = std::make_unique<GaussianMixture>(places.size(), 1);
                for (std::size_t r = 0; r < places.size(); ++r) {
                    one->set(r, parts->means()(k, r), 0, std::pow(parts->sds()(k, r), 2), 0);
                }
                members.push_back(std::move(one));
            }
            return;
        }
        const auto* parts = whole->as<Members>();
        require(parts != nullptr, "this model is no ensemble, so it has no members to ask");
        for (std::size_t k = 0; k < parts->members(); ++k) {
            members.push_back(parts->member(k));
        }
    }
};

namespace {

using Question = MemberDistributions::Question;
using RowValues = std::vector<double>;

/// For each row, the least y above `low` at which `excess(y)` is not negative, as it is at `high`.
RowValues bisect_rows(RowValues low, RowValues high, bool whole_numbers,
                      FunctionRef<RowValues(const RowValues&)> excess) {
    RowValues middle(low.size());
    for (int step = 0; step < 120; ++step) {
        bool open = false;
        for (std::size_t r = 0; r < low.size(); ++r) {
            middle[r] = std::midpoint(low[r], high[r]);
            middle[r] = whole_numbers ? std::ceil(middle[r]) : middle[r];
            open = open || (low[r] < middle[r] && middle[r] < high[r]);
        }
        if (!open) {
            break;
        }
        const RowValues found = excess(middle);
        for (std::size_t r = 0; r < low.size(); ++r) {
            (found[r] >= 0 ? high : low)[r] = middle[r];
        }
    }
    return high;
}

/// One member's answers for one tile.
class MemberAnswers {
public:
    MemberAnswers(const Predictive& member, bool normal)
        : member_(member), normal_(normal), mean_(member.size()), variance_(member.size()) {
        require(member.moments(mean_, variance_), "this model's members give no mean");
    }

    RowValues operator()(Question question, const RowValues& at) const {
        switch (question) {
            case Question::mean:
                return mean_;
            case Question::variance:
                return variance_;
            case Question::mode:
                return normal_ ? mean_ : most_likely_count();
            case Question::entropy:
                return entropy();
            case Question::quantile:
                return quantile(at);
            default:
                return ask(question, at);
        }
    }

private:
    /// The model is shown only finite values.
    RowValues ask(Question question, const RowValues& at) const {
        RowValues y = at;
        std::ranges::replace_if(
            y, [](double x) { return !std::isfinite(x); }, 0);
        RowValues out(y.size());
        require(question == Question::cdf ? member_.cdf(y, out) : member_.log_density(y, out),
                "this model's members cannot answer that");
        for (std::size_t r = 0; r < y.size(); ++r) {
            const double limit = question == Question::cdf ? double(at[r] > 0) : -HUGE_VAL;
            out[r] = std::isnan(at[r]) ? NAN : std::isinf(at[r]) ? limit : out[r];
        }
        return out;
    }

    RowValues entropy() const {
        require(normal_, "the entropy is known only for normal distributions");
        RowValues out = variance_;
        for (double& value : out) {
            value = std::log(2 * std::numbers::pi * std::numbers::e * value) / 2;
        }
        return out;
    }

    RowValues quantile(const RowValues& levels) const {
        RowValues low(levels.size());
        RowValues high(levels.size());
        for (std::size_t r = 0; r < levels.size(); ++r) {
            const double p = levels[r];
            require(p > 0 && p < 1, "a quantile's level lies strictly between 0 and 1");
            // Chebyshev's inequality bounds the others.
            const double sd = std::sqrt(variance_[r]);
            low[r] = std::floor(mean_[r] - std::min(sd / std::sqrt(p), 1e15)) - 1;
            high[r] = normal_ ? mean_[r] + sd * normal_quantile(p)
                              : std::ceil(mean_[r] + sd / std::sqrt(1 - p));
        }
        return normal_ ? high : bisect_rows(low, high, member_.discrete(), [&](const RowValues& y) {
            RowValues excess = ask(Question::cdf, y);
            std::ranges::transform(excess, levels, excess.begin(), std::minus());
            return excess;
        });
    }

    /// For masses with one peak, besides any at zero.
    RowValues most_likely_count() const {
        require(member_.discrete(), "the mode is known only for normal distributions and counts");
        const RowValues zeros(mean_.size());
        const auto fall_after = [&](RowValues y) {
            RowValues here = ask(Question::log_density, y);
            std::ranges::for_each(y, [](double& count) { ++count; });
            std::ranges::transform(here, ask(Question::log_density, y), here.begin(), std::minus());
            return here;
        };
        RowValues peak =
            bisect_rows(zeros, quantile(RowValues(mean_.size(), 1 - 1e-6)), true, fall_after);
        const RowValues at_peak = ask(Question::log_density, peak);
        const RowValues at_zero = ask(Question::log_density, zeros);
        for (std::size_t r = 0; r < peak.size(); ++r) {
            peak[r] = at_zero[r] >= at_peak[r] ? 0 : peak[r];
        }
        return peak;
    }

    const Predictive& member_;
    bool normal_;
    RowValues mean_, variance_;
};

}  // namespace

struct MemberDistributions::State {
    explicit State(Model whole) : model(std::move(whole)) {}

    Model model;  // which the tiles refer to
    std::vector<std::uint32_t> order;
    std::vector<MemberTile> tiles;
    std::mutex mutex;
};

MemberDistributions::MemberDistributions(const Model& model, const Columns& points)
    : state_(std::make_shared<State>(model)) {
    const FittedModel& fitted = model.state().fitted;
    PointReader reader = open_points(fitted, points.path(), Value::map());
    Frame frame{.schema = &fitted.encoding.schema()};
    while (const std::optional<Dataset> block = reader.next(reader.size())) {
        const Frame part = fitted.encoding.frame(*block, every_row(*block));
        for (std::size_t r = 0; r < block->size(); ++r) {
            frame.append(part.rows(), r);
        }
    }
    const std::span order(state_->order = order_by_time(frame.rows()));
    constexpr std::size_t tile_rows = 512;
    for (std::size_t first = 0; first < order.size(); first += tile_rows) {
        state_->tiles.push_back({order.subspan(first, std::min(tile_rows, order.size() - first))});
    }
    parallel_for(state_->tiles.size(), [&](std::size_t t) {
        stop_if_interrupted();
        MemberTile& tile = state_->tiles[t];
        tile.split(fitted.model->predict(select(frame.rows(), tile.places).rows()));
    });
}

std::size_t MemberDistributions::members() const {
    return state_->tiles.front().members.size();
}

std::size_t MemberDistributions::rows() const {
    return state_->order.size();
}

std::vector<double> MemberDistributions::answer(Question question,
                                                std::span<const double> at) const {
    require(at.size() % (members() * rows()) == 0,
            "there must be a value for each member at each row");
    const std::scoped_lock lock(state_->mutex);
    std::vector<double> out(at.size());
    parallel_for(state_->tiles.size(), [&](std::size_t t) {
        const MemberTile& tile = state_->tiles[t];
        RowValues given(tile.places.size());
        for (std::size_t k = 0; k < members(); ++k) {
            const MemberAnswers answers(*tile.members.at(k), tile.normal);
            for (std::size_t first = k * rows(); first < at.size(); first += members() * rows()) {
                stop_if_interrupted();
                std::ranges::transform(tile.places, given.begin(),
                                       [&](std::uint32_t row) { return at[first + row]; });
                const RowValues found = answers(question, given);
                for (std::size_t r = 0; r < found.size(); ++r) {
                    out[first + tile.places[r]] = found[r];
                }
            }
        }
    });
    return out;
}

}  // namespace bnf::api

#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

#include <mutex>

namespace bnf::testing {

Registry& registry() {
    static Registry instance;
    return instance;
}

namespace {

std::mutex recording;

}  // namespace

void RecordedFitting::loss(std::size_t /*member*/, std::size_t /*step*/, double value) {
    const std::scoped_lock lock(recording);
    losses.push_back(value);
}

void RecordedFitting::chose(std::string_view what, const Value& choice) {
    const std::scoped_lock lock(recording);
    choices.set(what, choice);
}

void RecordedFitting::require_memory(double bytes, std::string_view purpose) {
    if (bytes > memory) {
        throw FitError("not enough memory for " + std::string(purpose));
    }
}

std::vector<std::string> RecordedFitting::share(std::size_t count,
                                                FunctionRef<std::string(std::size_t)> task) {
    std::vector<std::string> results(count);
    registry().parallel_for(count, [&](std::size_t i) { results[i] = task(i); });
    return results;
}

std::unique_ptr<Model> fitted(std::string_view yaml, const Rows& training, std::uint64_t seed) {
    auto model = make<Model>(yaml);
    RecordedFitting fitting(seed);
    model->fit(training, fitting);
    return model;
}

std::unique_ptr<Model> reloaded(std::string_view yaml, const Model& model) {
    Writer out;
    model.save(out);
    Reader in(out.bytes());
    auto copy = make<Model>(yaml);
    copy->load(in);
    Reader::require(in.remaining() == 0);
    return copy;
}

Panel::Panel(std::size_t sites, std::size_t steps, const Target& target)
    : schema{.target = "z", .space = {"x", "y"}, .step_seconds = 86400, .sites = sites},
      frame{.schema = &schema} {
    for (std::size_t step = 0; step < steps; ++step) {
        Random positions(1);
        for (std::size_t site = 0; site < sites; ++site) {
            const auto time = static_cast<double>(step);
            const double x = positions.uniform();
            const double y = positions.uniform();
            frame.time.push_back(time);
            frame.clock.push_back(time);
            frame.space.insert(frame.space.end(), {x, y});
            frame.site.push_back(static_cast<std::int32_t>(site));
            frame.target.push_back(target(time, x, y));
            frame.line.push_back(static_cast<std::int64_t>(frame.line.size()) + 2);
        }
    }
}

Frame Panel::where(const std::function<bool(std::size_t)>& keep) const {
    std::vector<std::size_t> kept;
    for (std::size_t r = 0; r < frame.time.size(); ++r) {
        if (keep(r)) {
            kept.push_back(r);
        }
    }
    return select(rows(), kept);
}

double Summary::rmse(std::span<const double> y) const {
    const std::vector<double>& point = mean.empty() ? median : mean;
    double sum = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        sum += (point[r] - y[r]) * (point[r] - y[r]);
    }
    return std::sqrt(sum / static_cast<double>(y.size()));
}

double Summary::coverage(std::span<const double> y) const {
    double inside = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        inside += low[r] <= y[r] && y[r] <= high[r] ? 1 : 0;
    }
    return inside / static_cast<double>(y.size());
}

Summary summarise(const Model& model, Rows rows) {
    rows.target = {};
    const std::size_t n = rows.size();
    const auto predictive = model.predict(rows);
    const std::vector<double> column(n);
    Summary summary{column, column, column, column, column};
    if (!predictive->moments(summary.mean, summary.variance)) {
        summary.mean.clear();
        summary.variance.clear();
    }
    predictive->quantiles(std::array{0.025}, view(summary.low, n, 1));
    predictive->quantiles(std::array{0.5}, view(summary.median, n, 1));
    predictive->quantiles(std::array{0.975}, view(summary.high, n, 1));
    return summary;
}

}  // namespace bnf::testing

#include "study/suspects.hpp"

#include "dataset/content.hpp"
#include "dataset/split.hpp"
#include "query/points.hpp"
#include "study/fitting.hpp"
#include "study/update.hpp"
#include "support/log.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf {

void write_suspects(const FittedModel& whole, Registry& registry, const Dataset& dataset,
                    std::size_t count, PredictionFile& out) {
    // A model that can condition is fitted to one half, and given all of the other but a tenth.
    const std::size_t fits = can_condition(whole) ? 2 : 5;
    const std::size_t parts = can_condition(whole) ? 20 : 5;
    const std::uint64_t seed = whole.settings["seed"].count();
    std::vector<std::uint32_t> rows = dataset.content().in_order(rows_with_target(dataset));
    Random(seed).shuffle(rows);
    const auto rows_where = [&](FunctionRef<bool(std::size_t)> has_part) {
        std::vector<std::uint32_t> chosen;
        for (std::size_t i = 0; i < rows.size(); ++i) {
            chosen.insert(chosen.end(), has_part(i % parts) ? 1 : 0, rows[i]);
        }
        return chosen;
    };
    const Query query{.tail = true};
    std::vector<std::uint32_t> tested;
    std::vector<double> values;
    for (std::size_t fit = 0; fit < fits; ++fit) {
        log::note(fmt::format("looking for suspects: fit {} of {}", fit + 1, fits));
        const std::string stored = serialise(LocalFitting(seed).fit(
            registry, whole.settings, dataset,
            rows_where([&](std::size_t part) { return part % fits != fit; })));
        for (std::size_t own = fit; own < parts; own += fits) {
            FittedModel model = deserialise(registry, stored);
            condition_on(model, dataset, rows_where([&](std::size_t part) {
                             return part % fits == fit && part != own;
                         }));
            const std::vector<std::uint32_t> held =
                rows_where([&](std::size_t part) { return part == own; });
            std::ranges::copy(answer(model, dataset, held, query).values,
                              std::back_inserter(values));
            tested.insert(tested.end(), held.begin(), held.end());
        }
    }

    const View<double> answers = view(values, tested.size(), query.columns().size());
    std::vector<std::size_t> order(tested.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t r) {
        // Probabilities this small are lost in rounding, so the distance in sds decides among them.
        const double distance = std::abs(dataset.target(tested[r]) - answers(r, 0)) / answers(r, 1);
        const double tail = answers.row(r).back();
        return std::pair(std::isnan(tail) ? 2 : std::max(tail, 1e-12), -std::fmax(distance, 0));
    });
    out.write_header(echoed_header(dataset), query.columns());
    for (const std::size_t r : std::span(order).first(std::min(count, order.size()))) {
        write_predictions(out, dataset, std::span(&tested[r], 1), answers.slice_rows(r, 1));
    }
}

}  // namespace bnf

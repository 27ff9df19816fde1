#include "report/explanation_files.hpp"

#include "dataset/learned.hpp"
#include "maps/points.hpp"
#include "report/basemap.hpp"
#include "report/page.hpp"
#include "study/text_table.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "table/csv_writer.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::report {
namespace {

constexpr double band_errors = 1.96;

void append_line(std::string& text, const std::vector<std::string>& words,
                 const std::vector<double>& numbers = {}) {
    for (const std::string& word : words) {
        append_csv_cell(text, word);
        text += ',';
    }
    for (const double number : numbers) {
        append_csv_number(text, number);
        text += ',';
    }
    text.back() = '\n';
}

/// By file name. A table that does not apply has only its header.
std::map<std::string, std::string> explanation_tables(const Explanation& found,
                                                      const Encoding& encoding) {
    std::map<std::string, std::string> tables{
        {"trend.csv", "time,effect,low,high\n"},
        {"seasons.csv", "cycle,label,position,effect,low,high\n"},
        {"inputs.csv", "input,value,effect,low,high\n"},
        {"ranges.csv", "dimension,unit,range\n"},
        {"correlation.csv", "dimension,unit,apart,correlation\n"},
        {"variance.csv", "component,share\n"}};
    for (const Effect& effect : found.effects) {
        for (const auto& [x, label, value, error] : effect.points) {
            const double low = value - band_errors * error;
            const double high = value + band_errors * error;
            if (effect.kind == Effect::Kind::trend) {
                append_line(tables["trend.csv"], {label}, {value, low, high});
            } else if (effect.kind == Effect::Kind::cycle) {
                append_line(tables["seasons.csv"], {effect.name, label}, {x, value, low, high});
            } else {
                append_line(tables["inputs.csv"], {effect.name, label}, {value, low, high});
            }
        }
    }
    for (const Correlogram& curve : found.correlograms) {
        append_line(tables["ranges.csv"], {curve.dimension, curve.unit}, {curve.range});
        for (std::size_t i = 0; i < curve.apart.size(); ++i) {
            append_line(tables["correlation.csv"], {curve.dimension, curve.unit},
                        {curve.apart[i], curve.correlation[i]});
        }
    }
    for (const auto& [name, share] : found.shares) {
        append_line(tables["variance.csv"], {name}, {share});
    }
    std::vector<std::string> header = encoding.schema().space;
    header.insert(header.begin(), "site");
    header.emplace_back("level");
    append_line(tables["sites.csv"], header);
    for (std::size_t site = 0; site < found.site_levels.size(); ++site) {
        const auto position = encoding.site_positions().row(site);
        std::vector<double> numbers(position.begin(), position.end());
        numbers.push_back(found.site_levels[site]);
        append_line(tables["sites.csv"], {encoding.site_names()[site]}, numbers);
    }
    return tables;
}

std::vector<std::string> explanation_in_words(const Explanation& found, const std::string& target,
                                              const std::string& units) {
    auto shares = found.shares;
    std::ranges::stable_sort(shares, std::greater(), [](const auto& part) { return part.second; });
    std::string parts;
    for (const auto& [name, share] : shares) {
        parts += share < 0.01
                     ? ""
                     : fmt::format("{}{:.0f}% {}", parts.empty() ? "" : ", ", 100 * share, name);
    }
    const auto amount = [&](double value) {
        return rounded(value, 3) + (units.empty() ? "" : " " + units);
    };
    std::vector<std::string> sentences{
        fmt::format("The mean of {} is {}.", target, amount(found.mean))};
    sentences[0] += parts.empty() ? "" : " Its variance is " + parts + ".";
    for (const Effect& effect : found.effects) {
        if (effect.kind == Effect::Kind::cycle && effect.points.size() > 1) {
            const auto [low, high] = std::ranges::minmax(effect.points, {}, &Effect::Point::effect);
            if (high.effect - low.effect > 3 * std::fmax(high.error + low.error, 0)) {
                sentences.push_back(fmt::format(
                    "Within each {}, it is {} higher around {} than around {}.", effect.name,
                    amount(high.effect - low.effect), high.label, low.label));
            }
        }
    }
    for (const Correlogram& curve : found.correlograms) {
        const double shown = std::clamp(curve.range, curve.apart[1], curve.apart.back());
        sentences.push_back(fmt::format(
            "Departures from the usual value are alike in {} over {} {}{}.", curve.dimension,
            curve.range > shown   ? "more than"
            : curve.range < shown ? "less than"
                                  : "about",
            rounded(shown, 2), curve.unit.empty() ? "" : " " + curve.unit));
    }
    return sentences;
}

Json effect_json(const Effect& effect, const Encoding& encoding) {
    Json points = Json::array();
    const bool dated = effect.kind == Effect::Kind::trend && encoding.schema().step_seconds > 0;
    for (const auto& [x, label, value, error] : effect.points) {
        points.push_back({{"x", dated ? encoding.learned().timeline.zone().local(x) : x},
                          {"label", label},
                          {"median", value},
                          {"low", value - band_errors * error},
                          {"high", value + band_errors * error}});
    }
    constexpr std::array kinds{"trend", "cycle", "input"};
    return {{"kind", kinds.at(static_cast<std::size_t>(effect.kind))},
            {"name", effect.name},
            {"axis", effect.axis},
            {"dated", dated},
            {"categorical", effect.categorical},
            {"points", points}};
}

/// With a map, if the sites have two coordinates and are not all in one place.
Json sites_json(const Explanation& found, const Encoding& encoding) {
    constexpr std::size_t most_sites = 6000;
    const std::optional<maps::Axes> axes = maps::axes_of(encoding.schema());
    maps::Box box = axes ? maps::site_bounds(encoding) : maps::Box{0, 0, 0, 0};
    const double margin = std::max(box.width(), box.height()) / 15;
    box = {box.west - margin, box.south - margin, box.east + margin, box.north + margin};
    Json json{{"map", margin > 0 ? basemap_json(encoding.schema(), box) : Json()},
              {"levels", Json::array()}};
    for (std::size_t site = 0; site < found.site_levels.size();
         site += 1 + found.site_levels.size() / most_sites) {
        Json level{{"label", encoding.site_names()[site]}, {"value", found.site_levels[site]}};
        if (axes) {
            const double x = encoding.site_positions()(site, axes->x);
            level["x"] =
                x - (encoding.schema().geographic() ? 360 * std::floor((x - box.west) / 360) : 0);
            level["y"] = encoding.site_positions()(site, axes->y);
        }
        json["levels"].push_back(level);
    }
    return json;
}

}  // namespace

std::vector<std::string> write_explanation(const Explanation& found, const FittedModel& fitted,
                                           const std::string& variable,
                                           const std::filesystem::path& folder) {
    const Value& data = fitted.settings["data"];
    const Value stated = table::for_variable(data, "units", variable);
    const std::string units = stated.is_null() ? "" : stated.text();
    const std::string target =
        (variable.empty() ? fitted.encoding.schema().target : variable) +
        (data["exposure"].is_null() ? "" : " per " + data["exposure"].text());
    std::vector<std::string> summary = explanation_in_words(found, target, units);
    Json page{{"version", version()},
              {"target", target},
              {"units", units},
              {"summary", summary},
              {"basis", fmt::format("From the predictions of the model '{}' at {}.",
                                    fitted.settings["model"]["type"].text(),
                                    table::counted(found.rows, "row"))},
              {"sites", sites_json(found, fitted.encoding)},
              {"shares", found.shares},
              {"effects", Json::array()},
              {"correlograms", Json::array()}};
    for (const Effect& effect : found.effects) {
        page["effects"].push_back(effect_json(effect, fitted.encoding));
    }
    for (const auto& [dimension, unit, apart, correlation, range] : found.correlograms) {
        page["correlograms"].push_back({{"dimension", dimension},
                                        {"unit", unit},
                                        {"apart", apart},
                                        {"correlation", correlation},
                                        {"range", range}});
    }
    for (const auto& [name, text] : explanation_tables(found, fitted.encoding)) {
        write_file(folder / name, text);
    }
    write_file(folder / "explain.html", page_with(page, {"maps", "explain"}));
    return summary;
}

}  // namespace bnf::report

#include "report/dataset_page.hpp"

#include "dataset/learned.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace bnf::report {
namespace {

double stored_time_unit(const Schema& schema) {
    return schema.step_seconds >= 86400 ? 86400 : schema.step_seconds >= 3600 ? 3600 : 1;
}

}  // namespace

std::size_t DatasetPage::budget(double whole, std::size_t least) const {
    return std::max(static_cast<std::size_t>(whole * share), least);
}

std::filesystem::path DatasetPage::folder_of(const RunResult& result) const {
    return run_folder(folder, result.label.name, result.fold);
}

std::vector<Entry*> DatasetPage::modelled() const {
    std::vector<Entry*> found = ranked;
    std::erase_if(found, [](const Entry* entry) { return !entry->fitted || !entry->same_data; });
    return found;
}

std::string DatasetPage::units() const {
    const Value stated =
        settings.is_null() ? Value() : table::for_variable(settings["data"], "units", variable);
    return stated.is_null() ? "" : stated.text();
}

std::string DatasetPage::without_folders(std::string message) const {
    // The folders that are known go first, since their names may hold spaces.
    std::set<std::string, std::greater<>> folders{std::filesystem::absolute(folder).string()};
    for (const Variant& variant : plan.experiment().variants) {
        const Value& path = variant.settings["data"]["path"];
        for (const Value& file : path.is_scalar() ? std::vector{path} : path.items()) {
            folders.insert(std::filesystem::path(file.text()).parent_path().string());
        }
    }
    for (const std::string& known : folders) {
        for (std::size_t at = 0;
             known.size() > 1 && (at = message.find(known + "/")) != std::string::npos;) {
            message.erase(at, known.size() + 1);
        }
    }
    for (std::size_t at = 0; (at = message.find('/', at)) != std::string::npos; ++at) {
        const std::size_t last = message.rfind('/', message.find(' ', at));
        if (last > at && (at == 0 || message[at - 1] == ' ' || message[at - 1] == '(')) {
            message.erase(at, last + 1 - at);
        }
    }
    return message;
}

void DatasetPage::attempt(const std::string& what, FunctionRef<void()> step) {
    stop_if_interrupted();
    try {
        step();
    } catch (const std::exception& error) {
        log::warn(fmt::format("the report lacks {}: {}", what, error.what()));
        notes["problems"].push_back(
            without_folders(fmt::format("This report lacks {}: {}", what, error.what())));
    }
}

Json DatasetPage::times(std::vector<double> instants) const {
    const Schema& schema = encoding.schema();
    for (double& instant : instants) {
        instant = (encoding.learned().timeline.zone().local(instant) - schema.origin) /
                  stored_time_unit(schema);
    }
    return json_numbers(instants, schema.step_seconds > 0 ? 1e-6 : 0);
}

Json DatasetPage::time_scale() const {
    const Schema& schema = encoding.schema();
    const Value& column = settings["data"]["time"];
    const std::string& zone = encoding.learned().timeline.zone().name();
    const std::string label = schema.step_seconds == 0 ? column.is_scalar() ? column.text() : "Time"
                              : schema.step_seconds >= 86400 ? "Date"
                              : zone.empty()                 ? "Time"
                                                             : "Time (" + zone + ")";
    return Json::object({{"calendar", schema.step_seconds > 0},
                         {"origin", schema.origin},
                         {"unit", stored_time_unit(schema)},
                         {"step", schema.step_seconds},
                         {"label", label}});
}

std::string short_name(const std::string& group, const Label& label) {
    const bool prefixed = !label.dataset.empty() && group.starts_with(label.dataset + "+");
    return prefixed ? group.substr(label.dataset.size() + 1) : group;
}

bool is_named(const Label& label, const Value& names) {
    return std::ranges::any_of(names.items(), [&](const Value& name) {
        return name.text() == label.group || name.text() == short_name(label.group, label);
    });
}

std::vector<double> named_times(const Value& settings, const Encoding& encoding) {
    std::vector<double> instants;
    for (const Value& time : settings["report"]["times"].items()) {
        try {
            instants.push_back(encoding.parse_instant(time.text()));
        } catch (const InputError& error) {
            time.refuse(fmt::format("report.times: {}", error.what()));
        }
    }
    return instants;
}

std::vector<std::int32_t> named_sites(const Value& settings, const Encoding& encoding) {
    const std::vector<std::string>& names = encoding.site_names();
    std::vector<std::int32_t> sites;
    for (const Value& site : settings["report"]["sites"].items()) {
        const auto found = std::find(names.begin(), names.end(), site.text());
        if (found == names.end()) {
            site.refuse(fmt::format("report.sites: the data have no site '{}'; {}", site.text(),
                                    suggest(site.text(), names)));
        }
        sites.push_back(static_cast<std::int32_t>(found - names.begin()));
    }
    return sites;
}

}  // namespace bnf::report

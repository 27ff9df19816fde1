#include "experiment/experiment.hpp"

#include "experiment/expansion.hpp"
#include "experiment/sections.hpp"
#include "support/lists.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>
#include <boost/algorithm/string/join.hpp>

#include <algorithm>
#include <set>

namespace bnf {
namespace {

std::vector<std::string> entry_names(const std::vector<NamedChanges>& entries) {
    std::vector<std::string> names = item_names(entries);
    std::erase(names, "");
    return names;
}

std::string run_name(const NamedChanges& dataset, const NamedChanges& variant,
                     const std::vector<std::string>& parts) {
    std::vector<std::string> all{dataset.name, variant.name};
    all.insert(all.end(), parts.begin(), parts.end());
    std::erase(all, "");
    return all.empty() ? "default" : boost::join(all, "+");
}

/// Gives an experiment without data sets or variants one of each, with no name.
Outline completed_outline(const ExperimentRequest& request) {
    Outline outline = read_outline(request.file, request.sets, request.text);
    outline.datasets.resize(std::max<std::size_t>(outline.datasets.size(), 1));
    outline.variants.resize(std::max<std::size_t>(outline.variants.size(), 1));
    auto size = static_cast<double>(outline.datasets.size() * outline.variants.size()) *
                static_cast<double>(outline.repeats);
    for (const Axis& axis : outline.sweep) {
        size *= static_cast<double>(axis.values.items().size());
    }
    if (size > variant_limit) {
        throw InputError(fmt::format(
            "{}: its data sets, variants, sweep and repeats make {:.0f} combinations, over the "
            "limit of {}; sweep fewer values, or split the study",
            request.file.string(), size, variant_limit));
    }
    return outline;
}

const NamedChanges& reference_variant(const Outline& outline) {
    const Value& given = outline.reference;
    const std::string name = given.is_null() ? "reference" : given.text();
    const NamedChanges* first_unasked = nullptr;
    for (const NamedChanges& variant : outline.variants) {
        if (variant.name == name) {
            return variant;
        }
        if (first_unasked == nullptr && !variant.on_request) {
            first_unasked = &variant;
        }
    }
    if (!given.is_null()) {
        given.refuse(fmt::format("the reference '{}' is not a variant; {}", name,
                                 suggest(name, entry_names(outline.variants))));
    }
    return first_unasked != nullptr ? *first_unasked : outline.variants.front();
}

/// What --only selects. Data sets and variants narrow each other; any other name stands alone.
class Selection {
public:
    Selection(const Outline& outline, const std::vector<std::string>& only) {
        const std::vector<std::string> datasets = entry_names(outline.datasets);
        const std::vector<std::string> variants = entry_names(outline.variants);
        for (const std::string& name : only) {
            (contains(variants, name)   ? variants_
             : contains(datasets, name) ? datasets_
                                        : whole_)
                .insert(name);
        }
        unmatched_ = whole_;
        known_ = variants;
        known_.insert(known_.end(), datasets.begin(), datasets.end());
    }

    bool takes_all_of(const NamedChanges& dataset, const NamedChanges& variant) const {
        const auto allows = [](const std::set<std::string>& named, const NamedChanges& entry) {
            return named.empty() ? !entry.on_request : named.contains(entry.name);
        };
        const bool only_whole_names = !whole_.empty() && datasets_.empty() && variants_.empty();
        return !only_whole_names && allows(datasets_, dataset) && allows(variants_, variant);
    }

    bool may_take_some_of(const NamedChanges& dataset, const NamedChanges& variant) const {
        const std::string stem = run_name(dataset, variant, {});
        return takes_all_of(dataset, variant) ||
               std::ranges::any_of(whole_, [&](const std::string& name) {
                   return (dataset.name + variant.name).empty() || begins(name, stem);
               });
    }

    /// Whether --only gives this name, or its first parts.
    bool names(const std::string& run) {
        if (!unmatched_.empty() && !contains(known_, run)) {
            known_.push_back(run);
        }
        bool named = false;
        for (const std::string& name : whole_) {
            if (begins(run, name)) {
                unmatched_.erase(name);
                named = true;
            }
        }
        return named;
    }

    void check_every_name_matched() const {
        if (!unmatched_.empty()) {
            const std::string& name = *unmatched_.begin();
            throw InputError(fmt::format("--only {}: there is no such variant; {}", name,
                                         suggest(name, known_)));
        }
    }

private:
    static bool begins(const std::string& name, const std::string& start) {
        return name == start || name.starts_with(start + "+");
    }

    std::set<std::string> datasets_, variants_, whole_, unmatched_;
    std::vector<std::string> known_;
};

/// Builds the selected variants of one study.
class VariantMaker {
public:
    VariantMaker(const Outline& outline, const ExperimentRequest& request, Registry& registry)
        : outline_(outline),
          request_(request),
          registry_(registry),
          reference_(reference_variant(outline)),
          selection_(outline, request.only),
          expansion_(outline, blank_settings(request.file), registry) {}

    Experiment make() {
        Experiment experiment{{}, {}, outline_.plugin_path, outline_.provenance};
        for (const NamedChanges& dataset : outline_.datasets) {
            const std::vector<SweepPoint> reference_points = expand(dataset, reference_);
            for (const NamedChanges& variant : outline_.variants) {
                add(experiment, dataset, variant, reference_points);
            }
        }
        selection_.check_every_name_matched();
        expansion_.check_every_key_was_used();
        for (Variant& variant : experiment.variants) {
            variant.settings = resolve_settings(variant.settings, registry_);
            locate_files(variant.settings, request_.data_folder);
        }
        return experiment;
    }

private:
    /// Variants that will not run are expanded too, to learn which keys they take. A fault in one,
    /// such as a plugin that is not installed, must not stop the others.
    std::vector<SweepPoint> expand(const NamedChanges& dataset, const NamedChanges& variant) {
        const bool wanted = selection_.may_take_some_of(dataset, variant);
        try {
            return expansion_.points(dataset, variant, wanted);
        } catch (const InputError&) {
            if (wanted) {
                throw;
            }
            return {};
        }
    }

    /// The reference variant at the same point of the sweep, or else at its first.
    std::string reference_of(const NamedChanges& dataset, const NamedChanges& variant,
                             const SweepPoint& point,
                             const std::vector<SweepPoint>& reference_points) const {
        if (reference_points.empty()) {
            return {};
        }
        const auto same = std::ranges::find_if(reference_points, [&](const SweepPoint& other) {
            return &variant != &reference_ &&
                   std::ranges::all_of(
                       other.parts, [&](const auto& part) { return contains(point.parts, part); });
        });
        return run_name(dataset, reference_,
                        (same != reference_points.end() ? *same : reference_points[0]).parts);
    }

    void add(Experiment& experiment, const NamedChanges& dataset, const NamedChanges& variant,
             const std::vector<SweepPoint>& reference_points) {
        const std::vector<SweepPoint> points = expand(dataset, variant);
        for (std::size_t p = 0; p < points.size(); ++p) {
            Label label;
            label.group = run_name(dataset, variant, points[p].parts);
            label.dataset = dataset.name;
            label.reference = reference_of(dataset, variant, points[p], reference_points);
            if (label.reference == label.group) {
                label.reference.clear();
            }
            label.position = {static_cast<std::size_t>(&dataset - outline_.datasets.data()),
                              static_cast<std::size_t>(&variant - outline_.variants.data()), p};
            for (; label.repeat < outline_.repeats; ++label.repeat) {
                Variant repeated = repeat({label, points[p].settings});
                const bool chosen = selection_.names(repeated.label.name) ||
                                    selection_.takes_all_of(dataset, variant);
                (chosen ? experiment.variants : experiment.others).push_back(std::move(repeated));
            }
        }
    }

    Variant repeat(Variant variant) const {
        variant.label.name = variant.label.group;
        const Value& seed = variant.settings["seed"];
        if (outline_.repeats > 1) {
            const double number = seed.number() + static_cast<double>(variant.label.repeat);
            Value next = located_at(seed, Value::spelled(number, fmt::format("{}", number)));
            variant.label.name += "+seed=" + next.text();
            variant.settings.set("seed", std::move(next));
        }
        return variant;
    }

    const Outline& outline_;
    const ExperimentRequest& request_;
    Registry& registry_;
    const NamedChanges& reference_;
    Selection selection_;
    Expansion expansion_;
};

void check_distinct(const std::vector<Variant>& variants, const ExperimentRequest& request) {
    std::set<std::string> names;
    std::map<std::string, std::string> by_settings;
    for (const Variant& variant : variants) {
        if (!names.insert(variant.label.name).second) {
            throw InputError(fmt::format(
                "{}: two runs would be named '{}'; remove the repeated value, or rename a variant",
                request.file.string(), variant.label.name));
        }
        if (variant.label.repeat > 0) {
            continue;
        }
        const auto [twin, is_new] =
            by_settings.emplace(to_yaml_line(variant.settings), variant.label.group);
        if (!is_new) {
            log::warn(fmt::format("'{}' has the same settings as '{}'", variant.label.group,
                                  twin->second));
        }
    }
}

Experiment experiment_from(const Outline& outline, const ExperimentRequest& request,
                           Registry& registry) {
    for (const Value& folder : outline.plugin_path.items()) {
        registry.add_folder(folder.text());
    }
    Experiment experiment = VariantMaker(outline, request, registry).make();
    if (experiment.variants.empty()) {
        throw InputError(fmt::format("{}: everything is on_request; name what to run with --only",
                                     request.file.string()));
    }
    return experiment;
}

}  // namespace

Experiment load_experiment(const ExperimentRequest& request, Registry& registry) {
    Experiment experiment = experiment_from(completed_outline(request), request, registry);
    check_distinct(experiment.variants, request);
    return experiment;
}

Experiment load_one_variant(const ExperimentRequest& request, Registry& registry) {
    Outline outline = completed_outline(request);
    const std::vector<std::string> variants = entry_names(outline.variants);
    const std::vector<std::string> datasets = entry_names(outline.datasets);
    const auto is_dataset = [&](const std::string& name) { return contains(datasets, name); };
    ExperimentRequest narrowed = request;
    const bool names_a_point = std::ranges::any_of(
        request.only, [](const auto& name) { return name.find('=') != name.npos; });
    if (!names_a_point) {
        outline.sweep.clear();
        outline.repeats = 1;
    }
    if (!variants.empty() && std::ranges::all_of(request.only, is_dataset)) {
        narrowed.only.push_back(reference_variant(outline).name);
        log::note(
            fmt::format("using the variant '{}'; --only chooses another", narrowed.only.back()));
    }
    Experiment experiment = experiment_from(outline, narrowed, registry);
    if (experiment.variants.size() > 1) {
        std::vector<std::string> names(experiment.variants.size());
        std::ranges::transform(experiment.variants, names.begin(),
                               [](const Variant& variant) { return variant.label.name; });
        throw InputError(fmt::format("this command takes one variant; choose with --only among {}",
                                     listed(names)));
    }
    return experiment;
}

}  // namespace bnf

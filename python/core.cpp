// The extension bnf._core: <bnf/columns.hpp>, call for call. Those that may take long release the
// GIL, and none calls back into Python.

#include <bnf/columns.hpp>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <cmath>
#include <mutex>
#include <utility>

namespace {

namespace nb = nanobind;
namespace fs = std::filesystem;
using namespace bnf;
using namespace bnf::api;

using Released = nb::call_guard<nb::gil_scoped_release>;

template <class T>
using ArrayIn = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> span_of(const ArrayIn<T>& array) {
    return {array.data(), array.size()};
}

/// A property that gives a member as a NumPy array, which keeps its owner alive.
template <class Owner, class T>
auto array_of(std::vector<T> Owner::*member) {
    return [member](Owner& owner) {
        return nb::ndarray<nb::numpy, T>((owner.*member).data(), {(owner.*member).size()});
    };
}

template <class T>
nb::ndarray<nb::numpy, T> owned_array(std::vector<T> values) {
    auto* held = new std::vector<T>(std::move(values));
    const nb::capsule owner(held, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
    return {held->data(), {held->size()}, owner};
}

nb::object to_python(const Value& value) {
    if (value.is_map()) {
        nb::dict entries;
        for (const std::string& key : value.keys()) {
            entries[nb::cast(key)] = to_python(value[key]);
        }
        return entries;
    }
    if (value.is_list()) {
        nb::list items;
        for (const Value& item : value.items()) {
            items.append(to_python(item));
        }
        return items;
    }
    if (value.is_number()) {
        const double number = value.number();
        const bool whole = number == std::floor(number) && std::abs(number) < 1e16;
        return whole ? nb::cast(static_cast<std::int64_t>(number)) : nb::cast(number);
    }
    return value.is_null()   ? nb::none()
           : value.is_text() ? nb::cast(value.text())
                             : nb::cast(value.flag());
}

/// Keeps what one call reports, until another thread takes it.
class Watch {
public:
    /// Returns None if it was stopped.
    nb::object run(const nb::callable& work) {
        const auto keep = [this](bool is_warning) {
            return [this, is_warning](std::string_view text) {
                const std::scoped_lock lock(mutex_);
                messages_.emplace_back(is_warning, text);
            };
        };
        const auto advance = [this](std::string_view title, double done) {
            const std::scoped_lock lock(mutex_);
            progress_ = {std::string(title), done};
        };
        nb::object result = nb::none();
        watch({keep(false), keep(true), advance, [this] { return stopped_.load(); }},
              [&] { result = work(); });
        return result;
    }

    void stop() { stopped_ = true; }

    std::pair<std::string, double> progress() {
        const std::scoped_lock lock(mutex_);
        return progress_;
    }

    /// As bytes, since a message may quote a file in any encoding.
    nb::list take_messages() {
        std::unique_lock lock(mutex_);
        const auto taken = std::exchange(messages_, {});
        lock.unlock();
        nb::list messages;
        for (const auto& [is_warning, text] : taken) {
            messages.append(nb::make_tuple(is_warning, nb::bytes(text.data(), text.size())));
        }
        return messages;
    }

private:
    std::mutex mutex_;
    std::vector<std::pair<bool, std::string>> messages_;
    std::pair<std::string, double> progress_;
    std::atomic<bool> stopped_ = false;
};

/// Raises a C++ error as this Python class, even if its text is not UTF-8.
template <class Error>
void bind_error(nb::module_& module, const char* name, PyObject* base, const char* doc) {
    PyObject* type =
        PyErr_NewExceptionWithDoc((std::string("bnf.") + name).c_str(), doc, base, nullptr);
    module.attr(name) = nb::handle(type);
    const auto translate = [](const std::exception_ptr& thrown, void* python_type) {
        try {
            std::rethrow_exception(thrown);
        } catch (const Error& error) {
            const std::string text = error.what();
            PyErr_SetObject(
                static_cast<PyObject*>(python_type),
                nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace")).ptr());
        }
    };
    nb::register_exception_translator(translate, type);
}

void bind_tables(nb::module_& module) {
    nb::enum_<Clock>(module, "Clock")
        .value("local", Clock::local)
        .value("utc", Clock::utc)
        .value("zoned", Clock::zoned);

    nb::class_<Columns>(module, "Columns")
        .def(nb::init<const std::string&, std::size_t>())
        .def_prop_ro("path", &Columns::path)
        .def("add_numbers",
             [](Columns& self, const std::string& name, const ArrayIn<double>& values) {
                 self.add_numbers(name, span_of(values));
             })
        .def("add_times", [](Columns& self, const std::string& name, const ArrayIn<double>& seconds,
                             Clock clock) { self.add_times(name, span_of(seconds), clock); })
        .def("add_labels",
             [](Columns& self, const std::string& name, const ArrayIn<std::int32_t>& codes,
                const std::vector<std::string>& levels) {
                 self.add_labels(name, span_of(codes), levels);
             });

    nb::class_<Results>(module, "Results")
        .def_ro("names", &Results::names)
        .def_prop_ro("values", [](Results& self) {
            return nb::ndarray<nb::numpy, double>(self.values.data(),
                                                  {self.names.size(), self.rows});
        });

    nb::class_<Field>(module, "Field")
        .def_prop_ro("instants", array_of(&Field::instants))
        .def_prop_ro("x", array_of(&Field::x))
        .def_prop_ro("y", array_of(&Field::y))
        .def_prop_ro("cells", array_of(&Field::cells))
        .def_ro("answers", &Field::answers);

    nb::class_<Filled>(module, "Filled")
        .def_prop_ro("rows", array_of(&Filled::rows))
        .def_prop_ro("site_rows", array_of(&Filled::site_rows))
        .def_prop_ro("instants", array_of(&Filled::instants))
        .def("cells",
             [](const Filled& self, const std::string& name) {
                 const auto found = self.cells.find(name);  // a wide table's sites have none
                 return owned_array(found != self.cells.end() ? found->second : self.rows);
             })
        .def_ro("spellings", &Filled::spellings)
        .def_ro("site_columns", &Filled::site_columns)
        .def_ro("answers", &Filled::answers);

    nb::class_<PredictOptions>(module, "PredictOptions")
        .def(nb::init<>())
        .def_rw("quantiles", &PredictOptions::quantiles)
        .def_rw("exceed", &PredictOptions::exceed)
        .def_rw("log_density", &PredictOptions::log_density)
        .def_rw("latent", &PredictOptions::latent)
        .def_rw("variance_split", &PredictOptions::variance_split)
        .def_rw("draws", &PredictOptions::draws)
        .def_rw("latent_draws", &PredictOptions::latent_draws)
        .def_rw("seed", &PredictOptions::seed)
        .def_rw("times", &PredictOptions::times)
        .def_rw("horizon", &PredictOptions::horizon)
        .def_rw("grid", &PredictOptions::grid)
        .def_rw("resolution", &PredictOptions::resolution)
        .def_rw("inputs", &PredictOptions::with);
}

void bind_model(nb::module_& module) {
    nb::class_<Model>(module, "Model").def("save", &Model::save, Released());

    module.def("guess_columns", [](const Columns& table, const std::string& data) {
        Value guess;
        {
            const nb::gil_scoped_release released;
            guess = guess_columns(table, data);
        }
        return to_python(guess);
    });
    module.def("fit", nb::overload_cast<const Columns&, std::string_view, const PluginPath&>(fit),
               Released());
    module.def("load", &Model::load, Released());
    module.def("predict",
               nb::overload_cast<const Model&, const Columns&, const PredictOptions&>(predict),
               Released());
    module.def("predict_field", predict_field, Released());
    module.def("evaluate", evaluate, Released());
    module.def(
        "update",
        [](const Model& model, const Columns& rows, bool refit) {
            UpdateSummary summary;
            Model updated = update(model, rows, refit, &summary);
            return std::pair(std::move(updated), std::move(summary));
        },
        Released());
    module.def(
        "fill",
        [](const Model& model, const Columns& table, const PredictOptions& asked, bool existing) {
            return fill(model, table,
                        {.out = {},
                         .quantiles = asked.quantiles,
                         .draws = asked.draws.value_or(0),
                         .existing = existing});
        },
        Released());
    module.def(
        "explain",
        [](const Model& model, const fs::path& out, const std::vector<double>& periods,
           const std::string& variable) {
            return explain(model, {.out = out, .periods = periods, .variable = variable});
        },
        Released());
    module.def("describe", [](const Model& model) { return to_python(describe(model)); });
    module.def("sites", sites);
    module.def("losses", losses);
    module.def("to_bytes", [](const Model& model) {
        const std::string bytes = to_bytes(model);
        return nb::bytes(bytes.data(), bytes.size());
    });
    module.def("from_bytes", [](const nb::bytes& bytes, const PluginPath& plugins) {
        const std::string_view content(bytes.c_str(), bytes.size());
        const nb::gil_scoped_release released;
        return from_bytes(content, plugins);
    });

    nb::class_<UpdateSummary>(module, "UpdateSummary")
        .def_ro("added", &UpdateSummary::added)
        .def_ro("corrected", &UpdateSummary::corrected)
        .def_ro("unchanged", &UpdateSummary::unchanged)
        .def_ro("new_sites", &UpdateSummary::new_sites)
        .def_ro("scores", &UpdateSummary::scores)
        .def_ro("refit_due", &UpdateSummary::refit_due);
}

void bind_members(nb::module_& module) {
    using Question = MemberDistributions::Question;
    nb::enum_<Question>(module, "Question")
        .value("mean", Question::mean)
        .value("variance", Question::variance)
        .value("mode", Question::mode)
        .value("entropy", Question::entropy)
        .value("log_density", Question::log_density)
        .value("cdf", Question::cdf)
        .value("quantile", Question::quantile);

    nb::class_<MemberDistributions>(module, "Members")
        .def(nb::init<const Model&, const Columns&>(), Released())
        .def_prop_ro("rows", &MemberDistributions::rows)
        .def("answer",
             [](const MemberDistributions& self, Question question, const ArrayIn<double>& at) {
                 std::vector<double> found;
                 {
                     const nb::gil_scoped_release released;
                     found = self.answer(question, span_of(at));
                 }
                 return owned_array(std::move(found));
             });
}

}  // namespace

NB_MODULE(_core, module) {
    nb::set_leak_warnings(false);  // other packages' caches may hold a model to the very end
    bind_error<InputError>(module, "InputError", PyExc_ValueError,
                           "The settings or the data are wrong.");
    bind_error<FitError>(module, "FitError", PyExc_RuntimeError,
                         "Sound input could not be fitted.");
    bind_tables(module);
    bind_model(module);
    bind_members(module);

    nb::class_<Watch>(module, "Watch")
        .def(nb::init<>())
        .def("run", &Watch::run)
        .def("stop", &Watch::stop)
        .def("progress", &Watch::progress)
        .def("take_messages", &Watch::take_messages);

    module.def(
        "run",
        [](const fs::path& file, const std::string& text, const std::vector<std::string>& sets,
           const std::vector<std::string>& only, const fs::path& data_dir,
           const PluginPath& plugins, const fs::path& out, bool fresh) {
            std::string shown;
            run({file, only, {sets, data_dir, plugins}, text}, {out, fresh},
                [&](std::string_view part) { shown += part; });
            return shown;
        },
        Released());
    module.def("parse_yaml", [](std::string_view text) { return to_python(parse_settings(text)); });
    module.def("list_plugins", [](const PluginPath& plugins) { return list_plugins(plugins); });
    module.def("describe_plugin", describe_plugin);
    module.def("set_threads", api::set_threads);
    module.def("version", api::version);
}

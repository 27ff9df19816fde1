#include "authoring/conformance/instance.hpp"
#include "authoring/conformance/sample_data.hpp"
#include "authoring/conformance/sample_surroundings.hpp"

#include <bnf/covariate.hpp>

#include <map>
#include <numeric>

namespace bnf::conformance {
namespace {

class CovariateInstance final : public Instance {
public:
    explicit CovariateInstance(const PluginUnderTest& tested, Reader* stored = nullptr)
        : plugin(tested.make<Covariate>()), reader(plugin->as<ReadsRecord>()) {
        if (stored != nullptr) {
            plugin->load(*stored);
        } else if (reader == nullptr) {
            plugin->prepare(sample_data().training.rows());
        }
        if (reader != nullptr) {
            reader->lay_out(SampleSurroundings::layout());
        }
        columns = plugin->columns();
        trainable = plugin->as<Trainable>();
        if (trainable != nullptr) {
            Random random(1);
            parameters.resize(trainable->parameters());
            trainable->initialise(random, parameters);
            for (float& parameter : parameters) {
                parameter += static_cast<float>(random.normal() / 2);  // they may all start at 0
            }
        }
    }

    /// Rows x columns, computed into a wider table as the field does.
    Numbers compute(const Rows& rows) const {
        const std::size_t width = columns.size();
        std::vector<float> cells(rows.size() * (width + 1), std::nanf(""));
        const View<float> table = view(cells, rows.size(), width + 1);
        if (trainable != nullptr) {
            trainable->forward(rows, parameters, table.slice_columns(0, width));
        } else {
            plugin->compute(rows, table.slice_columns(0, width));
        }
        Numbers values;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            require(std::isnan(table(r, width)),
                    "it writes outside its {} columns; index the view as out(row, column)", width);
            append(values, table.row(r).first(width));
        }
        return values;
    }

    /// The columns of a covariate that reads the record, at one made-up row.
    Numbers read(std::uint64_t number) const {
        constexpr float untouched = 1234.5F;
        std::vector<float> cells(columns.size() + 64, untouched);
        const std::span<float> own = std::span(cells).first(columns.size());
        reader->read(SampleSurroundings(number), own);
        require(cells[own.size()] == untouched, "it writes beyond its {} columns", own.size());
        for (std::size_t c = 0; c < own.size(); ++c) {
            require(own[c] != untouched,
                    "it leaves the column '{}' unwritten; write NaN if there "
                    "is nothing to read",
                    columns[c].name);
            require(!(std::abs(own[c]) >= 1000),
                    "the column '{}' holds {}; values must be of order one, so compare them with "
                    "the Expectation",
                    columns[c].name, own[c]);
        }
        return {own.begin(), own.end()};
    }

    Numbers answers(std::size_t inputs) const override {
        if (reader != nullptr) {
            return read(inputs);
        }
        return compute(sample_data().test_rows(inputs).rows());
    }

    void save(Writer& out) const override { plugin->save(out); }

    std::unique_ptr<Covariate> plugin;
    ReadsRecord* reader;
    std::vector<Column> columns;
    const Trainable* trainable = nullptr;
    std::vector<float> parameters;
};

bool same_float(double a, double b) {
    return std::abs(a - b) <= 1e-5 * (1 + std::abs(a));
}

/// The field computes such a column once for each time or position, so it must not differ there.
void check_dependence(const Rows& rows, View<const double> values, const Column& column) {
    std::map<double, double> seen;
    for (std::size_t r = 0; r < rows.size() && column.depends != Depends::row; ++r) {
        const bool on_time = column.depends == Depends::time;
        const double key = on_time ? rows.time[r] : rows.site[r];
        require(same_float(seen.try_emplace(key, values(r, 0)).first->second, values(r, 0)),
                "the column '{0}' is said to depend on {1} alone, but differs at one {1}",
                column.name, on_time ? "time" : "position");
    }
}

void check_columns(const PluginUnderTest& tested) {
    const CovariateInstance instance(tested);
    const std::size_t width = instance.columns.size();
    if (instance.reader != nullptr) {
        for (std::uint64_t number = 0; number < 20; ++number) {
            instance.read(number);
        }
        return;
    }
    for (const Frame* frame :
         {&sample_data().training, &sample_data().held_out, &sample_data().new_site}) {
        Rows rows = frame->rows();
        rows.target = {};
        const Numbers values = instance.compute(rows);
        const View<const double> table = view(values, rows.size(), width);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const Numbers alone = instance.compute(rows.slice(r, 1));
            for (std::size_t c = 0; c < width; ++c) {
                const std::string& name = instance.columns[c].name;
                require(std::abs(table(r, c)) < 1000,
                        "the column '{}' holds {}; values must be of order one", name, table(r, c));
                require(same_float(table(r, c), alone[c]),
                        "the column '{}' depends on the other rows of the tile", name);
            }
        }
        for (std::size_t c = 0; c < width; ++c) {
            require(!instance.columns[c].name.empty(), "column {} has no name", c);
            check_dependence(rows, table.slice_columns(c, 1), instance.columns[c]);
        }
    }
}

/// The loss is a random weighted sum of the outputs, and is differenced along random directions.
void check_covariate_gradients(const PluginUnderTest& tested) {
    CovariateInstance instance(tested);
    if (instance.trainable == nullptr) {
        return;
    }
    Random random(2);
    const auto normals = [&](std::size_t count) {
        std::vector<float> values(count);
        for (float& value : values) {
            value = static_cast<float>(random.normal());
        }
        return values;
    };
    const Rows rows = sample_data().training.rows().slice(100, 20);
    const std::size_t entries = instance.trainable->entries_per_row();
    const std::vector<float> upstream = normals(rows.size() * instance.columns.size());
    const std::vector<float> start = instance.parameters;
    std::vector<std::uint32_t> index(rows.size() * entries);
    std::vector<float> amount(index.size());
    instance.trainable->backward(rows, start, view(upstream, rows.size(), instance.columns.size()),
                                 view(index, rows.size(), entries),
                                 view(amount, rows.size(), entries));

    for (int attempt = 0; attempt < 4; ++attempt) {
        const std::vector<float> direction = normals(start.size());
        const auto loss = [&](float distance) {
            for (std::size_t i = 0; i < start.size(); ++i) {
                instance.parameters[i] = start[i] + distance * direction[i];
            }
            const Numbers values = instance.compute(rows);
            return std::inner_product(values.begin(), values.end(), upstream.begin(), 0.0);
        };
        double slope = 0;
        for (std::size_t i = 0; i < index.size(); ++i) {
            require(index[i] < start.size(), "backward() names parameter {} of {}", index[i],
                    start.size());
            slope += amount[i] * direction[index[i]];
        }
        const double expected = (loss(0.01F) - loss(-0.01F)) / 0.02;
        require(std::abs(slope - expected) <= 5e-3 * (1 + std::abs(expected)),
                "backward() gives a slope of {:.5g}, but differences of forward() give {:.5g}",
                slope, expected);
    }
}

}  // namespace

std::vector<Check> covariate_checks() {
    return with_common_checks(
        {{"columns", "columns are of order one, and depend only on what they declare",
          check_columns},
         {"gradients", "any trainable parameters' gradients agree with finite differences",
          check_covariate_gradients}},
        make_instance<CovariateInstance>, /*state=*/true);
}

}  // namespace bnf::conformance

// Fourier features {cos(2 pi 2^h x), sin(2 pi 2^h x)} of each coordinate and of time. They let a
// network learn fine detail, which it otherwise learns very slowly.

#include "scaled_inputs.hpp"
#include "waves.hpp"

namespace {

using namespace bnf;

class Fourier final : public ScaledInputs {
public:
    static Declaration declare() {
        return {.name = "fourier",
                .version = "1.0",
                .summary = "cosines and sines of space and time, at frequencies that double",
                .options = {
                    {.name = "degrees",
                     .type = Type::integer,
                     .fallback = "5",
                     .help = "frequencies on each standardised coordinate, each divided by its "
                             "rank; 0 for none",
                     .min = 0,
                     .max = 24},
                    {.name = "first",
                     .type = Type::integer,
                     .fallback = "0",
                     .help = "the lowest spatial frequency is 2 to this power",
                     .min = -8,
                     .max = 16},
                    {.name = "time_degrees",
                     .type = Type::integer,
                     .fallback = "auto",
                     .help = "octaves of frequency in time, from one cycle over the training "
                             "range; auto goes on to a cycle of two steps or 16 rows; 0 for none",
                     .min = 0,
                     .max = 32,
                     .words = {"auto"}},
                    {.name = "time_density",
                     .type = Type::integer,
                     .fallback = "auto",
                     .help = "frequencies in each octave of time; auto takes 1 to 12, by the "
                             "number of rows",
                     .min = 1,
                     .max = 64,
                     .words = {"auto"}},
                }};
    }

    explicit Fourier(const Value& options)
        : time_degrees_(options["time_degrees"]), time_density_(options["time_density"]) {
        for (int h = 0; h < options["degrees"].number(); ++h) {
            in_space_.add(std::exp2(options["first"].number() + h), 1.0 / (h + 1));
        }
    }

    void prepare(const Rows& training) override {
        ScaledInputs::prepare(training);
        // Detail in time can be learned only where several rows share it.
        const auto rows = static_cast<double>(training.size());
        const double octaves = time_degrees_.is("auto")
                                   ? std::log2(std::min(duration() / 2, rows / 16))
                                   : time_degrees_.number();
        const double density = time_density_.is("auto")
                                   ? std::clamp(std::round(std::sqrt(rows) / 25), 1.0, 12.0)
                                   : time_density_.number();
        for (int i = 0; i < octaves * density; ++i) {
            in_time_.add(std::exp2(i / density), 1);
        }
    }

    void save(Writer& out) const override {
        ScaledInputs::save(out);
        out.put(in_time_.frequency);
    }

    void load(Reader& in) override {
        ScaledInputs::load(in);
        in.get(in_time_.frequency);
        in_time_.amplitude.assign(in_time_.frequency.size(), 1);
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        const auto name = [&](const Waves& waves, const std::string& input, Depends depends) {
            waves.name_columns(list, depends, [&](std::size_t i) {
                return input + " * " + Value(static_cast<float>(waves.frequency[i])).text();
            });
        };
        name(in_time_, "time", Depends::time);
        for (const std::string& axis : axes()) {
            name(in_space_, axis, Depends::space);
        }
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            float* next = out.row(r).data();
            in_time_.write(time(rows, r), next);
            next += in_time_.columns();
            for (std::size_t axis = 0; axis < axes().size(); ++axis) {
                in_space_.write(space(rows, r, axis), next);
                next += in_space_.columns();
            }
        }
    }

private:
    Value time_degrees_;
    Value time_density_;
    Waves in_space_;
    Waves in_time_;
};

}  // namespace

BNF_PLUGIN(Fourier)

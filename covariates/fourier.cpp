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
                             "range; auto goes on to a cycle of two steps; 0 for none",
                     .min = 0,
                     .max = 32,
                     .words = {"auto"}},
                    {.name = "time_density",
                     .type = Type::integer,
                     .fallback = "1",
                     .help = "frequencies in each octave of time",
                     .min = 1,
                     .max = 64},
                }};
    }

    explicit Fourier(const Value& options)
        : time_degrees_(options["time_degrees"]), time_density_(options["time_density"].number()) {
        for (int h = 0; h < options["degrees"].number(); ++h) {
            in_space_.add(std::exp2(options["first"].number() + h), 1.0 / (h + 1));
        }
    }

    void prepare(const Rows& training) override {
        ScaledInputs::prepare(training);
        choose_time_waves();
    }

    void load(Reader& in) override {
        ScaledInputs::load(in);
        choose_time_waves();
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
    void choose_time_waves() {
        const double octaves = time_degrees_.is("auto") ? std::min(std::log2(duration() / 2), 24.0)
                                                        : time_degrees_.number();
        in_time_ = {};
        for (int i = 0; i < octaves * time_density_; ++i) {
            in_time_.add(std::exp2(i / time_density_), 1);
        }
    }

    Value time_degrees_;
    double time_density_;
    Waves in_space_;
    Waves in_time_;
};

}  // namespace

BNF_PLUGIN(Fourier)

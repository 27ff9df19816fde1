// A position as the unit vector u = (cos lat cos lon, cos lat sin lon, sin lat), and Fourier
// features of its three components. They are continuous across the date line and the poles.

#include "numerics/scaling.hpp"
#include "waves.hpp"

#include <array>
#include <numbers>

namespace {

using namespace bnf;

class Sphere final : public Covariate {
public:
    static Declaration declare() {
        return {.name = "sphere",
                .version = "1.0",
                .summary =
                    "features of latitude and longitude with no seam at the date line or the poles",
                .options = {{.name = "degrees",
                             .type = Type::integer,
                             .fallback = "4",
                             .help = "doubling frequencies on each axis of the unit vector, each "
                                     "divided by its rank",
                             .min = 0,
                             .max = 24}}};
    }

    explicit Sphere(const Value& options) : options_(options) {
        for (int h = 0; h < options["degrees"].number(); ++h) {
            waves_.add(std::exp2(h - 1), 1.0 / (h + 1));
        }
    }

    void prepare(const Rows& training) override {
        std::vector<double> vectors;
        for (std::size_t r = 0; r < training.size(); ++r) {
            const std::array<double, 3> u = unit_vector(training, r);
            vectors.insert(vectors.end(), u.begin(), u.end());
        }
        centre_ = numerics::ColumnScaling::of(view(vectors, training.size(), 3)).centre;
        // One scale for all three axes keeps distances the same in every direction.
        double squares = 0;
        for (std::size_t i = 0; i < vectors.size(); ++i) {
            squares += (vectors[i] - centre_[i % 3]) * (vectors[i] - centre_[i % 3]);
        }
        scale_ = squares > 0 ? std::sqrt(squares / static_cast<double>(training.size())) : 1;
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        for (const char* axis : {"sphere x", "sphere y", "sphere z"}) {
            list.push_back({axis, Depends::space});
            waves_.name_columns(list, Depends::space, [&](std::size_t i) {
                return axis + (" * " + Value(waves_.frequency[i]).text());
            });
        }
        return list;
    }

    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const std::array<double, 3> u = unit_vector(rows, r);
            for (std::size_t axis = 0; axis < 3; ++axis) {
                const double x = (u[axis] - centre_[axis]) / scale_;
                float* next = &out(r, axis * (1 + waves_.columns()));
                next[0] = static_cast<float>(x);
                waves_.write(x, next + 1);
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(centre_, scale_);
    }

    void load(Reader& in) override {
        in.version(1, "sphere");
        in.get(centre_, scale_);
        Reader::require(centre_.size() == 3);
    }

private:
    std::array<double, 3> unit_vector(const Rows& rows, std::size_t r) const {
        if (!rows.schema->geographic()) {
            options_.refuse(
                "the covariate 'sphere' needs data.space columns named latitude and longitude; for "
                "planar coordinates use 'fourier'");
        }
        constexpr double radians = std::numbers::pi / 180;
        const double latitude = radians * rows.space(r, rows.schema->latitude);
        const double longitude = radians * rows.space(r, rows.schema->longitude);
        return {std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
                std::sin(latitude)};
    }

    Value options_;
    Waves waves_;
    std::vector<double> centre_;
    double scale_ = 1;
};

}  // namespace

BNF_PLUGIN(Sphere)

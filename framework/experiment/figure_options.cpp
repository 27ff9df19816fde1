#include "experiment/figure_options.hpp"

namespace bnf {

std::vector<Option> variogram_options() {
    return {{.name = "max_distance",
             .fallback = "auto",
             .help = "in km for degrees; auto is half the diagonal of the box around the sites",
             .min = 1e-12,
             .max = 1e15,
             .words = {"auto"}},
            {.name = "bins",
             .type = Type::integer,
             .fallback = "10",
             .help = "distance bins of equal width",
             .min = 1,
             .max = 200},
            {.name = "lags",
             .type = Type::integer,
             .fallback = "3",
             .help = "the longest lag, in time steps",
             .min = 0,
             .max = 400},
            {.name = "rows",
             .type = Type::integer,
             .fallback = "auto",
             .help = "the most rows to use; more are sampled",
             .min = 100,
             .max = 1e9,
             .words = {"auto"}},
            {.name = "draws",
             .type = Type::integer,
             .fallback = "1",
             .help = "joint draws that an inferred variogram averages, each at new locations",
             .min = 1,
             .max = 1000}};
}

std::vector<Option> report_options() {
    const auto text = [](const char* name, const char* help, Shape shape = Shape::one) {
        return Option{
            .name = name, .type = Type::text, .fallback = "null", .help = help, .shape = shape};
    };
    return {text("title", "the page's heading; else the experiment's file name"),
            text("outline", "a GeoJSON file of the area to map, and to place new locations in"),
            text("times", "the times to map; else a few with many observations", Shape::list),
            text("sites", "sites whose whole record is shown and predicted", Shape::list),
            text("variants", "those to map; else the best ones and the reference", Shape::list),
            {.name = "points",
             .type = Type::integer,
             .fallback = "auto",
             .help = "about how many points a map is predicted at",
             .min = 16,
             .max = 100'000,
             .words = {"auto"}}};
}

}  // namespace bnf

// Trainable tables over time, space or both, at several resolutions. Each node holds a few numbers
// with a normal prior; a row's columns are the sum over levels of the multilinear interpolation
// between the nodes around it. The field then need not spend its weights on memorising each step,
// and a new site, unlike in a table by site, shares the nodes of its neighbours.

#include <bnf/covariate.hpp>

#include <algorithm>

namespace {

using namespace bnf;

/// Axis 0 is time, and the rest are space.
constexpr std::size_t most_axes = 4;

double coordinate(const Rows& rows, std::size_t r, std::size_t axis) {
    return axis == 0 ? rows.time[r] : rows.space(r, axis - 1);
}

/// One resolution of one table.
struct Level {
    struct Axis {
        std::size_t index = 0;
        double origin = 0;
        double cell = 1;
        double nodes = 1;
    };

    std::vector<Axis> axes;
    std::size_t table = 0;
    /// Its nodes' numbers start here, and wrap by a hash if there would be more than `slots`.
    std::size_t first = 0;
    std::size_t slots = 0;
    bool hashed = false;
    double scale = 1;

    std::size_t corners() const { return std::size_t{1} << axes.size(); }

    /// Calls `visit(node, weight)` for each corner of a row's cell. Beyond the grid the weight is
    /// zero, so the columns fade to their prior mean.
    template <class Visit>
    void for_each_corner(const Rows& rows, std::size_t r, const Visit& visit) const {
        std::array<double, most_axes> below{};
        std::array<double, most_axes> part{};
        for (std::size_t a = 0; a < axes.size(); ++a) {
            const double at = (coordinate(rows, r, axes[a].index) - axes[a].origin) / axes[a].cell;
            below[a] = std::floor(at);
            part[a] = at - below[a];
        }
        for (std::size_t corner = 0; corner < corners(); ++corner) {
            double weight = scale;
            std::uint64_t node = 0;
            for (std::size_t a = 0; a < axes.size(); ++a) {
                const bool upper = (corner >> a & 1) != 0;
                const double step = below[a] + (upper ? 1 : 0);
                const bool inside = step >= 0 && step < axes[a].nodes;
                weight *= !inside ? 0 : upper ? part[a] : 1 - part[a];
                node = node * static_cast<std::uint64_t>(axes[a].nodes) +
                       (inside ? static_cast<std::uint64_t>(step) : 0);
            }
            visit(first + (hashed ? Random(node).below(slots) : node), static_cast<float>(weight));
        }
    }
};

class LatentGrid final : public Covariate, public Trainable {
public:
    static Declaration declare() {
        return {
            .name = "latent_grid",
            .version = "1.0",
            .summary = "trainable tables over time and space, at several resolutions",
            .options = {
                {.name = "over",
                 .type = Type::text,
                 .fallback = "[time, space]",
                 .help = "the tables; space uses the first three space columns",
                 .words = {"time", "space", "space_time"},
                 .shape = Shape::list},
                {.name = "features",
                 .type = Type::integer,
                 .fallback = "4",
                 .help = "columns from each table",
                 .min = 1,
                 .max = 64},
                {.name = "levels",
                 .type = Type::integer,
                 .fallback = "3",
                 .help = "resolutions; each is twice as coarse as the last in space, and four "
                         "times in time",
                 .min = 1,
                 .max = 12},
                {.name = "time_cell",
                 .type = Type::number,
                 .fallback = "1",
                 .help = "the finest cell in time, in steps",
                 .min = 1e-6},
                {.name = "space_cells",
                 .type = Type::integer,
                 .fallback = "auto",
                 .help = "the finest cells across each space axis; auto gives a few for each site",
                 .min = 1,
                 .max = 10000,
                 .words = {"auto"}},
                {.name = "scale",
                 .type = Type::number,
                 .fallback = "1",
                 .help = "the prior standard deviation of a column",
                 .min = 1e-6},
                {.name = "max_nodes",
                 .type = Type::integer,
                 .fallback = "65536",
                 .help = "a level with more nodes than this shares them by a hash",
                 .min = 16,
                 .max = 1048576},
            }};
    }

    explicit LatentGrid(const Value& options)
        : options_(options), features_(options["features"].count()) {
        const std::vector<Value>& over = options["over"].items();
        for (const Value& table : over) {
            if (std::count(over.begin(), over.end(), table) > 1) {
                table.refuse("'over' lists '" + table.text() + "' twice; remove one");
            }
        }
    }

    void* extension(std::string_view name) override {
        return name == Trainable::id ? static_cast<Trainable*>(this) : nullptr;
    }

    void prepare(const Rows& training) override {
        const std::size_t axes = std::min(1 + training.space.columns, most_axes);
        for (std::size_t axis = 0; axis < axes; ++axis) {
            lows_.push_back(coordinate(training, 0, axis));
            highs_.push_back(lows_.back());
            for (std::size_t r = 0; r < training.size(); ++r) {
                lows_[axis] = std::min(lows_[axis], coordinate(training, r, axis));
                highs_[axis] = std::max(highs_[axis], coordinate(training, r, axis));
            }
        }
        const auto sites = static_cast<double>(std::max<std::size_t>(training.schema->sites, 1));
        const double across = std::pow(sites, 1 / std::max(static_cast<double>(axes - 1), 1.0));
        space_cells_ = options_["space_cells"].is("auto") ? std::min(std::ceil(2 * across), 256.0)
                                                          : options_["space_cells"].number();
        lay_out();
    }

    std::vector<Column> columns() const override {
        std::vector<Column> list;
        list.reserve(tables_.size() * features_);
        for (const std::string& table : tables_) {
            for (std::size_t f = 1; f <= features_; ++f) {
                list.push_back({"latent " + table + " " + std::to_string(f), Depends::row});
            }
        }
        return list;
    }

    /// Without parameters, the prior mean.
    void compute(const Rows& rows, View<float> out) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            std::ranges::fill(out.row(r), 0.0F);
        }
    }

    std::size_t parameters() const override { return nodes_ * features_; }
    std::size_t entries_per_row() const override { return corners_ * features_; }

    /// Near the prior mean, where a node that no row touches should stay.
    void initialise(Random& random, std::span<float> parameters) const override {
        std::ranges::generate(parameters,
                              [&] { return static_cast<float>(0.05 * random.normal()); });
    }

    void forward(const Rows& rows, std::span<const float> parameters,
                 View<float> out) const override {
        Reader::require(lows_.size() <= 1 + rows.space.columns);
        compute(rows, out);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            for (const Level& level : levels_) {
                float* to = &out(r, level.table * features_);
                level.for_each_corner(rows, r, [&](std::size_t node, float weight) {
                    for (std::size_t f = 0; f < features_; ++f) {
                        to[f] += weight * parameters[node * features_ + f];
                    }
                });
            }
        }
    }

    void backward(const Rows& rows, std::span<const float> /*parameters*/,
                  View<const float> upstream, View<std::uint32_t> index,
                  View<float> amount) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            std::size_t entry = 0;
            for (const Level& level : levels_) {
                level.for_each_corner(rows, r, [&](std::size_t node, float weight) {
                    for (std::size_t f = 0; f < features_; ++f, ++entry) {
                        index(r, entry) = static_cast<std::uint32_t>(node * features_ + f);
                        amount(r, entry) = weight * upstream(r, level.table * features_ + f);
                    }
                });
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        out.put(lows_, highs_, space_cells_);
    }

    void load(Reader& in) override {
        in.version(1, "latent_grid");
        in.get(lows_, highs_, space_cells_);
        Reader::require(!lows_.empty() && lows_.size() <= most_axes &&
                        highs_.size() == lows_.size() && space_cells_ >= 1);
        lay_out();
    }

private:
    /// Axes along which the training rows do not vary are left out, and so are tables with none.
    void lay_out() {
        const std::size_t count = options_["levels"].count();
        for (const Value& table : options_["over"].items()) {
            std::vector<std::size_t> axes;
            for (std::size_t axis = 0; axis < lows_.size(); ++axis) {
                if (highs_[axis] > lows_[axis] && !table.is(axis == 0 ? "space" : "time")) {
                    axes.push_back(axis);
                }
            }
            if (axes.empty()) {
                continue;
            }
            for (std::size_t coarseness = 0; coarseness < count; ++coarseness) {
                add_level(axes, std::exp2(static_cast<double>(coarseness)));
                levels_.back().scale =
                    options_["scale"].number() / std::sqrt(static_cast<double>(count));
            }
            tables_.push_back(table.text());
        }
    }

    void add_level(const std::vector<std::size_t>& axes, double factor) {
        Level level{.axes = {}, .table = tables_.size(), .first = nodes_};
        double nodes = 1;
        for (const std::size_t axis : axes) {
            const double width = highs_[axis] - lows_[axis];
            const double cell = axis == 0 ? options_["time_cell"].number() * factor * factor
                                          : width / space_cells_ * factor;
            level.axes.push_back({axis, lows_[axis], cell, std::ceil(width / cell) + 1});
            nodes *= level.axes.back().nodes;
        }
        level.hashed = !(nodes <= options_["max_nodes"].number());
        level.slots =
            level.hashed ? options_["max_nodes"].count() : static_cast<std::size_t>(nodes);
        nodes_ += level.slots;
        corners_ += level.corners();
        levels_.push_back(std::move(level));
    }

    Value options_;
    std::size_t features_;
    std::vector<double> lows_, highs_;
    double space_cells_ = 1;
    std::vector<std::string> tables_;
    std::vector<Level> levels_;
    std::size_t nodes_ = 0;
    std::size_t corners_ = 0;
};

}  // namespace

BNF_PLUGIN(LatentGrid)

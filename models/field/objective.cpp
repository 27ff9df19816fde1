#include "field/objective.hpp"

#include "field/advice.hpp"
#include "field/measured_loss.hpp"
#include "field/weights.hpp"
#include "numerics/kernels/denormals.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::field {

/// One thread's buffers for one tile.
struct FieldObjective::Workspace {
    Workspace(const Architecture& net, Use use)
        : network(net, use),
          x(tile_rows * net.features.columns()),
          field(tile_rows * net.outputs()),
          by_field(field.size()),
          by_globals(tile_rows * net.traits.parameters.size()) {}

    Network network;
    Floats x;
    std::vector<double> field, by_field, by_globals;
    std::array<double, tile_rows> y{}, exposure{}, log_density{};
    std::vector<std::uint32_t> starts;
    Frame frame;  // the tile's raw inputs, for trainable covariates
};

FieldObjective::FieldObjective(const Architecture& net, const TrainingSet& set,
                               const FeatureTable& table, std::span<const std::uint32_t> rows,
                               Use use, const Host& host, Random random)
    : net_(net),
      set_(set),
      table_(table),
      rows_(rows),
      host_(host),
      random_(random),
      folded_(net.sparse),
      by_folded_(net.sparse),
      packed_(net, use),
      globals_(net.global_parameters.size()),
      is_touched_(net.features.parameters()) {
    for (std::size_t thread = 0; thread < host.threads(); ++thread) {
        workspaces_.push_back(std::make_unique<Workspace>(net, use));
    }
}

FieldObjective::~FieldObjective() = default;

std::vector<WeightMatrices::Matrix> FieldObjective::matrices() const {
    std::vector<Matrix> list;
    list.reserve(net_.layers.size());
    for (const Layer& layer : net_.layers) {
        list.push_back({layer.weights, layer.inputs, layer.width});
    }
    return list;
}

bool FieldObjective::advises_preconditioning() const {
    return field::advises_preconditioning(set_.size());
}

void FieldObjective::initialise(Random& random, std::span<float> theta) const {
    std::fill(theta.begin(), theta.end(), 0.0F);
    for (float& weight : theta.first(net_.products())) {
        do {
            weight = static_cast<float>(random.normal());
        } while (std::abs(weight) > 2);
    }
    for (std::size_t p = 0; p < globals_.size(); ++p) {
        theta[net_.globals + p] = static_cast<float>(net_.global_parameters[p].initial);
    }
    for (const Features::Learned& part : net_.features.learned()) {
        part.covariate->initialise(random, theta.subspan(net_.sparse + part.first_parameter,
                                                         part.covariate->parameters()));
    }
}

double FieldObjective::gradient(std::span<const float> theta, std::span<const std::uint32_t> batch,
                                std::span<float> gradient) {
    const kernels::FlushDenormals flush;
    fold(net_, theta, folded_);
    packed_.pack(folded_.data());
    std::copy_n(theta.data() + net_.globals, globals_.size(), globals_.begin());
    std::fill(by_folded_.begin(), by_folded_.end(), 0.0F);
    choose_rows(batch);
    entry_index_.resize(batch_.size() * net_.features.entries_per_row());
    entry_amount_.resize(entry_index_.size());

    const std::size_t tiles = tile_starts_.size() - 1;
    double loss = 0;
    if (workspaces_.size() > 1 && tiles > 1) {
        loss = tiles_in_parallel(theta, tiles);
    } else {
        for (std::size_t index = 0; index < tiles; ++index) {
            loss += tile(*workspaces_[0], theta, index, by_folded_.data());
        }
    }
    unfold_gradient(net_, theta, folded_, by_folded_, gradient);
    scatter_sparse(gradient);
    return loss;
}

void FieldObjective::choose_rows(std::span<const std::uint32_t> batch) {
    batch_.resize(batch.size());
    std::ranges::transform(batch, batch_.begin(), [&](std::uint32_t i) { return rows_[i]; });
    // The table is in order of time, so this makes runs, which pay if times recur in a batch.
    if (shared_columns(net_.features) > 0 && 4 * batch.size() >= 3 * table_.times()) {
        std::ranges::sort(batch_);
    }
    tile_starts_.clear();
    if (set_.plain()) {
        for (std::size_t first = 0; first < batch.size(); first += tile_rows) {
            tile_starts_.push_back(first);
        }
    } else {
        choose_points();
    }
    tile_starts_.push_back(batch.size());
}

// A row's points stay in one tile.
void FieldObjective::choose_points() {
    measured_.swap(batch_);
    batch_.clear();
    weights_.clear();
    starts_.assign(1, 0);
    for (std::size_t i = 0; i < measured_.size(); ++i) {
        set_.sample(measured_[i], random_, batch_, weights_);
        starts_.push_back(static_cast<std::uint32_t>(batch_.size()));
        if (i == 0 || batch_.size() - starts_[tile_starts_.back()] > tile_rows) {
            tile_starts_.push_back(i);
        }
    }
}

double FieldObjective::tiles_in_parallel(std::span<const float> theta, std::size_t tiles) {
    const std::size_t at_once = std::min(tiles, 4 * workspaces_.size());
    while (tile_gradients_.size() < at_once) {
        tile_gradients_.emplace_back(net_.sparse);
        tile_losses_.push_back(0);
    }
    double loss = 0;
    for (std::size_t first = 0; first < tiles; first += at_once) {
        const std::size_t count = std::min(at_once, tiles - first);
        const std::size_t threads = std::min(count, workspaces_.size());
        host_.parallel_for(threads, [&](std::size_t thread) {
            const kernels::FlushDenormals flush;
            for (std::size_t t = count * thread / threads; t < count * (thread + 1) / threads;
                 ++t) {
                // The first thread's tiles come first, so it can add them to the total directly.
                float* sum = thread == 0 ? by_folded_.data() : tile_gradients_[t].data();
                if (thread > 0) {
                    std::fill_n(sum, net_.sparse, 0.0F);
                }
                tile_losses_[t] = tile(*workspaces_[thread], theta, first + t, sum);
            }
        });
        host_.parallel_for(threads, [&](std::size_t thread) {
            const kernels::FlushDenormals flush;
            const std::size_t begin = net_.sparse * thread / threads;
            const std::size_t end = net_.sparse * (thread + 1) / threads;
            float* total = by_folded_.data() + begin;
            for (std::size_t t = count / threads; t < count; ++t) {
                const float* part = tile_gradients_[t].data() + begin;
                for_each_lane(end - begin, [=](std::size_t i) { total[i] += part[i]; });
            }
        });
        for (std::size_t t = 0; t < count; ++t) {
            loss += tile_losses_[t];
        }
    }
    return loss;
}

double FieldObjective::exact_loss(Workspace& own, std::span<const std::uint32_t> rows,
                                  float* sum) const {
    const std::size_t n = rows.size();
    const std::span<const double> exposure = table_.rows().exposure;
    for (std::size_t r = 0; r < n && !exposure.empty(); ++r) {
        own.exposure[r] = exposure[rows[r]];
    }
    const View<double> by_field = view(own.by_field, n, net_.outputs());
    const View<double> by_globals = view(own.by_globals, n, globals_.size());
    const Given given{view(own.field, n, net_.outputs()), globals_,
                      std::span(own.exposure).first(exposure.empty() ? 0 : n)};
    net_.likelihoods.front()->gradient(given, std::span(own.y).first(n),
                                       std::span(own.log_density).first(n), by_field, by_globals);

    // The loss is the negative of the log density.
    double loss = 0;
    for (std::size_t r = 0; r < n; ++r) {
        loss -= own.log_density[r];
        for (double& slope : by_field.row(r)) {
            slope = -slope;
        }
    }
    for (std::size_t p = 0; p < globals_.size(); ++p) {
        double total = 0;
        for (std::size_t r = 0; r < n; ++r) {
            total -= by_globals(r, p);
        }
        sum[net_.globals + p] += static_cast<float>(total);
    }
    return loss;
}

double FieldObjective::tile(Workspace& own, std::span<const float> theta, std::size_t index,
                            float* sum) {
    const std::size_t begin = tile_starts_[index];
    const std::size_t end = tile_starts_[index + 1];
    const std::size_t first = set_.plain() ? begin : starts_[begin];
    const std::size_t n = (set_.plain() ? end : starts_[end]) - first;
    const std::span<const std::uint32_t> rows = std::span(batch_).subspan(first, n);
    const Features& features = net_.features;
    const Rows& all = table_.rows();
    const std::span<const float> learned = theta.subspan(net_.sparse);

    own.frame.clear();
    const View<float> x = view(own.x, n, features.columns());
    table_.gather(rows, x, own.y);
    if (!features.learned().empty()) {
        for (std::size_t r = 0; r < n; ++r) {
            own.frame.append(all, rows[r]);
        }
        features.forward(own.frame.rows(), learned, x);
    }

    const View<double> field = view(own.field, n, net_.outputs());
    const View<double> by_field = view(own.by_field, n, net_.outputs());
    own.network.forward(packed_, x, field);
    double loss = 0;
    if (set_.plain()) {
        loss = exact_loss(own, rows, sum);
    } else {
        own.starts.clear();
        for (std::size_t i = begin; i <= end; ++i) {
            own.starts.push_back(starts_[i] - starts_[begin]);
        }
        loss = measured_loss(net_, set_, std::span(measured_).subspan(begin, end - begin),
                             {field, std::span(weights_).subspan(first, n), own.starts}, globals_,
                             by_field, sum + net_.globals);
    }

    const View<const float> by_x = own.network.backward(packed_, x, by_field, sum);
    for (const Features::Learned& part : features.learned()) {
        const auto entries = [&](auto& pairs) {
            return view(pairs, batch_.size(), features.entries_per_row())
                .slice_rows(first, n)
                .slice_columns(part.first_entry, part.covariate->entries_per_row());
        };
        part.covariate->backward(
            own.frame.rows(), learned.subspan(part.first_parameter, part.covariate->parameters()),
            by_x.slice_columns(part.first_column, part.columns), entries(entry_index_),
            entries(entry_amount_));
    }
    return loss;
}

void FieldObjective::scatter_sparse(std::span<float> gradient) {
    for (const std::uint32_t index : touched_) {
        gradient[index] = 0;
        is_touched_[index - net_.sparse] = 0;
    }
    touched_.clear();
    const std::size_t stride = net_.features.entries_per_row();
    for (const Features::Learned& part : net_.features.learned()) {
        const std::size_t entries = part.covariate->entries_per_row();
        for (std::size_t row = part.first_entry; row < entry_index_.size(); row += stride) {
            for (std::size_t e = row; e < row + entries; ++e) {
                const std::size_t own = part.first_parameter + entry_index_[e];
                gradient[net_.sparse + own] += entry_amount_[e];
                if (is_touched_[own] == 0) {
                    is_touched_[own] = 1;
                    touched_.push_back(static_cast<std::uint32_t>(net_.sparse + own));
                }
            }
        }
    }
}

// Every parameter has a standard normal or logistic prior, except the likelihood's, which have
// the normal priors that it declares.
void FieldObjective::prior_slope(std::size_t first, std::span<const float> theta,
                                 std::span<float> slope) const {
    const float* in = theta.data();
    float* out = slope.data();
    if (net_.logistic_prior) {
        for_each_lane(theta.size(), [=](std::size_t i) { out[i] = 2 * fast::sigmoid(in[i]) - 1; });
    } else {
        std::copy(theta.begin(), theta.end(), slope.begin());
    }
    for (std::size_t i = std::max(first, net_.globals);
         i < std::min(first + theta.size(), net_.sparse); ++i) {
        const Parameter& p = net_.global_parameters[i - net_.globals];
        out[i - first] =
            static_cast<float>((in[i - first] - p.prior_mean) / (p.prior_scale * p.prior_scale));
    }
}

double FieldObjective::prior(std::span<const float> theta) const {
    double sum = 0;
    for (std::size_t i = 0; i < theta.size(); ++i) {
        double z = theta[i];
        const bool global = i >= net_.globals && i < net_.sparse;
        if (global) {
            const Parameter& p = net_.global_parameters[i - net_.globals];
            z = (z - p.prior_mean) / p.prior_scale;
        }
        sum += net_.logistic_prior && !global ? std::abs(z) + 2 * std::log1p(std::exp(-std::abs(z)))
                                              : z * z / 2;
    }
    return sum;
}

}  // namespace bnf::field

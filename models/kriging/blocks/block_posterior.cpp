#include "kriging/blocks/block_posterior.hpp"

namespace bnf::kriging {

BlockPosterior::BlockPosterior(const BlockProcess& process, StatedCovariance form, Vector spreads,
                               std::size_t rows, Random random, const Host& host)
    : process_(process),
      host_(host),
      form_(std::move(form)),
      spreads_(std::move(spreads)),
      prior_(form_.prior()),
      pairs_(process.quadrature) {
    // A mean is taken to be nearly exact unless the data object. Counts are often overdispersed.
    prior_.append(std::log(process.log_scale > 0 ? 0.05 : 3e-4), process.log_scale > 0 ? 1.5 : 2,
                  std::log(1e-5), never);
    mode_.at = prior_.mean;

    const BlockRows& record = process.record;
    std::vector<bool> earlier(record.size());
    for (const Indices& own : record.size() > dense_blocks
                                  ? process.search.groups(40, random)
                                  : std::vector<Indices>{process.search.around({}, 0)}) {
        if (rows_ >= std::max(rows, dense_blocks)) {
            break;
        }
        Point centre;
        for (const Block& block : record.select(own)) {
            for (std::size_t axis = 0; axis < centre.position.size(); ++axis) {
                centre.position[axis] +=
                    block.place->centre[axis] / static_cast<double>(own.size());
            }
            centre.time += block.period.middle() / static_cast<double>(own.size());
        }
        Group& group = groups_.emplace_back();
        group.rows = process.search.nearest(centre, 48, [&](Index i) { return bool(earlier[i]); });
        group.given = group.rows.size();
        for (const Index i : own) {
            group.rows.push_back(i);
            earlier[i] = true;
        }
        group.entries = pairs_.add_all(record.select(group.rows));
        group.first = rows_;
        rows_ += own.size();
    }
}

BlockPosterior::Evaluation BlockPosterior::evaluate(const Vector& at) const {
    Evaluation result{{form_.with(std::span(at).first(at.size() - 1)), std::exp(at.back())}};
    BlockParameters& parameters = result.parameters;
    parameters.separated = Separated(parameters.covariance, process_.quadrature);
    const Integrals integrals(parameters.separated, pairs_);

    // The trend's columns and then the values, whitened.
    const std::size_t columns = spreads_.size();
    Vector cells(rows_ * (columns + 1));
    const View<double> white = view(cells, rows_, columns + 1);
    result.log_sds.resize(rows_);
    host_.parallel_for(groups_.size(), [&](std::size_t g) {
        const Group& group = groups_[g];
        const Square lower =
            integrals.factor(group.entries, process_.noise_of(group.rows, parameters.noise));
        Vector column(group.rows.size());
        for (std::size_t c = 0; c <= columns; ++c) {
            for (std::size_t i = 0; i < column.size(); ++i) {
                const Index r = group.rows[i];
                column[i] = c < columns
                                ? process_.record.design[r * columns + c]
                                : process_.values[r] -
                                      process_.offset(integrals(group.entries[on_diagonal(i)]) +
                                                      parameters.noise);
            }
            solve_lower(lower, column);
            for (std::size_t i = group.given; i < column.size(); ++i) {
                white(group.first + i - group.given, c) = column[i];
            }
        }
        for (std::size_t i = group.given; i < column.size(); ++i) {
            result.log_sds[group.first + i - group.given] = std::log(lower(i, i));
        }
    });

    parameters.precision.resize(columns);
    parameters.coefficients.resize(columns);
    for (std::size_t r = 0; r < rows_; ++r) {
        parameters.precision.add_outer(white.row(r).first(columns), 1);
        for (std::size_t c = 0; c < columns; ++c) {
            parameters.coefficients[c] += white(r, c) * white(r, columns);
        }
    }
    for (std::size_t c = 0; c < columns; ++c) {
        parameters.precision(c, c) += 1 / square(spreads_[c]);
    }
    factorise(parameters.precision);
    solve(parameters.precision, parameters.coefficients);
    for (std::size_t c = 0; c < columns; ++c) {
        result.loss += std::log(parameters.precision(c, c)) +
                       square(parameters.coefficients[c] / spreads_[c]) / 2;
    }
    for (std::size_t r = 0; r < rows_; ++r) {
        result.scores.push_back(white(r, columns) - dot(parameters.coefficients, white.row(r)));
        result.loss += result.log_sds[r] + square(result.scores[r]) / 2;
    }
    return result;
}

// By differences. A row's information is that of a normal's mean and of its standard deviation.
Fit BlockPosterior::differentiate(const Vector& at) const {
    const Evaluation here = evaluate(at);
    Fit fit(at.size());
    fit.loss = here.loss;
    std::vector<Vector> slopes(2 * rows_, Vector(at.size()));
    for (std::size_t p = 0; p < at.size(); ++p) {
        const double step = at[p] + 1e-3 > prior_.high[p] ? -1e-3 : 1e-3;
        Vector moved = at;
        moved[p] += step;
        const Evaluation there = evaluate(moved);
        fit.gradient[p] = (there.loss - here.loss) / step;
        for (std::size_t r = 0; r < rows_; ++r) {
            const double of_sd = (there.log_sds[r] - here.log_sds[r]) / step;
            slopes[2 * r][p] = (there.scores[r] - here.scores[r]) / step + here.scores[r] * of_sd;
            slopes[2 * r + 1][p] = std::numbers::sqrt2 * of_sd;
        }
    }
    for (const Vector& slope : slopes) {
        fit.information.add_outer(slope, 1);
    }
    return fit;
}

BlockParameters BlockPosterior::find_mode(FunctionRef<void()> tick) {
    mode_ = maximise([&](const Vector& at) { return differentiate(at); }, prior_, mode_.at,
                     {25, 0.1}, tick);
    if (!std::isfinite(mode_.fit.loss)) {
        throw FitError(
            "the likelihood of the areas and periods is not finite; check the scale of the "
            "target and of the covariance's fixed parameters");
    }
    return evaluate(mode_.at).parameters;
}

std::vector<BlockParameters> BlockPosterior::sample(std::size_t count, std::size_t steps,
                                                    Random random,
                                                    FunctionRef<void(double)> progress) const {
    Square shape = mode_.fit.information;
    factorise(shape);
    double stride = 2 / std::sqrt(static_cast<double>(shape.size()));
    Vector at = mode_.at;
    double loss = mode_.fit.loss;
    double variance = evaluate(at).parameters.covariance.variance();
    std::vector<std::pair<double, Vector>> states;
    for (std::size_t step = 0; step < steps; ++step) {
        progress(static_cast<double>(step) / static_cast<double>(steps));
        Vector next(at.size());
        std::ranges::generate(next, [&] { return stride * random.normal(); });
        solve_upper(shape, next);
        std::ranges::transform(next, at, next.begin(), std::plus());
        const double limit = loss - std::log(random.uniform());
        bool accepted = false;
        if (const double of_prior = prior_.loss(next); std::isfinite(of_prior)) {
            const Evaluation there = evaluate(next);
            accepted = there.loss + of_prior < limit;
            if (accepted) {
                at = std::move(next);
                loss = there.loss + of_prior;
                variance = there.parameters.covariance.variance();
            }
        }
        // The first fifth tunes the stride until about a quarter of the steps are taken.
        if (5 * step < steps) {
            stride *= accepted ? 1.06 : 0.98;
        } else {
            states.emplace_back(variance, at);
        }
    }
    std::ranges::sort(states);
    std::vector<BlockParameters> chosen;
    chosen.reserve(count);
    for (std::size_t k = 0; k < count; ++k) {
        chosen.push_back(
            evaluate(states[(2 * k + 1) * states.size() / (2 * count)].second).parameters);
    }
    return chosen;
}

}  // namespace bnf::kriging

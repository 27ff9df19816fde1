#include "kriging/blocks/block_process.hpp"

namespace bnf::kriging {
namespace {

using Entries = std::vector<BlockPairs::Entry>;

/// Recorded rows under one set of parameters, whitened by the factor of their covariance.
struct Whitened {
    /// The factor may be that of further blocks, after these.
    Whitened(const BlockProcess& process, const Indices& rows, const BlockParameters& parameters,
             const Integrals& integrals, const Entries& entries, const Vector& noise)
        : lower(integrals.factor(entries, noise)),
          columns(process.record.columns(), Vector(rows.size())) {
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const std::span<const double> x = process.record.row(rows[i]);
            left.push_back(process.values[rows[i]] - dot(x, parameters.coefficients) -
                           process.offset(integrals(entries[on_diagonal(i)]) + parameters.noise));
            for (std::size_t c = 0; c < x.size(); ++c) {
                columns[c][i] = x[c];
            }
        }
        solve_lower(lower, left);
        for (Vector& column : columns) {
            solve_lower(lower, column);
        }
    }

    Square lower;
    /// The trend's, and what it leaves of the values.
    std::vector<Vector> columns;
    Vector left;
};

/// Some asked rows, which are drawn together given recorded rows and asked ones that came earlier.
struct Batch {
    Indices recorded, earlier, own;
};

std::vector<Batch> plan_batches(const BlockProcess& process, const BlockRows& asked,
                                Random random) {
    constexpr std::size_t largest = 256;
    std::vector<Batch> batches;
    if (asked.size() <= largest && process.record.size() <= dense_blocks) {
        auto all = process.group(asked);
        return {{process.search.around({}, 0), {}, std::move(all.begin()->second)}};
    }
    // The parts of one recorded block go together, so that they add up to it in each draw. Where
    // they are too many, a random sample comes first and settles their mean.
    std::map<Indices, Indices> groups;
    for (Index r = 0; r < asked.size(); ++r) {
        groups[process.search.anchors(asked.blocks[r])].push_back(r);
    }
    std::vector<Indices> families;
    families.reserve(groups.size());
    for (auto& entry : groups) {
        families.push_back(std::move(entry.second));
    }
    random.shuffle(families);
    const BlockSearch among_asked(asked.blocks);
    std::vector<bool> drawn(asked.size());
    for (Indices& family : families) {
        const Indices anchors = process.record.size() > dense_blocks
                                    ? process.search.anchors(asked.blocks[family[0]])
                                    : Indices();
        const Indices recorded = process.search.around(anchors, process.neighbours);
        random.shuffle(family);
        for (std::size_t first = 0; first < family.size(); first += largest) {
            Batch batch{recorded, {}, {}};
            batch.own.assign(family.data() + first,
                             family.data() + std::min(first + largest, family.size()));
            const std::size_t each =
                std::clamp<std::size_t>(process.neighbours / batch.own.size(), 3, 48);
            for (const Index r : batch.own) {
                const Indices near = among_asked.nearest(asked.blocks[r].centre(), each,
                                                         [&](Index i) { return bool(drawn[i]); });
                batch.earlier.insert(batch.earlier.end(), near.begin(), near.end());
            }
            std::ranges::sort(batch.earlier);
            batch.earlier.erase(std::unique(batch.earlier.begin(), batch.earlier.end()),
                                batch.earlier.end());
            for (const Index r : batch.own) {
                drawn[r] = true;
            }
            batches.push_back(std::move(batch));
        }
    }
    return batches;
}

}  // namespace

std::vector<Block> BlockRows::select(std::span<const Index> rows) const {
    std::vector<Block> chosen;
    chosen.reserve(rows.size());
    for (const Index r : rows) {
        chosen.push_back(blocks[r]);
    }
    return chosen;
}

Vector BlockProcess::noise_of(const Indices& rows, double noise) const {
    Vector all(rows.size(), noise);
    for (std::size_t i = 0; i < rows.size() && !errors.empty(); ++i) {
        all[i] += errors[rows[i]];
    }
    return all;
}

std::map<Indices, Indices> BlockProcess::group(const BlockRows& asked) const {
    std::map<Indices, Indices> groups;
    for (Index r = 0; r < asked.size(); ++r) {
        groups[record.size() > dense_blocks ? search.anchors(asked.blocks[r]) : Indices()]
            .push_back(r);
    }
    return groups;
}

std::vector<BlockEstimate> BlockProcess::predict(
    const BlockRows& asked, std::span<const BlockParameters> parameters) const {
    constexpr std::size_t piece = 64;
    std::vector<BlockEstimate> estimates(asked.size() * parameters.size());
    for (const auto& [anchors, rows] : group(asked)) {
        const Indices chosen = search.around(anchors, neighbours);
        std::vector<Block> known = record.select(chosen);
        BlockPairs pairs(quadrature);
        const Entries entries = pairs.add_all(known);
        std::vector<Whitened> systems;
        systems.reserve(parameters.size());
        for (const BlockParameters& own : parameters) {
            systems.emplace_back(*this, chosen, own, Integrals(own.separated, pairs), entries,
                                 noise_of(chosen, own.noise));
        }
        for (std::size_t first = 0; first < rows.size(); first += piece) {
            const auto part = std::span(rows).subspan(first, std::min(piece, rows.size() - first));
            BlockPairs crossed(quadrature);
            Entries across;
            for (const Index r : part) {
                for (const Block& block : known) {
                    across.push_back(crossed.add(asked.blocks[r], block));
                }
                across.push_back(crossed.add(asked.blocks[r], asked.blocks[r]));
            }
            for (std::size_t k = 0; k < parameters.size(); ++k) {
                const BlockParameters& own = parameters[k];
                const Integrals integrals(own.separated, crossed);
                const BlockPairs::Entry* entry = across.data();
                Vector weights(known.size());
                for (const Index r : part) {
                    std::ranges::generate(weights, [&] { return integrals(*entry++); });
                    const double whole = integrals(*entry++);
                    solve_lower(systems[k].lower, weights);
                    Vector unexplained(asked.row(r).begin(), asked.row(r).end());
                    const double trend =
                        dot(unexplained, own.coefficients) + offset(whole + own.noise);
                    for (std::size_t c = 0; c < unexplained.size(); ++c) {
                        unexplained[c] -= dot(weights, systems[k].columns[c]);
                    }
                    solve_lower(own.precision, unexplained);
                    estimates[r * parameters.size() + k] = {
                        trend + dot(weights, systems[k].left),
                        std::max(whole - dot(weights, weights), 0.0) +
                            dot(unexplained, unexplained),
                        own.noise};
                }
            }
        }
    }
    return estimates;
}

void BlockProcess::draw(const BlockRows& asked, std::span<const BlockParameters> parameters,
                        Random random, bool noise, const Host& host, View<double> out) const {
    // Each column has its own parameters, and its own error in the trend's coefficients.
    const std::size_t kinds = parameters.size();
    const std::size_t turn = random.below(kinds);
    std::vector<Vector> shifts(out.columns, Vector(record.columns()));
    for (std::size_t d = 0; d < out.columns; ++d) {
        Random own = random.stream(0).stream(d);
        std::ranges::generate(shifts[d], [&] { return own.normal(); });
        solve_upper(parameters[(d + turn) % kinds].precision, shifts[d]);
    }
    // Until the end, `out` holds the field alone.
    Vector offsets(asked.size() * kinds);
    for (const Batch& batch : plan_batches(*this, asked, random.stream(1))) {
        std::vector<Block> blocks = record.select(batch.recorded);
        std::ranges::copy(asked.select(batch.earlier), std::back_inserter(blocks));
        const std::size_t given = blocks.size();
        std::ranges::copy(asked.select(batch.own), std::back_inserter(blocks));
        BlockPairs pairs(quadrature);
        const Entries entries = pairs.add_all(blocks);
        host.parallel_for(std::min(kinds, out.columns), [&](std::size_t first) {
            const std::size_t k = (first + turn) % kinds;
            const Integrals integrals(parameters[k].separated, pairs);
            Vector diagonal = noise_of(batch.recorded, parameters[k].noise);
            diagonal.resize(blocks.size(), 1e-6);
            const Whitened system(*this, batch.recorded, parameters[k], integrals, entries,
                                  diagonal);
            for (std::size_t i = 0; i < batch.own.size(); ++i) {
                // Without noise, a rate keeps the mean that it has with it.
                offsets[batch.own[i] * kinds + k] = offset(
                    integrals(entries[on_diagonal(given + i)]) + (noise ? parameters[k].noise : 0));
            }
            for (std::size_t d = first; d < out.columns; d += kinds) {
                Vector normals = system.left;
                for (std::size_t c = 0; c < system.columns.size(); ++c) {
                    for (std::size_t i = 0; i < normals.size(); ++i) {
                        normals[i] -= shifts[d][c] * system.columns[c][i];
                    }
                }
                for (const Index r : batch.earlier) {
                    const std::size_t i = normals.size();
                    normals.push_back((out(r, d) - dot(normals, system.lower.row(i))) /
                                      system.lower(i, i));
                }
                for (const Index r : batch.own) {
                    normals.push_back(random.stream(2).stream(r).stream(d).normal());
                    out(r, d) = dot(normals, system.lower.row(normals.size() - 1));
                }
            }
        });
    }
    for (std::size_t r = 0; r < asked.size(); ++r) {
        Random own = random.stream(3).stream(r);
        for (std::size_t d = 0; d < out.columns; ++d) {
            const std::size_t k = (d + turn) % kinds;
            out(r, d) += dot(asked.row(r), parameters[k].coefficients) +
                         dot(asked.row(r), shifts[d]) + offsets[r * kinds + k] +
                         (noise ? std::sqrt(parameters[k].noise) * own.normal() : 0);
        }
    }
}

}  // namespace bnf::kriging

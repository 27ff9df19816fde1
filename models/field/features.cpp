#include "field/features.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace bnf::field {

Features::Features(const Value& settings, Host& host) {
    for (const Value& item : settings.items()) {
        sources_.push_back({host.make<Covariate>(item)});
    }
}

void Features::prepare(const Rows& training) {
    for (const Source& source : sources_) {
        source.covariate->prepare(training);
    }
    arrange();
}

void Features::save(Writer& out) const {
    for (const Source& source : sources_) {
        source.covariate->save(out);
    }
}

void Features::load(Reader& in) {
    for (const Source& source : sources_) {
        source.covariate->load(in);
    }
    arrange();
}

void Features::arrange() {
    for (Source& source : sources_) {
        if (source.covariate->as<Trainable>() == nullptr) {
            for (const Column& column : source.covariate->columns()) {
                source.groups.push_back(column.depends);
                source.ranks.push_back(groups_.at(static_cast<std::size_t>(column.depends))++);
            }
        }
    }
    columns_ = fixed_columns();
    for (const Source& source : sources_) {
        if (const auto* trainable = source.covariate->as<Trainable>()) {
            const std::size_t count = source.covariate->columns().size();
            learned_.push_back({trainable, columns_, count, parameters_, entries_});
            columns_ += count;
            parameters_ += trainable->parameters();
            entries_ += trainable->entries_per_row();
        }
    }
}

void Features::compute(const Rows& rows, View<float> out, const Depends* only) const {
    constexpr std::size_t block = 256;
    const std::array<std::size_t, 3> starts{0, groups_[0], groups_[0] + groups_[1]};
    std::vector<float> scratch;
    for (const Source& source : sources_) {
        std::vector<std::pair<std::size_t, std::size_t>> moves;
        for (std::size_t c = 0; c < source.groups.size(); ++c) {
            if (only == nullptr) {
                moves.emplace_back(
                    c, starts[static_cast<std::size_t>(source.groups[c])] + source.ranks[c]);
            } else if (source.groups[c] == *only) {
                moves.emplace_back(c, source.ranks[c]);
            }
        }
        scratch.resize(block * source.groups.size());
        for (std::size_t first = 0; first < rows.size() && !moves.empty(); first += block) {
            const View<float> own =
                view(scratch, std::min(block, rows.size() - first), source.groups.size());
            source.covariate->compute(rows.slice(first, own.rows), own);
            for (std::size_t r = 0; r < own.rows; ++r) {
                for (const auto& [from, to] : moves) {
                    out(first + r, to) = own(r, from);
                }
            }
        }
    }
}

void Features::forward(const Rows& rows, std::span<const float> parameters, View<float> out) const {
    for (const Learned& part : learned_) {
        part.covariate->forward(
            rows, parameters.subspan(part.first_parameter, part.covariate->parameters()),
            out.slice_columns(part.first_column, part.columns));
    }
}

FeatureTable::FeatureTable(const Features& features, const Rows& rows, Fitting& fitting)
    : rows_(rows) {
    // The first row at each distinct time and position. Rows come sorted by time.
    std::vector<std::uint32_t> times;
    std::vector<std::uint32_t> positions;
    std::unordered_map<std::string_view, std::uint32_t> position_index;
    records_.reserve(rows.size());
    for (std::uint32_t r = 0; r < rows.size(); ++r) {
        if (r == 0 || rows.time[r] != rows.time[r - 1] || rows.clock[r] != rows.clock[r - 1]) {
            times.push_back(r);
        }
        const std::span<const double> at = rows.space.row(r);
        const std::string_view bytes(reinterpret_cast<const char*>(at.data()), at.size_bytes());
        const auto [entry, is_new] = position_index.try_emplace(bytes, positions.size());
        if (is_new) {
            positions.push_back(r);
        }
        records_.push_back(
            {static_cast<std::uint32_t>(times.size() - 1), entry->second, rows.target[r]});
    }

    const Frame at_times = select(rows, times);
    const Frame at_positions = select(rows, positions);
    const std::array distinct{at_times.rows(), at_positions.rows(), rows};
    for (std::size_t g = 0; g < distinct.size(); ++g) {
        const auto group = static_cast<Depends>(g);
        widths_[g] = features.columns(group);
        const std::size_t count = distinct[g].size() * widths_[g];
        fitting.require_memory(static_cast<double>(count * sizeof(float)),
                               "the field's covariates");
        values_[g].resize(count);
        features.compute(distinct[g], view(values_[g], distinct[g].size(), widths_[g]), &group);
    }
}

void FeatureTable::clear_column(std::size_t column) {
    std::size_t g = 0;
    for (; column >= widths_[g]; ++g) {
        column -= widths_[g];
    }
    for (std::size_t at = column; at < values_[g].size(); at += widths_[g]) {
        values_[g][at] = 0;
    }
}

void FeatureTable::gather(std::span<const std::uint32_t> batch, View<float> out,
                          std::span<double> y) const {
    // Rows are scattered, so ask for all of them before waiting for any.
    for (const std::uint32_t row : batch) {
        __builtin_prefetch(&records_[row]);
        __builtin_prefetch(values_[2].data() + row * widths_[2]);
    }
    const auto source = [&](std::size_t r, std::size_t g) {
        const Record& record = records_[batch[r]];
        const std::array<std::size_t, 3> index{record.time, record.position, batch[r]};
        return values_[g].data() + index[g] * widths_[g];
    };
    constexpr std::size_t rows_ahead = 4;
    constexpr std::size_t cache_line = 64 / sizeof(float);
    for (std::size_t r = 0; r < batch.size(); ++r) {
        for (std::size_t g = 0; g < 2 && r + rows_ahead < batch.size(); ++g) {
            const float* soon = source(r + rows_ahead, g);
            for (std::size_t i = 0; i < widths_[g]; i += cache_line) {
                __builtin_prefetch(soon + i);
            }
        }
        float* next = out.row(r).data();
        for (std::size_t g = 0; g < widths_.size(); ++g) {
            next = std::copy_n(source(r, g), widths_[g], next);
        }
        y[r] = records_[batch[r]].target;
    }
}

}  // namespace bnf::field

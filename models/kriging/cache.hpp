// Remembers what was worked out for a place, so that its other times need not repeat the work.
#pragma once

#include "kriging/points.hpp"

#include <mutex>
#include <optional>
#include <shared_mutex>
#include <unordered_map>

namespace bnf::kriging {

/// Thread-safe. Once full it takes no new place, so a larger grid still finds its first part. A
/// copy is empty.
template <class T>
class Cache {
public:
    explicit Cache(std::size_t most) : most_(most) {}
    Cache(const Cache& other) : most_(other.most_) {}
    Cache& operator=(const Cache& other) {
        if (this != &other) {
            clear();
        }
        return *this;
    }
    ~Cache() = default;

    std::optional<T> find(const Position& place) const {
        const Shard& shard = shard_of(place);
        const std::shared_lock lock(shard.mutex);
        const auto found = shard.entries.find(place);
        return found == shard.entries.end() ? std::nullopt : std::optional(found->second);
    }

    void put(const Position& place, T value) const {
        Shard& shard = shard_of(place);
        const std::scoped_lock lock(shard.mutex);
        if (shard.entries.size() * shards_.size() < most_ || shard.entries.contains(place)) {
            shard.entries.insert_or_assign(place, std::move(value));
        }
    }

    /// Not while another thread uses it.
    void clear() {
        for (Shard& shard : shards_) {
            shard.entries.clear();
        }
    }

private:
    struct Hash {
        std::size_t operator()(const Position& place) const noexcept { return key_of(place); }
    };

    struct Shard {
        mutable std::shared_mutex mutex;
        std::unordered_map<Position, T, Hash> entries;
    };

    Shard& shard_of(const Position& place) const {
        return shards_[(key_of(place) >> 40) % shards_.size()];
    }

    std::size_t most_;
    mutable std::array<Shard, 32> shards_;
};

}  // namespace bnf::kriging

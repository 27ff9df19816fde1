// The byte streams through which a plugin saves its state into a model file, and loads it again.
#pragma once

#include <bnf/errors.hpp>

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace bnf {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "model files are little-endian, with 64-bit sizes");

template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;

/// Takes numbers, strings, and vectors of them to any depth: `out.put(centre, scale, weights)`.
class Writer {
public:
    /// Start a plugin's state with the number of its layout, and raise it when the layout changes.
    void version(std::uint32_t layout) { put(layout); }

    template <class... Items>
    void put(const Items&... items) {
        (put_one(items), ...);
    }

    const std::string& bytes() const { return bytes_; }
    std::string take() { return std::move(bytes_); }

private:
    template <Scalar T>
    void put_one(const T& item) {
        bytes_.append(reinterpret_cast<const char*>(&item), sizeof item);
    }

    void put_one(const std::string& text) {
        put_one(text.size());
        bytes_ += text;
    }

    template <class T>
    void put_one(const std::vector<T>& items) {
        put_one(items.size());
        if constexpr (Scalar<T>) {
            bytes_.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
        } else {
            for (const T& item : items) {
                put_one(item);
            }
        }
    }

    std::string bytes_;
};

/// Reads what a Writer wrote, in the same order. It never reads past the end of its bytes, nor
/// allocates for more items than they could hold.
class Reader {
public:
    explicit Reader(std::string_view bytes) : bytes_(bytes) {}

    /// Returns the stored layout's number, and refuses one that is newer than the caller knows.
    std::uint32_t version(std::uint32_t newest, std::string_view owner) {
        std::uint32_t stored = 0;
        get(stored);
        if (stored > newest) {
            throw InputError("the state of '" + std::string(owner) + "' has layout " +
                             std::to_string(stored) + ", but this version reads up to " +
                             std::to_string(newest) + "; install a newer one");
        }
        return stored;
    }

    template <class... Items>
    void get(Items&... items) {
        (get_one(items), ...);
    }

    /// Refuses loaded state that contradicts itself, such as sizes that do not agree.
    static void require(bool consistent) {
        if (!consistent) {
            throw InputError("the stored state is damaged; fit the model again");
        }
    }

    std::size_t remaining() const { return bytes_.size(); }

private:
    void copy(void* destination, std::size_t size) {
        require(size <= bytes_.size());
        if (size > 0) {
            std::memcpy(destination, bytes_.data(), size);
        }
        bytes_.remove_prefix(size);
    }

    std::size_t length(std::size_t least_item_size) {
        std::size_t count = 0;
        get_one(count);
        require(count <= bytes_.size() / least_item_size);
        return count;
    }

    template <Scalar T>
    void get_one(T& item) {
        copy(&item, sizeof item);
    }

    void get_one(bool& flag) {
        std::uint8_t byte = 0;
        get_one(byte);
        flag = byte != 0;
    }

    void get_one(std::string& text) {
        text.resize(length(1));
        copy(text.data(), text.size());
    }

    template <class T>
    void get_one(std::vector<T>& items) {
        if constexpr (Scalar<T>) {
            items.resize(length(sizeof(T)));
            copy(items.data(), items.size() * sizeof(T));
        } else {
            items.resize(length(sizeof(std::size_t)));
            for (T& item : items) {
                get_one(item);
            }
        }
    }

    std::string_view bytes_;
};

}  // namespace bnf

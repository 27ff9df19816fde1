// Caller-owned, row-major views: the only way that bulk numbers cross the plugin boundary.
#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

namespace bnf {

/// Element (r, c) is at `data[r * stride + c]`. A view never owns its memory, and is valid only
/// during the call that receives it.
template <class T>
struct View {
    T* data = nullptr;
    std::size_t rows = 0;
    std::size_t columns = 0;
    std::size_t stride = 0;

    T& operator()(std::size_t r, std::size_t c) const { return data[r * stride + c]; }

    std::span<T> row(std::size_t r) const { return {data + r * stride, columns}; }

    View slice_rows(std::size_t first, std::size_t count) const {
        return {data + first * stride, count, columns, stride};
    }

    View slice_columns(std::size_t first, std::size_t count) const {
        return {data + first, rows, count, stride};
    }

    operator View<const T>() const requires(!std::is_const_v<T>) {
        return {data, rows, columns, stride};
    }
};

/// Views a contiguous container as `rows` x `columns`.
template <class Container>
auto view(Container& values, std::size_t rows, std::size_t columns) {
    return View<std::remove_pointer_t<decltype(values.data())>>{values.data(), rows, columns,
                                                                columns};
}

}  // namespace bnf

// The root of every abstract class that crosses the plugin boundary.
#pragma once

#include <string_view>

namespace bnf {

/// These classes never gain, lose or reorder a virtual function. A new ability is a new class
/// with an `id`, which either side may offer through extension() and the other may ask for.
///
/// The destructor is virtual, so an object is freed by the library that made it. The host never
/// unloads a library.
class Interface {
public:
    Interface() = default;
    Interface(const Interface&) = delete;
    Interface& operator=(const Interface&) = delete;
    virtual ~Interface() = default;

    /// The optional interface with this id, owned by this object; or null.
    virtual void* extension(std::string_view /*id*/) { return nullptr; }

    template <class Extension>
    Extension* as() {
        return static_cast<Extension*>(extension(Extension::id));
    }
};

}  // namespace bnf

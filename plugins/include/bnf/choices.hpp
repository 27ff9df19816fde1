// Help for reporting what a model chose, and for fitting one model inside another.
#pragma once

#include <bnf/host.hpp>

#include <array>
#include <charconv>

namespace bnf {

/// A number for people to read, to so many significant digits.
inline Value rounded(double number, int digits) {
    std::array<char, 32> text{};
    const char* end =
        std::to_chars(text.begin(), text.end(), number, std::chars_format::general, digits).ptr;
    std::from_chars(text.data(), end, number);
    return number;
}

/// The Fitting for a model that is one part of another's work. Its progress counts from `from` to
/// `to` of the whole. Its choices and losses are passed on only if it is `reported`.
class PartFitting final : public Fitting {
public:
    PartFitting(Fitting& whole, double from, double to, bool reported)
        : whole_(whole), from_(from), to_(to), reported_(reported) {}

    void* extension(std::string_view id) override { return whole_.extension(id); }
    std::uint64_t seed() const override { return whole_.seed(); }
    void progress(double done) override { whole_.progress(from_ + done * (to_ - from_)); }

    void loss(std::size_t member, std::size_t step, double value) override {
        if (reported_) {
            whole_.loss(member, step, value);
        }
    }

    void chose(std::string_view what, const Value& choice) override {
        if (reported_) {
            whole_.chose(what, choice);
        }
    }

    void require_memory(double bytes, std::string_view purpose) override {
        whole_.require_memory(bytes, purpose);
    }

    std::vector<std::string> share(std::size_t count,
                                   FunctionRef<std::string(std::size_t)> task) override {
        return whole_.share(count, task);
    }

private:
    Fitting& whole_;
    double from_, to_;
    bool reported_;
};

}  // namespace bnf

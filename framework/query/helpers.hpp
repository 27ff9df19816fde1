// Other processes that hold the same model, and answer some of a query's rows.
#pragma once

#include "query/answers.hpp"

namespace bnf {

class Helpers {
public:
    virtual std::size_t count() const = 0;
    virtual void ask(std::size_t helper, const std::string& question) = 0;
    /// Waits for what reply_to() gave there. Throws what it threw.
    virtual std::string reply(std::size_t helper) = 0;

protected:
    ~Helpers() = default;
};

/// Asks about some of the rows, in that order, for all columns but the draws and `extrapolated`.
std::string question_about(const Rows& rows, std::span<const std::uint32_t> places,
                           const Query& query, const Observed& observed);

/// The answers, row after row, as a Writer puts a vector.
std::string reply_to(std::string_view question, const Model& model, const Schema& schema);

}  // namespace bnf

#include "query/helpers.hpp"

#include "dataset/variables.hpp"

namespace bnf {

std::string question_about(const Rows& rows, std::span<const std::uint32_t> places,
                           const Query& query, const Observed& observed) {
    const auto part = [&](const auto& column) {
        return picked(column, places.first(column.empty() ? 0 : places.size()));
    };
    const Frame frame = select(rows, places);
    Writer out;
    out.put(query.quantiles, query.thresholds, query.log_density, query.latent,
            query.variance_split, query.quantiles_required);
    out.put(frame.time, frame.clock, frame.space, frame.exogenous, frame.site, frame.exposure,
            frame.line);
    out.put(part(observed.values), part(observed.censored));
    return out.take();
}

std::string reply_to(std::string_view question, const Model& model, const Schema& schema) {
    Query query;
    Frame frame{.schema = &schema};
    Observed observed;
    Reader in(question);
    in.get(query.quantiles, query.thresholds, query.log_density, query.latent, query.variance_split,
           query.quantiles_required);
    in.get(frame.time, frame.clock, frame.space, frame.exogenous, frame.site, frame.exposure,
           frame.line);
    in.get(observed.values, observed.censored);
    Writer out;
    out.put(answer(model, frame.rows(), query, observed).values);
    return out.take();
}

}  // namespace bnf

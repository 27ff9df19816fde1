// From a user's file to the numbers that plugins see, in two steps: a Dataset holds the file's
// content, and an Encoding, learned from the training rows alone, turns its rows into a Frame.
#pragma once

#include <bnf/archive.hpp>
#include <bnf/declaration.hpp>
#include <bnf/rows.hpp>
#include <bnf/value.hpp>

#include <filesystem>
#include <memory>
#include <optional>

namespace bnf {

namespace table {
class Content;
struct Learned;
class PointStream;
struct Table;
}  // namespace table

/// The keys of `data:`.
std::vector<Option> data_options();

/// The keys of `data:` and `split:` that name files. The experiment makes them absolute.
std::vector<std::string> file_keys();

/// Whether resolved `data:` settings name a time. Without one, every row lies at time 0.
bool has_time(const Value& data);

/// Immutable, and cheap to copy.
class Dataset {
public:
    Dataset() = default;
    explicit Dataset(std::shared_ptr<const table::Content> content)
        : content_(std::move(content)) {}

    /// Reads the file that resolved `data:` settings name, and logs how many rows it read.
    static Dataset read(const Value& data);

    /// From cells in memory (a header, then rows); `source` stands for the file in messages.
    /// For points to predict at, PointReader knows the model and asks less of the cells.
    static Dataset from_cells(const Value& data, const std::vector<std::string>& header,
                              const std::vector<std::vector<std::string>>& rows,
                              const std::string& source);

    std::size_t size() const;

    /// The input's own columns and cells, for echoing beside predictions. Numbers have decimal
    /// points and no thousands separators, and a wide table has been made long.
    const std::vector<std::string>& header() const;
    std::string_view cell(std::size_t row, std::size_t column) const;

    /// NaN where the row has none, or lacks an input that training would need.
    double target(std::size_t row) const;
    /// The site's code, or its position written out if there is no site column.
    std::string_view site_name(std::size_t row) const;
    /// Seconds since 1970 (UTC), or the plain number.
    double instant(std::size_t row) const;
    /// In the order of `data.space`, as read, with longitudes from -180 to 180.
    double coordinate(std::size_t row, std::size_t axis) const;

    /// A hash of the content that was read, in hexadecimal.
    std::string hash() const;

    const table::Content& content() const { return *content_; }

private:
    std::shared_ptr<const table::Content> content_;
};

/// Immutable, and cheap to copy.
class Encoding {
public:
    static Encoding learn(const Dataset& dataset, std::span<const std::uint32_t> training);
    static Encoding load(Reader& in);
    void save(Writer& out) const;

    /// Its address does not change when the Encoding is moved or copied.
    const Schema& schema() const;

    /// With targets, sorted by time and site: the same frame whatever the file's order.
    Frame training_frame(const Dataset& dataset, std::span<const std::uint32_t> rows) const;

    /// In the order given, without targets. Warns of unseen levels.
    Frame frame(const Dataset& dataset, std::span<const std::uint32_t> rows) const;

    /// The training sites, by index: their names and (sites x axes) positions as a user writes
    /// them.
    const std::vector<std::string>& site_names() const;
    View<const double> site_positions() const;

    /// The last training time, in steps.
    double last_time() const;
    /// Calendar-aware conversions between steps and Dataset::instant().
    double instant_of(double time) const;
    double time_of(double instant) const;
    /// An instant as ISO 8601 (a date alone when steps are days or longer), or as a plain number.
    std::string format_instant(double instant) const;
    /// Reads a date, date-time or number from the command line; throws an InputError.
    double parse_instant(std::string_view text) const;

    /// Adds the time, place and site (-1 for none) of a point that is in no file. The caller adds
    /// its exogenous inputs and exposure, if the model has any.
    void append_point(Frame& frame, double instant, std::span<const double> position,
                      std::int32_t site) const;
    /// The training site at a position, or -1.
    std::int32_t site_at(std::span<const double> position) const;

    const table::Learned& learned() const { return *learned_; }

private:
    std::shared_ptr<const table::Learned> learned_;
};

/// Reads a file of points to predict at, in blocks, with bounded memory. `data` is the model's
/// resolved `data:`; the file's dialect is detected afresh, and its target column is optional.
/// Known sites need no coordinates, and coordinates need no site.
class PointReader {
public:
    /// `overrides` is a map of the keys of `data:` that were given for this file alone. The whole
    /// file is profiled here, so whatever is ambiguous is refused before the first block.
    PointReader(const std::filesystem::path& file, const Value& data, const Encoding& encoding,
                const Value& overrides = {});
    /// From cells in memory, as in Dataset::from_cells().
    PointReader(const std::vector<std::string>& header,
                const std::vector<std::vector<std::string>>& rows, const std::string& source,
                const Value& data, const Encoding& encoding);

    /// The number of rows in all.
    std::size_t size() const;

    /// The header and the source, as in every block.
    const table::Table& columns() const;

    /// Up to `rows` more rows; nothing at the end.
    std::optional<Dataset> next(std::size_t rows);

private:
    std::shared_ptr<table::PointStream> stream_;
};

}  // namespace bnf

// Parquet through Apache Arrow.
#include "io/modules/interfaces.hpp"
#include "support/unicode.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <arrow/array/array_binary.h>
#include <arrow/array/builder_binary.h>
#include <arrow/array/builder_primitive.h>
#include <arrow/compute/cast.h>
#include <arrow/io/file.h>
#include <arrow/record_batch.h>
#include <fmt/core.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/writer.h>
#include <parquet/file_reader.h>
#include <parquet/metadata.h>

#include <cmath>
#include <cstring>

namespace bnf::table {
namespace {

struct Checker {
    std::string failure;

    void operator()(const arrow::Status& status) const {
        if (!status.ok()) {
            throw InputError(fmt::format("{}: {}", failure, status.message().substr(0, 300)));
        }
    }

    template <class Item>
    Item operator()(arrow::Result<Item> result) const {
        (*this)(result.status());
        return std::move(result).ValueUnsafe();
    }
};

/// GeoParquet holds geometry as well-known binary. Empty unless it is a little-endian point.
std::string wkt_of(std::string_view bytes) {
    if (bytes.size() != 21 || !bytes.starts_with(std::string_view("\1\1\0\0\0", 5))) {
        return "";
    }
    std::array<double, 2> point{};
    std::memcpy(point.data(), bytes.data() + 5, sizeof point);
    return fmt::format("POINT ({} {})", point[0], point[1]);
}

/// Arrow writes every digit of its unit: 12:00:00.000000000.
std::string without_zero_fraction(std::string_view time) {
    const std::size_t point = time.find('.');
    const std::size_t end = std::min(time.find_first_not_of('0', point + 1), time.size());
    const bool zeros =
        point != std::string_view::npos && (end == time.size() || !is_digit(time[end]));
    return zeros ? std::string(time.substr(0, point)).append(time.substr(end)) : std::string(time);
}

class ParquetReader final : public TableReader {
public:
    ParquetReader(const NamedPath& file, std::size_t byte_limit)
        : name_(file.name),
          check_{"cannot read " + file.name + " as Parquet"},
          byte_limit_(byte_limit) {
        parquet::arrow::FileReaderBuilder builder;
        check_(builder.Open(check_(arrow::io::ReadableFile::Open(file.path))));
        parquet::ArrowReaderProperties properties;
        properties.set_batch_size(1024);
        properties.set_pre_buffer(false);
        file_ = check_(builder.properties(properties)->Build());
        const auto metadata = file_->parquet_reader()->metadata();
        double bytes = 0;
        for (int group = 0; group < metadata->num_row_groups(); ++group) {
            bytes += double(metadata->RowGroup(group)->total_byte_size());
        }
        check_size(bytes, double(metadata->num_rows()) * metadata->num_columns());
        batches_ = check_(file_->GetRecordBatchReader());
    }

    Table next(std::size_t rows) override {
        Table table;
        table.source = name_;
        table.line_word = "row";
        for (const auto& field : batches_->schema()->fields()) {
            // pandas stores an index that has no name under this one.
            const bool counter =
                field->name() == "__index_level_0__" && arrow::is_integer(field->type()->id());
            table.add_column(counter ? "" : std::string(trimmed(field->name())), {});
            table.columns.back().plain =
                arrow::is_numeric(field->type()->id()) || arrow::is_decimal(field->type()->id());
        }
        while (table.size() < rows && (at_ < batch_rows_ || next_batch())) {
            table.lines.push_back(++row_);
            for (std::size_t c = 0; c < texts_.size(); ++c) {
                push(table.columns[c], c);
            }
            ++at_;
        }
        return table;
    }

private:
    void check_size(double bytes, double cells) const {
        if (bytes > double(byte_limit_) || cells > double(cell_limit)) {
            throw InputError(
                fmt::format("{} holds more than the limit of {} GB (data.max_gigabytes) or of {}; "
                            "leave out columns or rows",
                            name_, double(byte_limit_) / 1e9, counted(cell_limit, "cell")));
        }
    }

    /// Lists and structures have no text, and leave their column empty.
    bool next_batch() {
        std::shared_ptr<arrow::RecordBatch> batch;
        check_(batches_->ReadNext(&batch));
        if (!batch) {
            return false;
        }
        texts_.clear();
        types_.clear();
        for (const auto& column : batch->columns()) {
            const arrow::Type::type type = types_.emplace_back(column->type_id());
            const auto as = arrow::is_binary(type) ? arrow::binary() : arrow::utf8();
            const bool has_text =
                !arrow::is_nested(type) && arrow::compute::CanCast(*column->type(), *as) &&
                type != arrow::Type::FIXED_SIZE_BINARY && type != arrow::Type::EXTENSION;
            texts_.push_back(has_text ? std::static_pointer_cast<arrow::BinaryArray>(
                                            check_(arrow::compute::Cast(*column, as)))
                                      : nullptr);
            bytes_ += has_text ? double(texts_.back()->total_values_length()) : 0;
        }
        check_size(bytes_, 0);
        at_ = 0;
        batch_rows_ = batch->num_rows();
        return batch_rows_ > 0 || next_batch();
    }

    void push(Column& column, std::size_t c) const {
        const std::string_view cell =
            texts_[c] && texts_[c]->IsValid(at_) ? texts_[c]->GetView(at_) : "";
        if (types_[c] == arrow::Type::TIMESTAMP || types_[c] == arrow::Type::TIME32 ||
            types_[c] == arrow::Type::TIME64) {
            column.push(without_zero_fraction(cell));
        } else if (const std::string point = arrow::is_binary(types_[c]) ? wkt_of(cell) : "";
                   !point.empty()) {
            column.push(point);
        } else {
            const bool binary = arrow::is_binary(types_[c]) &&
                                (cell.find('\0') != std::string_view::npos || !is_utf8(cell));
            column.push(binary ? "" : trimmed(cell));
        }
    }

    std::string name_;
    Checker check_;
    std::size_t byte_limit_;
    std::unique_ptr<parquet::arrow::FileReader> file_;
    std::unique_ptr<arrow::RecordBatchReader> batches_;
    /// The batch in hand, by column.
    std::vector<std::shared_ptr<arrow::BinaryArray>> texts_;
    std::vector<arrow::Type::type> types_;
    std::int64_t at_ = 0, batch_rows_ = 0;
    std::uint32_t row_ = 0;
    double bytes_ = 0;
};

std::shared_ptr<arrow::DataType> arrow_type(TypedColumn::Type type) {
    return std::array{arrow::utf8(),
                      arrow::int64(),
                      arrow::float64(),
                      arrow::date32(),
                      arrow::timestamp(arrow::TimeUnit::MILLI),
                      arrow::timestamp(arrow::TimeUnit::MILLI, "UTC")}
        .at(std::size_t(type));
}

template <class ArrowType>
std::shared_ptr<arrow::Array> numbers_as(const TypedColumn& column, double scale,
                                         const Checker& check) {
    using Stored = typename ArrowType::c_type;
    arrow::NumericBuilder<ArrowType> builder(arrow_type(column.type), arrow::default_memory_pool());
    for (const double value : column.numbers) {
        check(std::isnan(value)
                  ? builder.AppendNull()
                  : builder.Append(
                        Stored(std::is_integral_v<Stored> ? std::round(value * scale) : value)));
    }
    return check(builder.Finish());
}

std::shared_ptr<arrow::Array> array_of(const TypedColumn& column, const Checker& check) {
    switch (column.type) {
        case TypedColumn::Type::text: {
            arrow::StringBuilder builder;
            for (const std::string& text : column.texts) {
                check(text.empty() ? builder.AppendNull() : builder.Append(text));
            }
            return check(builder.Finish());
        }
        case TypedColumn::Type::integer:
            return numbers_as<arrow::Int64Type>(column, 1, check);
        case TypedColumn::Type::number:
            return numbers_as<arrow::DoubleType>(column, 1, check);
        case TypedColumn::Type::date:
            return numbers_as<arrow::Date32Type>(column, 1 / 86400.0, check);
        default:
            return numbers_as<arrow::TimestampType>(column, 1000, check);
    }
}

class Arrow final : public ParquetModule {
public:
    std::unique_ptr<TableReader> read(const NamedPath& file,
                                      std::size_t byte_limit) const override {
        try {
            return std::make_unique<ParquetReader>(file, byte_limit);
        } catch (const parquet::ParquetException& error) {
            throw InputError(fmt::format("cannot read {} as Parquet: {}", file.name, error.what()));
        }
    }

    void write(const NamedPath& file, const std::vector<TypedColumn>& columns,
               FunctionRef<bool()> next) const override {
        const Checker check{"cannot write " + file.name};
        arrow::FieldVector fields;
        for (const TypedColumn& column : columns) {
            fields.push_back(arrow::field(column.name, arrow_type(column.type)));
        }
        const auto schema = arrow::schema(fields);
        const auto sink = check(arrow::io::FileOutputStream::Open(file.path));
        const auto writer = check(parquet::arrow::FileWriter::Open(
            *schema, arrow::default_memory_pool(), sink,
            parquet::WriterProperties::Builder().compression(arrow::Compression::SNAPPY)->build()));
        while (next()) {
            arrow::ArrayVector arrays;
            for (const TypedColumn& column : columns) {
                arrays.push_back(array_of(column, check));
            }
            check(writer->NewBufferedRowGroup());
            check(writer->WriteRecordBatch(
                *arrow::RecordBatch::Make(schema, arrays[0]->length(), arrays)));
        }
        check(writer->Close());
        check(sink->Close());
    }
};

}  // namespace
}  // namespace bnf::table

const void* bnf_format_module() {
    static const bnf::table::Arrow module;
    return static_cast<const bnf::table::ParquetModule*>(&module);
}

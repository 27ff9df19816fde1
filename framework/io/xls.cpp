#include "io/sheet.hpp"
#include "io/workbook.hpp"
#include "support/log.hpp"
#include "table/numbers.hpp"

#include <fmt/core.h>
#include <freexl.h>

#include <algorithm>

namespace bnf::table {
namespace {

class OldWorkbook {
public:
    explicit OldWorkbook(const Input& input) : name_(input.name()) {
        const void* opened = nullptr;
        const int status = freexl_open(input.path().c_str(), &opened);
        handle_.reset(opened, freexl_close);
        check(status);
        check(info(FREEXL_BIFF_PASSWORD) == FREEXL_BIFF_OBFUSCATED ? FREEXL_INVALID_HANDLE
                                                                   : FREEXL_OK);
    }

    unsigned info(unsigned short what) const {
        unsigned value = 0;
        check(freexl_get_info(handle_.get(), what, &value));
        return value;
    }

    std::string sheet_name(unsigned short index) const {
        const char* name = nullptr;
        check(freexl_get_worksheet_name(handle_.get(), index, &name));
        return name != nullptr ? name : "";
    }

    std::unique_ptr<TableReader> open(unsigned short index, const Settings& settings,
                                      bool report) const {
        unsigned rows = 0;
        unsigned short columns = 0;
        check(freexl_select_active_worksheet(handle_.get(), index));
        check(freexl_worksheet_dimensions(handle_.get(), &rows, &columns));
        Sheet sheet(name_, sheet_name(index), 0, columns, {}, settings);
        bool gaps = false;
        for (unsigned row = 0; row < rows; ++row) {
            std::vector<SheetCell> cells(columns);
            for (unsigned short c = 0; c < columns; ++c) {
                cells[c] = cell(row, c);
            }
            gaps = gaps || (std::ranges::any_of(cells, &SheetCell::number) &&
                            std::ranges::any_of(
                                cells, [](const SheetCell& each) { return each.text.empty(); }));
            sheet.add(row, std::move(cells));
        }
        if (gaps && report) {
            log::warn(
                sheet.name() +
                ": some cells are read as empty, as formulas and merged cells are in the old .xls "
                "format; if it has any, save it as .xlsx");
        }
        return sheet.open(report);
    }

private:
    void check(int status) const {
        if (status != FREEXL_OK) {
            throw InputError(fmt::format(
                "{} is damaged, has a password, or is no Excel workbook; save the table as .xlsx "
                "without a password, or as CSV",
                name_));
        }
    }

    SheetCell cell(unsigned row, unsigned short column) const {
        FreeXL_CellValue cell{};
        check(freexl_get_cell_value(handle_.get(), row, column, &cell));
        switch (cell.type) {
            case FREEXL_CELL_NULL:
                return {};
            case FREEXL_CELL_INT:
                return {std::to_string(cell.value.int_value), true};
            case FREEXL_CELL_DOUBLE:
                return {fmt::format("{}", cell.value.double_value), true};
            default:
                return {cell.value.text_value != nullptr ? cell.value.text_value : "",
                        cell.type != FREEXL_CELL_TEXT && cell.type != FREEXL_CELL_SST_TEXT};
        }
    }

    std::string name_;
    std::shared_ptr<const void> handle_;
};

}  // namespace

std::vector<Member> old_sheets_of(const Input& input) {
    const OldWorkbook book(input);
    std::vector<Member> sheets;
    for (unsigned index = 0; index < std::min(book.info(FREEXL_BIFF_SHEET_COUNT), 0xFFFFU);
         ++index) {
        sheets.push_back(
            {book.sheet_name(index), [book, index](const Settings& settings, bool report) {
                 return book.open(index, settings, report);
             }});
    }
    return sheets;
}

}  // namespace bnf::table

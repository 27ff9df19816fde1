// The sheets of Excel workbooks.
#pragma once

#include "io/members.hpp"
#include "io/zip_archive.hpp"

namespace bnf::table {

/// Of an .xlsx file.
std::vector<Member> sheets_of(const std::shared_ptr<const ZipArchive>& archive);

/// Of an .xls file, as Excel wrote them until 2003.
std::vector<Member> old_sheets_of(const Input& input);

}  // namespace bnf::table

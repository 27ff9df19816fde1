#include "report/page.hpp"

#include "support/files.hpp"
#include "support/installation.hpp"

#include <map>

namespace bnf::report {
namespace {

std::string asset(const std::string& name) {
    return read_file(share_folder() / name, std::size_t{1} << 20);
}

std::string html_text(std::string_view text) {
    std::string escaped;
    for (const char letter : text) {
        escaped += letter == '<' ? "&lt;" : letter == '&' ? "&amp;" : std::string(1, letter);
    }
    return escaped;
}

}  // namespace

std::string page_with(const Json& data, std::vector<std::string> scripts) {
    std::map<std::string, std::string> parts{{"style", asset("report/style.css")},
                                             {"library", asset("d3/d3.min.js")},
                                             {"licence", html_text(asset("d3/copyright"))},
                                             {"data", script_text(data)}};
    scripts.insert(scripts.begin(), {"format", "controls", "figure"});
    for (const std::string& script : scripts) {
        parts["scripts"] += asset("report/" + script + ".js") + "\n";
    }
    // Only the outline is searched for {{slots}}, never what fills them.
    const std::string outline = asset("report/page.html");
    std::string page;
    std::size_t done = 0;
    for (std::size_t open = 0; (open = outline.find("{{", done)) != std::string::npos;) {
        const std::size_t close = outline.find("}}", open);
        page.append(outline, done, open - done);
        page += parts.at(outline.substr(open + 2, close - open - 2));
        done = close + 2;
    }
    return page.append(outline, done);
}

}  // namespace bnf::report

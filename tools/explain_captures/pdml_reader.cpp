#include <algorithm>

#include <lib23048/base/error.hpp>
#include <tools/explain_captures/pdml_reader.hpp>

namespace ota::decode {
namespace {

/// A field shows its octets twice, in five characters each.
constexpr std::size_t max_pdml_line = 16U << 20U;

/// `start` is such as ` show="`. Within a value, quotes are escaped.
std::string_view attribute(std::string_view line, std::string_view start) {
    const std::size_t at = line.find(start);
    const std::string_view rest = at == std::string_view::npos ? "" : line.substr(at + start.size());
    return rest.substr(0, rest.find('"'));
}

}  // namespace

void PdmlReader::add_line(std::string_view line, const Take& take) {
    const std::size_t indent = std::min(line.find_first_not_of(' '), line.size());
    line.remove_prefix(indent);
    if (line.starts_with("<field ")) {
        dissector_.add_field({attribute(line, " name=\""), attribute(line, " show=\""), attribute(line, " value=\"")});
    } else if (line.starts_with("<proto ")) {
        dissector_.add_protocol(attribute(line, " name=\""));
    } else if (line.starts_with("</packet>")) {
        Dissection frame = std::exchange(dissector_, {}).finish();
        take(frame);
    }
}

void PdmlReader::add(std::string_view text, const Take& take) {
    for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
        add_line(unfinished_.empty() ? text.substr(0, end) : unfinished_.append(text.substr(0, end)), take);
        unfinished_.clear();
        text.remove_prefix(end + 1);
    }
    if (unfinished_.append(text).size() > max_pdml_line) {
        throw Error(ErrorCode::limit_exceeded, "tshark", "wrote a line of more than 16 MiB",
                    "Cut the frame out with editcap");
    }
}

}  // namespace ota::decode

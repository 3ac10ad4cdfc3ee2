#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/cell_broadcast.hpp>

namespace ota {

std::uint16_t parse_cb_message_id(std::string_view text) {
    const auto id = static_cast<std::uint16_t>(from_big_endian(from_hex(text, "message identifier", 2)));
    if (!is_secured_message_id(id)) {
        throw Error(ErrorCode::invalid_argument, "message identifier",
                    cat(hex_number(id, 2), " does not mark a command packet"), "Use 1080 to 109F");
    }
    return id;
}

Bytes encode(const CbPage& page) {
    if (page.page_number > max_cb_pages || page.page_count > max_cb_pages) {
        throw Error(ErrorCode::limit_exceeded, "page parameter", "is past 15", "A broadcast has at most 15 pages");
    }
    Bytes out = big_endian(page.serial_number, 2);
    append_number(out, page.message_id, 2);
    append(out, {page.dcs, octet(page.page_number << 4 | page.page_count)});
    append(out, page.content);
    return out;
}

CbPage parse_cb_page(ByteView page) {
    Reader reader(page, "cell broadcast page");
    CbPage parsed{.serial_number = reader.u16("serial number"),
                  .message_id = reader.u16("message identifier"),
                  .dcs = reader.u8("DCS")};
    // A zero in either half means a single page.
    if (const std::uint8_t pages = reader.u8("page parameter"); pages >> 4 != 0 && (pages & 0x0F) != 0) {
        parsed.page_number = pages >> 4;
        parsed.page_count = pages & 0x0F;
    }
    std::ranges::copy(reader.take(cb_content_length, "content"), parsed.content.begin());
    reader.expect_end();
    return parsed;
}

std::vector<CbPage> split_into_pages(ByteView packet, const CbOptions& options) {
    const std::size_t count = (packet.size() + cb_content_length - 1) / cb_content_length;
    if (count > max_cb_pages) {
        throw Error(ErrorCode::limit_exceeded, "packet",
                    cat("needs ", count, " cell broadcast pages, and the most is ", max_cb_pages),
                    cat("Keep the packet to ", max_cb_pages * cb_content_length, " octets"));
    }
    if (!is_secured_message_id(options.message_id)) {
        throw Error(ErrorCode::invalid_argument, "message identifier",
                    cat(hex_number(options.message_id, 2), " does not mark a command packet"), "Use 1080 to 109F");
    }
    std::vector<CbPage> pages;
    for (std::size_t i = 0; i < count; ++i) {
        CbPage page{options.serial_number, options.message_id, options.dcs, octet(i + 1), octet(count)};
        const ByteView rest = packet.subspan(i * cb_content_length);
        std::copy_n(rest.begin(), std::min(rest.size(), cb_content_length), page.content.begin());
        pages.push_back(page);
    }
    return pages;
}

}  // namespace ota

#include <algorithm>

#include <ota-server/explain_traffic/log_file.hpp>

namespace ota::traffic {

void read_log_lines(const ByteSource& source, std::string_view name,
                    const std::function<void(std::string_view)>& take) {
    // UTF-16 and binary files show a NUL sooner than this.
    constexpr std::size_t telling_length = 24;
    std::size_t clean = 0;
    bool keeps_nuls = false;
    Bytes kept;
    const auto without_nuls = [&]() -> ByteView {
        for (;;) {
            const ByteView piece = source();
            const auto nul = std::ranges::find(piece, 0);
            const bool has_utf16_mark = clean == 0 && !piece.empty() && piece[0] >= 0xFE;
            clean += static_cast<std::size_t>(nul - piece.begin());
            keeps_nuls = keeps_nuls || has_utf16_mark || (nul != piece.end() && clean < telling_length);
            if (keeps_nuls || nul == piece.end()) {
                return piece;
            }
            kept.assign(piece.begin(), piece.end());
            std::erase(kept, 0);
            if (!kept.empty()) {
                return kept;
            }
            // An endless run of NULs is no log.
            keeps_nuls = piece.size() >= telling_length;
        }
    };
    read_lines(without_nuls, name, take);
}

}  // namespace ota::traffic

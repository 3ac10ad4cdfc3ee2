#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>

namespace ota::traffic {
namespace {

constexpr std::size_t max_message_length = 128U << 10U;
constexpr std::size_t max_pieces = 1024;

bool is_envelope(ByteView apdu) {
    return apdu.size() > 5 && apdu[1] == ins::envelope && (apdu[0] == cla_sim || apdu[0] == cla_proprietary);
}

}  // namespace

void TextReader::end_exchange() {
    const Piece command = std::exchange(command_, {});
    const Piece answer = std::exchange(answer_, {});
    wrapped_ = nullptr;
    // A modem's prompt is a > too.
    if (!is_envelope(command.octets) && answer.octets.empty() && command.octets.size() > 15 &&
        Traffic::is_whole_message(command.octets)) {
        traffic_->add_message(command.octets, {.number = command.line, .file = file_});
    } else if (!command.octets.empty() || !answer.octets.empty()) {
        traffic_->add_exchange(
            command.octets, answer.octets,
            {.kind = answer.octets.empty() ? Place::Kind::hex : Place::Kind::log,
             .number = is_envelope(command.octets) || answer.octets.empty() ? command.line : answer.line,
             .file = file_});
    }
}

void TextReader::end_pieces() {
    const std::vector<Piece> pieces = std::exchange(pieces_, {});
    for (auto first = pieces.begin(); first != pieces.end();) {
        // A message that was wrapped has rows of one length, but for the last.
        const std::size_t row = first->octets.size();
        Bytes message = first->octets;
        auto end = first + 1;
        const auto may_follow = [&] {
            const bool is_bare_header =
                !message.empty() && message.size() == message[0] + 1U && try_parse_user_data(message);
            return end != pieces.end() && message.size() < max_message_length &&
                   (is_bare_header || !Traffic::is_whole_message(end->octets));
        };
        const bool is_part =
            message.size() > 5 && Decoder::is_whole_message(message) && message[0] < 0x0B && row % 8 == 0 && row < 100;
        for (; (is_part || !Traffic::is_whole_message(message)) && may_follow(); ++end) {
            append(message, end->octets);
        }
        const bool in_rows =
            row <= 4 || (!is_compact_script(first->octets) && end - first > 2 &&
                         std::all_of(first, end - 1, [&](const Piece& each) { return each.octets.size() == row; }));
        if (!in_rows && !Traffic::is_whole_message(message)) {
            message = first->octets;
            end = first + 1;
        }
        traffic_->add_message(message, {.number = first->line, .file = file_});
        first = end;
    }
}

void TextReader::take(LogLine line) {
    using enum LogLine::Kind;
    constexpr std::size_t row = 16;
    found_any_ = found_any_ || !line.octets.empty();
    if (line.kind == broken) {
        complain_(line_, line.problem);
    }
    if (line.kind == hex && wrapped_ != nullptr) {
        append(wrapped_->octets, line.octets);
        wrapped_ = line.octets.size() == row && wrapped_->octets.size() < max_message_length ? wrapped_ : nullptr;
    } else if (line.kind == dump && line.offset != 0 && !pieces_.empty() &&
               pieces_.back().octets.size() == line.offset && line.offset < max_message_length) {
        append(pieces_.back().octets, line.octets);
    } else if (line.kind == hex || line.kind == dump) {
        pieces_.push_back({std::move(line.octets), line_});
    } else if (line.kind == command || line.kind == answer) {
        // In a log, bare hex is the tool's echo of its input.
        if (!is_log_ && !pieces_.empty() && pieces_.back().octets == line.octets) {
            pieces_.pop_back();
        }
        pieces_.resize(is_log_ ? 0 : pieces_.size());
        end_pieces();
        if (line.kind == command || !answer_.octets.empty()) {
            end_exchange();
        }
        is_log_ = is_log_ || line.kind == answer;
        Piece& piece = line.kind == command ? command_ : answer_;
        wrapped_ = line.open && line.octets.size() == row ? &piece : nullptr;
        piece = {std::move(line.octets), line_};
        return;
    } else if (line.kind == scripted) {
        end_pieces();
        traffic_->add_exchange(line.octets, joined({line.expected, Bytes{0x90, 0x00}}),
                               {.number = line_, .file = file_});
    } else {
        wrapped_ = nullptr;
    }
    if (pieces_.size() >= max_pieces || line.kind == other) {
        pieces_.resize(is_log_ ? 0 : pieces_.size());
        if (!is_log_) {
            end_exchange();
        }
        end_pieces();
    }
}

void TextReader::add_line(std::string_view text) {
    ++line_;
    text = trim(text);
    if (text.ends_with('\\') && continued_.size() < max_message_length) {
        continued_ += cat(text.substr(0, text.size() - 1), " ");
        return;
    }
    // scriptor names the status after the last row of an answer.
    if (const std::size_t remark = text.find(" : ");
        wrapped_ != nullptr && remark != std::string_view::npos && !text.starts_with('<')) {
        take(parse_log_line(text.substr(0, remark)));
        wrapped_ = nullptr;
        return;
    }
    take(parse_log_line(continued_.empty() ? text : std::exchange(continued_, {}).append(text)));
}

void TextReader::finish() {
    take(parse_log_line(std::exchange(continued_, {})));
    end_exchange();
    take({});
}

}  // namespace ota::traffic

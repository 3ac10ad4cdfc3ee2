#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>

namespace ota::traffic {
namespace {

/// scriptor wraps at so many octets.
constexpr std::size_t marked_row_length = 16;

}  // namespace

TextReader::TextReader(Traffic& traffic, std::string_view file, LineComplaint complain)
    : traffic_(&traffic),
      file_(file),
      complain_(std::move(complain)),
      loose_(traffic, file, complain_),
      qualcomm_([this](const LoggedExchange& exchange) { take_exchange(exchange); }),
      shannon_([this](const LoggedExchange& exchange) { take_exchange(exchange); }) {}

void TextReader::take_exchange(const LoggedExchange& exchange) {
    const auto& [command, answer, slot] = exchange;
    found_any_ = true;
    const bool is_envelope = is_envelope_command(command.octets);
    if (is_toolkit_command(command.octets)) {
        loose_.see_known_form();
        loose_.see_apdu(command.octets, command.line);
        loose_.see_apdu(answer.octets, answer.line);
    }
    traffic_->add_exchange(command.octets, answer.octets,
                           {.kind = answer.octets.empty() ? Place::Kind::hex : Place::Kind::log,
                            .number = is_envelope || answer.octets.empty() ? command.line : answer.line,
                            .file = file_},
                           slot);
}

void TextReader::end_exchange() {
    LoggedExchange exchange = std::exchange(marked_, {});
    auto& [command, answer, slot] = exchange;
    wrapped_ = nullptr;
    // Arrows stand before other things than APDUs, and a modem's prompt is a > too.
    if (!is_toolkit_command(command.octets) && loose_.add_if_packet(command)) {
        command = {};
    }
    if (command.octets.size() < 4) {
        loose_.add_if_packet(answer);
        return;
    }
    if (ends_in_status_word(answer.octets)) {
        is_log_ = true;
        loose_.see_known_form();
    }
    take_exchange(exchange);
}

void TextReader::end_wrapping() {
    wrapped_ = nullptr;
    const Bytes& command = marked_.command.octets;
    if (!marked_.answer.octets.empty() || (!command.empty() && !is_toolkit_command(command) && sight(command))) {
        end_exchange();
    }
}

void TextReader::take_marked(LogLine line) {
    const bool is_command = line.kind == LogLine::Kind::command;
    if (is_command && line.may_be_echoed && line.octets == marked_.command.octets) {
        return;
    }
    if (is_command) {
        end_exchange();
    }
    if (line.may_be_echoed || (is_command && is_toolkit_command(line.octets))) {
        loose_.see_known_form();
    }
    loose_.end_rows();
    found_any_ = true;
    HexRow& side = is_command ? marked_.command : marked_.answer;
    side = {std::move(line.octets), line_};
    wrapped_ = &side;
    if (!line.open || side.octets.size() != marked_row_length) {
        end_wrapping();
    }
}

void TextReader::take(LogLine line, std::string_view text) {
    using enum LogLine::Kind;
    switch (line.kind) {
        case blank: loose_.end_rows(); break;
        case other: loose_.add_text(text, line_); break;
        case broken: loose_.add_slip(text, line_, std::move(line.problem)); break;
        case hex:
        case dump: loose_.add_row({std::move(line.octets), line_}, line.offset); break;
        case result:
            end_exchange();
            loose_.see_known_form();
            loose_.end_rows();
            break;
        case broken_apdu:
            end_exchange();
            is_log_ || resembles_packet(line.octets) ? complain_(line_, line.problem) : loose_.add_text(text, line_);
            break;
        case command:
        case answer:
            // What follows an arrow may be a count or a name, with the packet further on.
            if (line.has_remark) {
                loose_.add_text(text, line_);
            }
            take_marked(std::move(line));
            break;
        case scripted:
            end_exchange();
            found_any_ = true;
            loose_.see_known_form();
            loose_.finish();
            traffic_->add_exchange(line.octets, joined({line.expected, Bytes{0x90, 0x00}}),
                                   {.number = line_, .file = file_});
            break;
    }
}

void TextReader::read(std::string_view text) {
    if (wrapped_ != nullptr) {
        // scriptor names the status after the last row of an answer.
        const std::size_t remark = text.find(" : ");
        const LogLine row = parse_log_line(text.substr(0, remark));
        const bool is_row = row.kind == LogLine::Kind::hex;
        append(wrapped_->octets, is_row ? ByteView(row.octets) : ByteView());
        if (!is_row || row.octets.size() != marked_row_length || remark != std::string_view::npos ||
            wrapped_->octets.size() >= max_wrapped_length) {
            end_wrapping();
        }
        if (is_row) {
            return;
        }
    }
    if (qualcomm_.add_line(text, line_) || shannon_.add_line(text, line_)) {
        loose_.see_known_form();
        loose_.end_rows();
    } else {
        take(parse_log_line(text), text);
    }
}

void TextReader::add_line(std::string_view text) {
    ++line_;
    const std::string plain = without_terminal_codes(text);
    text = trim(plain);
    if (text.empty() && plain.starts_with(' ') && qualcomm_.in_paragraph()) {
        return;  // QCAT's explanations have lines of spaces in them.
    }
    if (text.ends_with('\\') && continued_.size() < max_wrapped_length) {
        continued_ += cat(text.substr(0, text.size() - 1), " ");
        return;
    }
    read(continued_.empty() ? text : trim(std::exchange(continued_, {}).append(text)));
    while (const auto held = loose_.due(line_)) {
        // A command that still has no answer came before it.
        !marked_.command.octets.empty() && marked_.command.line < *held ? end_exchange() : loose_.release_oldest();
    }
}

void TextReader::finish() {
    read(trim(std::exchange(continued_, {})));
    end_exchange();
    qualcomm_.finish();
    shannon_.finish();
    loose_.finish();
}

}  // namespace ota::traffic

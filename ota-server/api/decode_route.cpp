#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/shared/compressed.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/explain_traffic/log_file.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>

namespace ota::api {
namespace {

constexpr std::size_t max_decoded_packets = 200;
constexpr std::size_t max_decoding_problems = 20;
constexpr std::uint64_t max_log_size = 64U << 20U;

/// `given` may have card, kic and kid.
traffic::Options decoding_options(const Node& given, const Call& call) {
    traffic::Options options;
    if (const auto card = given.find("card")) {
        options.decoder.key_sets = store::Cards(call.store).get(card->as(parse_iccid)).key_sets;
    }
    for (const auto& [name, member] : {std::pair{"kic", &KeySet::kic}, {"kid", &KeySet::kid}}) {
        if (const auto key = given.find(name)) {
            options.decoder.key_sets[0].*member =
                key->as([](std::string_view hex) { return Key::from_hex(Algorithm::unspecified, hex); });
            options.decoder.any_check_length = true;
        }
    }
    return options;
}

/// Takes lines, and keeps as much of what they hold as one reply can give.
class TextDecoding {
public:
    explicit TextDecoding(traffic::Options options)
        : traffic_(std::move(options), [this](const traffic::Record& record) { take(record); }),
          reader_(traffic_, "",
                  [this](std::uint64_t line, const std::string& problem) { complain(line, problem + "."); }) {}

    void add_line(std::string_view line) {
        ++lines_;
        reader_.add_line(line);
    }
    /// For damage that ends the input.
    void break_off(const std::string& problem) {
        problems_.emplace_back(Value::Map{{"line", lines_ + 1}, {"message", problem}});
    }
    bool has_left_out() const { return count_ > packets_.size(); }

    Value finish() {
        reader_.finish();
        traffic_.finish();
        const std::vector<std::string> remarks = reader_.notes();
        Value::List notes(remarks.begin(), remarks.end());
        if (has_left_out()) {
            notes.emplace_back(
                cat("These are the first ", packets_.size(), " of ", count_, " packets. 'ota decode' shows all."));
        }
        return Value::Map{{"packets", packets_}, {"packet_count", count_}, {"problems", problems_}, {"notes", notes}};
    }

private:
    void take(const traffic::Record& record) {
        if (++count_ <= max_decoded_packets) {
            packets_.push_back(to_value(record, true));
        }
    }
    void complain(std::uint64_t line, const std::string& problem) {
        if (problems_.size() < max_decoding_problems) {
            problems_.emplace_back(Value::Map{{"line", line}, {"message", problem}});
        }
    }

    Value::List packets_;
    Value::List problems_;
    std::size_t count_ = 0;
    std::uint64_t lines_ = 0;
    traffic::Traffic traffic_;
    traffic::TextReader reader_;
};

Value decode_json_text(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    root.allow({"text", "card", "kic", "kid"});
    TextDecoding decoding(decoding_options(root, call));
    for (const std::string_view line : split(root.at("text").text(), '\n')) {
        decoding.add_line(line);
    }
    Value reply = decoding.finish();
    if (decoding.has_left_out()) {
        throw Error(ErrorCode::limit_exceeded, "text", cat("has more than ", max_decoded_packets, " packets"),
                    "Use 'ota decode'");
    }
    return reply;
}

void require_log_size(std::uint64_t size) {
    if (size > max_log_size) {
        throw Error(ErrorCode::limit_exceeded, "body",
                    cat("is larger than ", max_log_size >> 20U, " MiB, packed or unpacked"),
                    "Use 'ota decode', which takes any size");
    }
}

ByteSource within_log_size(ByteSource source) {
    return [source = std::move(source), size = std::uint64_t{0}]() mutable {
        const ByteView piece = source();
        require_log_size(size += piece.size());
        return piece;
    };
}

bool starts_like_capture(ByteView start) {
    constexpr std::uint32_t magic_numbers[] = {0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1, 0x0A0D0D0A};
    return start.size() >= 4 && std::ranges::count(magic_numbers, from_big_endian(start.first(4))) > 0;
}

/// Many captures take tshark, and the server starts no other program.
[[noreturn]] void refuse_capture(const ByteSource& upload) {
    // A browser shows no reply until it has sent all.
    while (!upload().empty()) {
    }
    throw Error(ErrorCode::invalid_document, "file", "is a capture (pcap or pcapng), which the server does not read",
                "Run 'ota decode FILE'");
}

Value decode_uploaded_file(const Call& call) {
    require_log_size(parse_unsigned(call.request.header("content-length")).value_or(0));
    call.query({"card"});
    // The keys come in headers, since proxies log the query.
    Document given{"request", call.query_parameters};
    for (const char* name : {"kic", "kid"}) {
        if (const std::string_view key = call.request.header(cat("x-", name, "-key")); !key.empty()) {
            given.root.set(name, key);
        }
    }
    TextDecoding decoding(decoding_options(given.node(), call));
    const ByteSource upload = within_log_size(call.upload());
    const ByteSource content = within_log_size(decompressed([&] { return upload(); }, "file"));
    std::optional<ByteView> first = content();
    if (starts_like_capture(*first)) {
        refuse_capture(upload);
    }
    try {
        traffic::read_log_lines([&] { return first ? *std::exchange(first, std::nullopt) : content(); }, "file",
                                [&](std::string_view line) { decoding.add_line(line); });
    } catch (const Error& error) {
        if (error.code() != ErrorCode::malformed) {
            throw;
        }
        decoding.break_off(error.what());
    }
    return decoding.finish();
}

}  // namespace

http::Response decode_traffic(const Call& call) {
    const bool is_file = to_lower(call.request.header("content-type")).starts_with("application/octet-stream");
    return http::json_response(is_file ? decode_uploaded_file(call) : decode_json_text(call));
}

}  // namespace ota::api

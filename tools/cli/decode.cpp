#include <algorithm>
#include <iostream>
#include <utility>

#include <lib23048/explain/decoder.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/text_file.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/option_values.hpp>

namespace ota::cli {
namespace {

struct DecodeOptions {
    std::vector<std::string> inputs;
    KeyOptions keys;
    OptionValues command;
    bool json = false;
};

/// One message cut over several pieces, or else one in each.
std::vector<Bytes> messages_in(const std::vector<Bytes>& pieces) {
    Bytes whole;
    for (const Bytes& piece : pieces) {
        whole.insert(whole.end(), piece.begin(), piece.end());
    }
    const bool octet_by_octet = std::ranges::all_of(pieces, [](const Bytes& piece) { return piece.size() <= 4; });
    return (Decoder::is_whole_message(whole) && !Decoder::is_whole_message(pieces.front())) || octet_by_octet
               ? std::vector<Bytes>{whole}
               : pieces;
}

std::vector<Bytes> read_inputs(const std::vector<std::string>& inputs) {
    std::vector<Bytes> pieces;
    for (const std::string& input : inputs.empty() ? std::vector<std::string>{"-"} : inputs) {
        std::error_code ignored;
        const bool is_file =
            input == "-" || std::filesystem::exists(input, ignored) || input.find_first_of("/.") != std::string::npos;
        const std::string text =
            is_file ? decode_text(read_file(input == "-" ? "/dev/stdin" : input, 64U << 20U), input) : input;
        std::size_t number = 0;
        for (const std::string_view line : split(text, '\n')) {
            if (Bytes bytes = from_hex(line, is_file ? cat(input, ":", ++number) : "input"); !bytes.empty()) {
                pieces.push_back(std::move(bytes));
            }
        }
    }
    if (pieces.empty()) {
        throw Error(ErrorCode::invalid_argument, "input", "is empty", "Give hex, or a file of it");
    }
    return messages_in(pieces);
}

int decode(const DecodeOptions& options) {
    DecoderOptions settings{.key_sets = options.keys.load(0),
                            .any_check_length = !options.keys.from_file() && !options.keys.names_check_length()};
    if (const Value command = options.command.value(); command != Value(Value::Map())) {
        Security security;
        read_options(command, [&](const Node& node) { read_security(node, security); });
        settings.assumed_command = security.header({});
    }
    Decoder decoder(settings);
    bool failed = false;
    auto show = [&, first = true](const DecodedPacket& packet) mutable {
        failed = failed || packet.has_error();
        std::cout << (options.json ? to_json(to_value(packet)) + "\n"
                                   : cat(std::exchange(first, false) ? "" : "\n", to_text(packet)));
    };

    for (const Bytes& message : read_inputs(options.inputs)) {
        if (const auto packet = decoder.add(message)) {
            show(*packet);
        }
    }
    std::ranges::for_each(decoder.finish(), std::ref(show));
    return failed ? exit_negative : exit_ok;
}

}  // namespace

void add_decode(Arguments& parent) {
    const auto options = std::make_shared<DecodeOptions>();
    Arguments arguments = parent.command("decode", "Explain packets, user data, TPDUs, ENVELOPEs and PoRs");
    arguments.list("input", "HEX|FILE|-", options->inputs, "One message in each argument or line")
        .flag("--json", options->json, "Print one JSON line for each packet");
    options->keys.declare(arguments);
    arguments.group("For a PoR without its command");
    options->command.option(arguments, "--spi", "HHHH", "The command's SPI");
    options->command.option(arguments, "--kic", "HH", "Its KIc");
    options->command.option(arguments, "--kid", "HH", "Its KID");
    arguments
        .examples({"ota decode 02700000150D00010000B0000000000000000000A4000C023F00",
                   "ota decode --keys card.yaml command.txt por.txt"})
        .action([options] { return decode(*options); });
}

}  // namespace ota::cli

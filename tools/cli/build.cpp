#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/packet.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/task_options.hpp>

namespace ota::cli {
namespace {

struct BuildOptions {
    ScriptOptions script;
    TaskOptions task;
    std::string source = "1234";
    std::optional<std::string> command_class;
    std::optional<std::string> msisdn;
    bool json = false;
};

/// The packet in every form that the bearer has.
Value frame(const Transmission& transmission, CommandSet set, const SmsAddress& source,
            std::optional<std::uint8_t> dcs) {
    Value::List pieces;
    Value::List envelopes;
    for (const Envelope& envelope : envelopes_for(transmission, source, dcs)) {
        const auto* sms = std::get_if<SmsPpDownload>(&envelope);
        pieces.emplace_back(to_hex(sms != nullptr ? sms->tpdu.message.user_data
                                                  : encode(std::get<CellBroadcastDownload>(envelope).page)));
        envelopes.emplace_back(
            to_hex(encode_t0({FileCommands(set).toolkit_class(), ins::envelope, 0, 0, encode(envelope)})));
    }
    return Value::Map{{"packet", to_hex(transmission.packet)},
                      {transmission.broadcast ? "pages" : "user_data", std::move(pieces)},
                      {"envelopes", std::move(envelopes)}};
}

std::string describe_forms(const Value& forms) {
    std::string text = cat("Packet:\n  ", to_text(forms["packet"]), "\n");
    for (const auto& [field, title] : {std::pair{"user_data", "SMS user data (UDHI set, PID 7F, DCS F6)"},
                                       {"pages", "Pages"},
                                       {"envelopes", "ENVELOPE commands"}}) {
        text += forms.find(field) != nullptr ? cat(title, ":\n") : "";
        for (const Value& hex : forms[field].items()) {
            text += cat("  ", to_text(hex), "\n");
        }
    }
    return text;
}

std::vector<Bytes> packet_data_of(const Task& task, const KeySets& key_sets) {
    ScriptRun::Preview preview = make_run(task, key_sets).preview();
    if (preview.waits_for) {
        throw Error(ErrorCode::invalid_argument, *preview.waits_for,
                    "depends on what the card holds, so it cannot be built in advance",
                    "Use 'ota send', or give the whole content, with 'size' for a list");
    }
    return std::move(preview.packets);
}

int build(const BuildOptions& options) {
    const CardIdentity card{.msisdn = options.msisdn ? parse_option("--msisdn", *options.msisdn, parse_msisdn) : ""};
    const auto [task, key_sets, counters] =
        options.task.load(options.script.load(), options.task.profile(), {}, false, card);
    const Security& security = task.application.security;
    const KeySet keys = security.choose_from(key_sets);
    const bool counts = security.spi.counter != CounterMode::none;
    const Counter next = counters.contains(keys.id()) ? counters.at(keys.id()).next() : Counter(1);
    CommandHeader header =
        security.header(task.application.tar, options.task.counter().value_or(counts ? next : Counter()));
    const CommandSet set = options.command_class ? parse_option("--class", *options.command_class, parse_command_set)
                                                 : command_set_of(task.application.kind);
    const std::vector<Bytes> all_data = packet_data_of(task, key_sets);
    std::string output;
    for (std::size_t i = 0; i < all_data.size(); ++i) {
        header.counter = counts && i > 0 ? header.counter.next() : header.counter;
        const Bytes packet = secure_command(header, keys, all_data[i], security.options);
        options.task.keys().confirm_check_length(packet);
        const std::uint64_t sequence = header.counter.value() + (counts ? 0 : i);
        const Transmission transmission{
            .packet = packet,
            .sequence = static_cast<std::uint16_t>(sequence),
            .broadcast =
                task.broadcast ? std::optional(CbOptions{cb_serial_number(sequence), *task.broadcast}) : std::nullopt};
        const Value forms = frame(transmission, set, parse_option("--source", options.source, SmsAddress::parse),
                                  options.task.broadcast_dcs(task));
        output += options.json ? to_json(forms) + "\n"
                               : cat(i > 0 ? "\n" : "", to_text(explain_command(packet, keys)), describe_forms(forms));
    }
    std::cout << output;
    return exit_ok;
}

}  // namespace

void add_build(Arguments& parent) {
    const auto options = std::make_shared<BuildOptions>();
    Arguments arguments = parent.command("build", "Build secured packets and their framing, without sending them");
    options->script.declare(arguments);
    arguments.flag("--json", options->json, "Print one JSON line for each packet")
        .option("--msisdn", "NUMBER", options->msisdn, "Picks the card's row in a vendor's file")
        .option("--source", "NUMBER", options->source, "The sender's number in the ENVELOPEs")

        .option("--class", "sim|uicc", options->command_class, "Of the ENVELOPEs (default: as the application)");
    options->task.declare(arguments);
    arguments
        .examples(
            {"ota build --keys ts31048 --key-set 9 --application usim --counter 7 examples/scripts/provider-name.yaml",
             "ota build --keys aes --spi 1619 --kic B2 --kid B2 --tar B00000 --counter 1 --data 00A4000C023F00 --json"})
        .action([options] { return build(*options); });
}

}  // namespace ota::cli

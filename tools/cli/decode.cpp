#include <algorithm>
#include <iostream>
#include <list>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/profile.hpp>
#include <ota-server/explain_traffic/log_file.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/explain_captures/annotated_copy.hpp>
#include <tools/explain_captures/frame_reader.hpp>
#include <tools/explain_captures/key_ring.hpp>
#include <tools/explain_captures/printer.hpp>

namespace ota::cli {
namespace {

struct DecodeOptions {
    std::vector<std::string> inputs;
    KeyOptions keys;
    OptionValues command;
    decode::View view;
    std::vector<std::string> tars;
    std::string wait = "60";
    std::string annotate;
};

bool names_a_file(const std::string& input) {
    std::error_code ignored;
    return input == "-" || std::filesystem::exists(input, ignored) || input.find_first_of("/.") != std::string::npos;
}

/// One run of the command, over all its inputs.
class Decoding {
public:
    explicit Decoding(const DecodeOptions& options)
        : printer_(options.view, std::cout),
          traffic_(traffic_options(options), [this](traffic::Record& record) { take(record); }) {
        for (const std::string& name : options.view.cards) {
            show_other_names(ring_.find_card(name));
        }
        if (!options.annotate.empty()) {
            copy_.emplace(options.annotate);
        }
    }

    void read_arguments(std::span<const std::string> arguments) {
        std::vector<std::string> lines;
        for (const std::string& argument : arguments) {
            for (const std::string_view line : split(argument, '\n')) {
                lines.push_back(to_hex(from_hex(line, "input")));
            }
        }
        read_text("", [&](const auto& take_line) { std::ranges::for_each(lines, take_line); });
    }

    void read_file(const std::string& path) {
        decode::Input input(path);
        input.before_read = [this] { printer_.flush(); };
        const std::string& name = names_.emplace_back(input.name());
        input.unpack();
        if (decode::is_capture(input.start())) {
            read_frames(input, name);
        } else {
            read_text(name, [&](const auto& take_line) {
                until_damage([&] { traffic::read_log_lines(input.pieces(), name, take_line); });
            });
        }
    }

    int finish(bool json) {
        traffic_.finish();
        printer_.flush();
        if (copy_) {
            copy_->finish();
        }
        (json ? std::cerr : std::cout) << printer_.summary(traffic_.counts(), frames_, {unread_.begin(), unread_.end()})
                                       << std::flush;
        for (const std::string& warning : warnings_) {
            std::cerr << "warning: " << warning << '\n';
        }
        const bool is_blind = printer_.seen() == 0 && !unread_.empty();
        return printer_.saw_error() || damaged_ || is_blind ? exit_negative : exit_ok;
    }

private:
    traffic::Options traffic_options(const DecodeOptions& options) {
        traffic::Options settings{
            .decoder = {.key_sets = options.keys.load_with_cards([this](CardKeys card) { ring_.add(std::move(card)); }),
                        .any_check_length = !options.keys.from_file() && !options.keys.names_check_length(),
                        .keys_of_card = [this](std::string_view card) { return ring_.find(card); }},
            .card = options.view.cards.size() == 1 ? options.view.cards[0] : "",
            .wait = parse_option("--wait", options.wait, parse_duration),
            .imsi_of = [this](std::string_view number) {
                const CardKeys* card = ring_.find_card(number);
                return card != nullptr ? card->imsi : "";
            }};
        if (const Value command = options.command.value(); command != Value(Value::Map())) {
            Security security;
            read_options(command, [&](const Node& node) { read_security(node, security); });
            settings.decoder.assumed_command = security.header({});
        }
        settings.with_layers = options.view.tree;
        return settings;
    }

    /// Each carrier has its own name for a card, and the key file knows them all.
    void show_other_names(const CardKeys* card) {
        for (const auto name : {&CardKeys::iccid, &CardKeys::imsi, &CardKeys::msisdn}) {
            if (card != nullptr && !(card->*name).empty()) {
                printer_.show_card(card->*name);
            }
        }
    }

    void take(const traffic::Record& record) {
        printer_.print(record);
        if (copy_) {
            std::string meaning = "OTA: ";
            append_meaning(meaning, record);
            copy_->comment(record.place.number, meaning);
            for (const Finding& finding : record.packet.findings) {
                copy_->comment(record.place.number, to_text(finding));
            }
        }
    }

    /// What came before the damage in a file is still decoded.
    void until_damage(const std::function<void()>& read) {
        try {
            read();
        } catch (const Error& error) {
            if (error.code() != ErrorCode::malformed) {
                throw;
            }
            warnings_.emplace_back(error.what());
            damaged_ = true;
        }
    }

    void read_frames(decode::Input& input, std::string_view name) {
        decode::Tshark tshark;
        decode::FrameReader reader(traffic_, name, &tshark);
        input.before_read = [&] {
            reader.flush();
            printer_.flush();
        };
        until_damage([&] {
            read_capture(input, [&](const decode::Frame& frame) {
                if (copy_) {
                    const traffic::Place* oldest = traffic_.timeline().oldest();
                    copy_->write_before(oldest != nullptr ? oldest->number : reader.next_frame());
                    copy_->add(frame);
                }
                reader.add(frame);
            });
        });
        reader.finish();
        frames_ += reader.frames();
        damaged_ = damaged_ || tshark.has_died();
        std::ranges::copy(reader.unread().protocols(), std::inserter(unread_, unread_.end()));
        std::ranges::copy(reader.caveats(), std::back_inserter(warnings_));
    }

    template <typename Feed>
    void read_text(std::string_view name, Feed feed) {
        constexpr std::size_t max_warnings = 20;
        if (copy_) {
            throw Error(ErrorCode::invalid_argument, "--annotate", "needs a capture, and this input is text",
                        "Leave it out");
        }
        traffic::TextReader reader(traffic_, name, [&](std::uint64_t line, const std::string& problem) {
            warnings_.insert(warnings_.end(), warnings_.size() < max_warnings ? 1 : 0,
                             cat(name, ":", line, ": ", problem, "."));
            damaged_ = true;
        });
        feed([&](std::string_view line) { reader.add_line(line); });
        reader.finish();
        const std::vector<std::string> notes = reader.notes();
        std::ranges::copy(notes, std::back_inserter(warnings_));
        if (!reader.found_any() && notes.empty()) {
            throw Error(ErrorCode::invalid_document,
                        damaged_       ? ""
                        : name.empty() ? "input"
                                       : name,
                        damaged_ ? warnings_.back().substr(0, warnings_.back().size() - 1)
                                 : "holds no capture, no APDU log and no hex",
                        "See 'ota decode --help'");
        }
    }

    decode::KeyRing ring_;
    decode::Printer printer_;
    traffic::Traffic traffic_;
    std::optional<decode::AnnotatedCopy> copy_;
    std::list<std::string> names_;
    std::vector<std::string> warnings_;
    std::set<std::string> unread_;
    std::uint64_t frames_ = 0;
    bool damaged_ = false;
};

int run_decode(DecodeOptions& options) {
    for (const std::string& tar : options.tars) {
        options.view.tars.push_back(parse_option("--tar", tar, Tar::from_hex));
    }
    std::vector<std::string>& inputs = options.inputs;
    inputs.resize(std::max<std::size_t>(inputs.size(), 1), "-");
    if (!options.annotate.empty() && inputs.size() > 1) {
        throw Error(ErrorCode::invalid_argument, "--annotate", "copies one capture", "Join them with mergecap first");
    }
    Decoding decoding(options);
    for (auto input = inputs.begin(); input != inputs.end();) {
        const auto end = std::find_if(input, inputs.end(), names_a_file);
        input == end ? decoding.read_file(*input) : decoding.read_arguments({input, end});
        input = std::max(end, input + 1);
    }
    return decoding.finish(options.view.json);
}

}  // namespace

void add_decode(Arguments& parent) {
    const auto options = std::make_shared<DecodeOptions>();
    decode::View& view = options->view;
    Arguments arguments =
        parent.command("decode", "Explain OTA traffic in a capture, a log or hex, and say what is wrong with it");
    arguments
        .list("input", "HEX|FILE|-", options->inputs,
              "pcap or pcapng; an APDU log or annex B script; hex from an SMPP PDU down to a packet. A file may be "
              "compressed")
        .flag("--timeline", view.timeline, "One line for each packet (the default for captures and logs)")
        .flag("--tree", view.tree, "Every field, with offsets (the default for hex)")
        .flag("--json", view.json, "One JSON line for each packet; with --tree, its fields too")
        .output("--annotate", options->annotate, "Also write a pcapng copy with the meanings as comments")
        .option("--wait", "SECONDS", options->wait, "How long in a capture a command may wait for its PoR")
        .group("Filters")
        .list("--card", "MSISDN|IMSI|ICCID", view.cards, "Only this card; a trace that names no card is taken for its")
        .list("--tar", "HHHHHH", options->tars, "Only this TAR")
        .flag("--failures", view.only_failures, "Only what went wrong");
    options->keys.declare(arguments);
    arguments.group("For a PoR without its command");
    options->command.option(arguments, "--spi", "HHHH", "The command's SPI");
    options->command.option(arguments, "--kic", "HH", "Its KIc");
    options->command.option(arguments, "--kid", "HH", "Its KID");
    arguments
        .examples({"ota decode 02700000150D00010000B0000000000000000000A4000C023F00",
                   "ota decode --keys cards.yaml --failures smpp.pcap",
                   "tcpdump -U -w - port 2775 | ota decode --wait 5 -"})
        .action([options] { return run_decode(*options); });
}

}  // namespace ota::cli

#include <utility>

#include <sys/mman.h>
#include <unistd.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/decoder.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/internal/workbook.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/par_file.hpp>
#include <lib23048/files/script_file.hpp>
#include <lib23048/files/vendor_keys.hpp>
#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/script_run.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>
#include <ota-server/bearers/smpp/inbound.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/bearers/smpp/session.hpp>
#include <ota-server/explain_traffic/log_file.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>
#include <ota-server/support/json.hpp>
#include <tests/fuzz/targets.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/conformance/script_text.hpp>
#include <tools/conformance/ts31122/access_rule.hpp>
#include <tools/converter/class_file.hpp>
#include <tools/converter/converter.hpp>
#include <tools/converter/export_file.hpp>
#include <tools/converter/places.hpp>
#include <tools/explain_captures/capture.hpp>
#include <tools/explain_captures/frame_reader.hpp>
#include <tools/uicc/atr.hpp>

namespace ota::fuzz {
namespace {

/// Runs each action, and takes an Error as its answer.
template <typename... Actions>
void may_refuse(const Actions&... actions) {
    const auto run = [](const auto& action) {
        try {
            action();
        } catch (const Error& error) {
            if (error.code() == ErrorCode::internal) {
                throw;
            }
        }
    };
    (run(actions), ...);
}

void require(bool holds, const char* what) {
    if (!holds) {
        throw std::logic_error(what);
    }
}

const std::shared_ptr<const card::Model>& test_card(bool with_rules) {
    static const auto ts31048 = card::load_model(load_profile("ts31048"));
    static const auto ts31122 = card::load_model(load_profile("ts31122"));
    return with_rules ? ts31122 : ts31048;
}

const KeySets& fuzz_keys() {
    return test_card(false)->key_sets;
}

/// The input as messages, each after one octet of length.
std::vector<ByteView> messages_in(ByteView input) {
    std::vector<ByteView> messages;
    for (Reader reader(input, "input"); !reader.empty();) {
        const std::size_t length = reader.u8("length");
        messages.push_back(reader.take(std::min(length, reader.remaining()), "message"));
    }
    return messages;
}

ByteSource source_of(ByteView input) {
    return [input]() mutable {
        const ByteView piece = input.first(std::min<std::size_t>(input.size(), 61));
        input = input.subspan(piece.size());
        return piece;
    };
}

void with_traffic(const std::function<void(traffic::Traffic&)>& feed) {
    traffic::Traffic traffic({.decoder = {.key_sets = fuzz_keys(), .any_check_length = true}},
                             [](traffic::Record& record) {
                                 std::string line;
                                 append_line(line, record);
                                 to_json(to_value(record, true));
                             });
    feed(traffic);
    traffic.finish();
}

void packets(ByteView input) {
    for (const int version : {1, 9, 11}) {
        const KeySet& keys = fuzz_keys().at(octet(version));
        const KnownCommand command{complete_header({.spi = Spi::from_value(0x1619)}, keys)};
        explain_command(input, keys);
        explain_response(input, &command, keys);
        may_refuse([&] { open_command(input, keys); }, [&] { open_response(input, command.header, keys); });
    }
    explain_response(input, nullptr, {});
}

/// The data of a packet that has passed its checks, which a fuzzer could not secure by itself.
void scripts(ByteView input) {
    const std::vector<ByteView> messages = messages_in(input);
    card::VirtualCard card(test_card(false));
    card::Toolkit toolkit;
    card::Applications applications(card.memory(), toolkit);
    for (const std::uint32_t tar : {0x000000, 0xB00001, 0xB00010}) {
        const CommandHeader header{.spi = Spi::from_value(0x0001), .kic = 0, .kid = 0, .tar = Tar(tar)};
        for (const ByteView data : messages) {
            explain_command(secure_command(header, {}, data), {});
            const KnownCommand first{header, to_bytes(messages[0])};
            explain_response(secure_response(header, {}, ResponseStatus::ok, data), &first, {});
            applications.run({.header = header, .data = to_bytes(data), .keys = fuzz_keys().at(1)});
        }
    }
}

void tpdus(ByteView input) {
    may_refuse([&] { parse_sms_deliver(input); }, [&] { parse_sms_submit(input); },
               [&] { parse_sms_deliver_report(input); }, [&] { parse_user_data(input); },
               [&] { parse_cb_page(input); });
    with_traffic([&](traffic::Traffic& traffic) {
        traffic.add_message(input, {});
        for (const ByteView message : messages_in(input)) {
            traffic.add_message(message, {});
        }
    });
}

void tlvs(ByteView input) {
    namespace usim = conformance::ts31122;
    may_refuse([&] { parse_tlvs(input, TagForm::ber, "input"); }, [&] { parse_envelope(input); },
               [&] { make_terminal_response(parse_proactive_command(input)); }, [&] { expanded::parse_script(input); },
               [&] { expanded::parse_response(input); }, [&] { parse_compact_script(input); },
               [&] { parse_compact_response(input); }, [&] { parse_install_parameters(input); },
               [&] { parse_load_parameters(input); }, [&] { ram::parse_status(input, ram::Scope::applets); },
               [&] { ram::parse_status(input, ram::Scope::packages); }, [&] { file_size_in(input); },
               [&] { usim::Fcp(input).pin(key_reference::pin1); }, [&] { usim::Fcp(input).sfi(); },
               [&] { usim::AccessRule::from_expanded(input); }, [&] { usim::AccessRule::from_compact(input); },
               [&] { return usim::RuleReference(input); });
    for (const std::uint16_t tag : std::initializer_list<std::uint16_t>{0xE0, 0xFF1F, 0xFF20, 0xFF21}) {
        may_refuse([&] { ram::decode_data(tag, input); });
    }
    for (const KnownFile& file : known_files()) {
        if (file.coding != FileCoding::opaque) {
            may_refuse([&] { to_json(decode_file_value(file.coding, input)); });
        }
    }
    uicc::read_interface_bytes(input);
}

void smpp_stream(ByteView input) {
    may_refuse([&] { read_receipt(smpp::parse_pdu(input).message); });
    const smpp::Settings settings;
    smpp::Session session(settings, smpp::Command::bind_transceiver, {});
    LinkMeter meter;
    smpp::Inbound inbound(settings, meter);
    std::vector<BearerEvent> events;
    session.receive(from_hex("00000011 80000009 00000000 00000001 00"), {});
    for (const smpp::Pdu& pdu : session.receive(input, {})) {
        id_spellings(read_receipt(pdu.message).value_or(smpp::Receipt()).message_id);
        inbound.take(pdu.message, 1, events);
    }
    with_traffic([&](traffic::Traffic& traffic) {
        may_refuse([&] { smpp::Framer().add(input, [&](ByteView pdu) { traffic.add_smpp(pdu, 1, {}); }); });
    });
}

void cbsp_stream(ByteView input) {
    may_refuse([&] { cbsp::parse_message(input); });
    const cbsp::Settings settings;
    cbsp::Centre(settings, {}).receive(input, {});
    with_traffic([&](traffic::Traffic& traffic) { traffic.add_cbsp(input, {}); });
}

void captures(ByteView input) {
    const Descriptor file(::memfd_create("capture", 0));
    require(::write(file.get(), input.data(), input.size()) == std::ssize(input), "a file in memory");
    decode::Input stream(cat("/proc/self/fd/", file.get()));
    with_traffic([&](traffic::Traffic& traffic) {
        decode::FrameReader reader(traffic, "capture");
        may_refuse([&] { read_capture(stream, [&](const decode::Frame& frame) { reader.add(frame); }); });
        reader.finish();
        reader.caveats();
    });
}

void pdml(ByteView input) {
    with_traffic([&](traffic::Traffic& traffic) {
        decode::PdmlReader reader;
        const auto take = [&](const decode::Dissection& frame) {
            for (const traffic::CoreMessage& message : frame.messages) {
                traffic.add_core(message, {.kind = traffic::Place::Kind::capture, .number = frame.number});
            }
        };
        const std::string_view text = as_text(input);
        for (const std::string_view piece : {text.substr(0, text.size() / 2), text.substr(text.size() / 2)}) {
            reader.add(piece, take);
        }
    });
}

void logs(ByteView input) {
    with_traffic([&](traffic::Traffic& traffic) {
        traffic::TextReader reader(traffic, "log", [](std::uint64_t, const std::string&) {});
        may_refuse([&] {
            traffic::read_log_lines(source_of(input), "log", [&](std::string_view line) { reader.add_line(line); });
        });
        reader.finish();
        reader.notes();
    });
}

void cap_files(ByteView input) {
    may_refuse([&] { read_cap(input, "a.cap"); }, [&] { parse_load_file(input); });
}

void key_files(ByteView input) {
    VendorFileOptions options{.algorithm = Algorithm::aes};
    if (input.size() % 4 == 0) {
        options.add_transport_key("KEYS:000102030405060708090A0B0C0D0E0F");
        options.transport_cipher = static_cast<TransportCipher>(input.size() % 5);
    }
    options.encoding = input.size() % 7 == 0 ? "gbk" : "";
    may_refuse([&] {
        read_vendor_keys(
            source_of(input), "keys", options, [](VendorCard&) {},
            [](const RowProblem& problem) { to_text(problem, "keys"); });
    });
}

/// The XML of a workbook, which in an archive a CRC keeps from the fuzzer. It is both the shared strings and the sheet.
void sheets(ByteView input) {
    SharedStrings strings;
    TableReader table("sheet", [](const FoundRow&) {});
    may_refuse(
        [&] { strings.read(source_of(input), "strings"); },
        [&] { read_sheet(source_of(input), "sheet", strings, [&](const FoundRow& row) { table.add_cells(row); }); });
}

void documents(ByteView input) {
    may_refuse([&] {
        const Document document = parse_yaml(as_text(input), "file.yaml");
        may_refuse([&] { read_key_file(document.node()); }, [&] { read_card_keys(document.node()); });
        const Script script = read_script(document.node());
        for (const ApplicationKind kind :
             {ApplicationKind::usim_files, ApplicationKind::sim_files, ApplicationKind::card_manager}) {
            for (const ScriptFormat format : {ScriptFormat::compact, ScriptFormat::expanded}) {
                may_refuse([&] { ScriptRun(script, {kind, 200, format}).preview(); });
            }
        }
    });
    may_refuse([&] { parse_json(as_text(input), "body"); });
}

/// The converter's input. A class file is converted alone, as a library and as an applet.
void class_files(ByteView input) {
    const Aid aid = Aid::from_hex("F000000001");
    for (const bool is_applet : {false, true}) {
        converter::Converted converted;
        may_refuse([&] {
            const converter::Class type = converter::read_class_file(input, "A.class");
            converted = converter::convert({std::string(converter::package_of(type.name)), {aid}, {type}},
                                           {is_applet ? 1U : 0U, {type.name, Aid::from_hex("F00000000101")}}, {});
        });
        // What is written can be read.
        require(converted.cap.empty() || read_cap(converted.cap, "a.cap").package.aid == aid, "the package's AID");
    }
    may_refuse([&] { converter::make_stubs({converter::read_export_file(input, "a.exp")}); });
    for (const char* name : {"a/Debug.cap", "a/Descriptor.cap", "META-INF/places.tsv"}) {
        converter::Places(converter::write_archive({{name, to_bytes(input)}})).name_of(input.size());
    }
}

void annex_b(ByteView input) {
    std::string text;
    may_refuse([&] { text = format_script(conformance::parse_script(as_text(input), "a.scr").statements); });
    conformance::parse_script(text, "written.scr");  // What is written can be read.
}

void annex_f(ByteView input) {
    may_refuse([&] { parse_par_file(as_text(input), "a.par"); });
}

void apdus(ByteView input) {
    for (const bool with_rules : {false, true}) {
        card::VirtualCard card(test_card(with_rules));
        for (const ByteView command : messages_in(input)) {
            require(command.empty() ? !card.reset().atr.empty() : card.transmit(command).size() >= 2, "an answer");
        }
    }
}

}  // namespace

const std::map<std::string_view, Target>& targets() {
    static const std::map<std::string_view, Target> all{
        {"packets", packets},     {"scripts", scripts},     {"tpdus", tpdus},
        {"tlvs", tlvs},           {"smpp", smpp_stream},    {"cbsp", cbsp_stream},
        {"captures", captures},   {"logs", logs},           {"cap", cap_files},
        {"key-files", key_files}, {"documents", documents}, {"annex-b", annex_b},
        {"annex-f", annex_f},     {"apdus", apdus},         {"sheets", sheets},
        {"pdml", pdml},           {"bytecode", bytecode},   {"class-files", class_files}};
    return all;
}

}  // namespace ota::fuzz

#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <tools/conformance/export.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// What the tables take for granted: the files of annex C, and the keys, counters and codes of the description.
namespace ota::conformance::ts31048 {
namespace {

/// A packet that changes nothing and asks for a PoR, with this SPI or what the card demands beyond it.
Packet probe_packet(const Author& a, std::uint8_t key_set, std::uint16_t spi) {
    const bool for_manager = key_set == a.card().ram.key_set && key_set != a.card().rfm.key_set;
    Packet packet = for_manager ? to_card_manager({ram::get_data(ram::data_card_resources)})
                                : Packet{0, key_set, a.files_tar(), 0, script_of({a.commands().select(file::mf)})};
    packet.spi |= spi;
    packet.has_own_key_set = !for_manager;
    packet.spi = a.spi_for(packet).value();
    packet.key_set = key_set;
    return packet;
}

/// Then each probe uses up a counter: one for the counter's check, and two for that of each key.
bool probes_count(const Author& a, std::uint8_t key_set) {
    return Spi::from_value(probe_packet(a, key_set, 0x0601).spi).checks_counter();
}

class CardProbe {
public:
    CardProbe(const Author& a, KeySet keys, std::uint16_t spi, std::uint64_t counter)
        : commands_(a.commands()), keys_(std::move(keys)), packet_(probe_packet(a, keys_.version, spi)) {
        packet_.counter = Spi::from_value(packet_.spi).checks_counter() ? counter : 0;
    }
    /// For a packet that is fitted to the card already.
    CardProbe(const Author& a, KeySet keys, Packet packet)
        : commands_(a.commands()), keys_(std::move(keys)), packet_(std::move(packet)) {}

    /// Nothing if no PoR comes that can be read. How the card announces it is for the cases to judge.
    std::optional<OpenedResponse> send(Session& session) const {
        const Bytes sms = sms_envelope(joined({from_hex("027000"), forge(packet_, keys_)}));
        ResponseApdu answer = session.transmit(encode_t0({commands_.toolkit_class(), ins::envelope, 0, 0, sms}));
        for (int asked = 0; asked < 2 && answer.data.empty() && answer.status != StatusWord(); ++asked) {
            answer = session.transmit(encode_t0(commands_.get_response(answer.status.sw2())));
        }
        try {
            return open_response(answer.data, header_of(packet_, keys_), keys_);
        } catch (const Error&) {
            return std::nullopt;
        }
    }

    bool is_taken(const std::optional<OpenedResponse>& por) const {
        // With no checksum, only the counter that comes back shows that the card has deciphered it rightly.
        return por && por->status == ResponseStatus::ok && por->verified() &&
               (Spi::from_value(packet_.spi).integrity == Integrity::cc || por->answers(header_of(packet_, keys_)));
    }

private:
    FileCommands commands_;
    KeySet keys_;
    Packet packet_;
};

/// A card that can secure a PoR with the key has it, so that it is at fault if it refuses a command under it.
Step key_check(const Author& a, const KeySet& keys, bool is_kid, std::uint64_t counter) {
    const std::string name = cat(is_kid ? "KID" : "KIc", " of key set ", keys.version);
    const bool may_be_silent = a.card().may_be_silent();
    const auto check = [name, may_be_silent, command = CardProbe(a, keys, is_kid ? 0x0201 : 0x0401, counter),
                        response = CardProbe(a, keys, is_kid ? 0x0009 : 0x0011, counter + 1),
                        unsecured = CardProbe(a, keys, 0x0001, counter + 1)](Session& session) {
        using enum ResponseStatus;
        const auto por = command.send(session);
        if (command.is_taken(por)) {
            return;
        }
        const bool blames_key = por ? por->status == ok || por->status == checksum_failed ||
                                          por->status == ciphering_error || por->status == unidentified_security_error
                                    : may_be_silent || unsecured.is_taken(unsecured.send(session));
        if (blames_key && !response.is_taken(response.send(session))) {
            throw Inconclusive(cat("the card neither takes a command nor secures a PoR with our ", name,
                                   ". Correct that key or its algorithm under 'keys' in the card description",
                                   por ? "" : ", or else the TAR, the minimum security level or the counter"));
        }
    };
    return {.label = "the card has the " + name, .perform = check};
}

Step counter_check(const Author& a, const KeySet& keys, std::uint64_t counter) {
    return {
        .label = cat("the counter of key set ", keys.version, " is not ahead"),
        .perform = [probe = CardProbe(a, keys, 0x1001, counter), version = keys.version, counter](Session& session) {
            const auto por = probe.send(session);
            if (por && por->status == ResponseStatus::counter_blocked) {
                throw NotApplicable(cat("the counter of key set ", version, " is blocked"));
            }
            if (por && por->status == ResponseStatus::counter_low) {
                throw Inconclusive(cat("the card's counter of key set ", version, " is ahead of ours: it refuses ",
                                       counter, " as too low. Raise it under 'counters' in the card description"));
            }
        }};
}

Step level_check(const CardProbe& probe, const std::string& field, bool blames_silence) {
    const auto check = [=](Session& session) {
        const auto por = probe.send(session);
        if (por ? por->status == ResponseStatus::insufficient_security_level : blames_silence) {
            throw Inconclusive(cat("the card ", por ? "refuses" : "does not answer",
                                   " a harmless packet with the security that is described. Give what it demands as ",
                                   field, ".minimum_security and ", field, ".key_set in the card description",
                                   por ? "" : ", or else correct the TAR"));
        }
    };
    return {.label = "the card demands no more security than '" + field + "' says", .perform = check};
}

// Enough to load and delete a small package twice.
constexpr std::uint64_t counters_for_toolkit_check = 0x80;
constexpr std::uint64_t counters_for_key_checks = 5;

/// Loads a test package that imports one toolkit API, and deletes it again.
class TrialLoad {
public:
    /// `packet` is fitted to the card manager. Its counter is moved on past those that are used.
    TrialLoad(const Author& a, ToolkitForm form, const KeySet& keys, Packet& packet) {
        constexpr std::size_t block_for_any_security = 0x58;
        const TestPackage package = test_package({.toolkit = form}, "ANA_INS_LOAD_1");
        std::vector<Apdu> commands = ram::load(package.file.content, block_for_any_security);
        commands.insert(commands.begin(), package.install_for_load());
        commands.push_back(ram::delete_object(package.file.package.aid));
        for (const Apdu& command : commands) {
            packet.data = script_of({command});
            packets_.emplace_back(a, keys, packet);
            packet.counter += Spi::from_value(packet.spi).checks_counter() ? 1 : 0;
        }
    }

    bool succeeds(Session& session) const {
        const bool loaded = std::all_of(packets_.begin(), packets_.end() - 1, [&](const CardProbe& each) {
            const auto por = each.send(session);
            const Bytes answer = por && por->content && each.is_taken(por) ? por->content->data : Bytes();
            return answer.size() > 2 && (answer[1] == 0x90 || answer[1] == 0x61);
        });
        packets_.back().send(session);
        return loaded;
    }

private:
    std::vector<CardProbe> packets_;
};

/// A card that loads neither form is left to the cases.
Step toolkit_check(const Author& a, const KeySet& keys, Packet packet) {
    const bool is_sim = a.card().toolkit == ToolkitForm::sim;
    const TrialLoad described(a, a.card().toolkit, keys, packet);
    const TrialLoad other(a, is_sim ? ToolkitForm::uicc : ToolkitForm::sim, keys, packet);
    const auto check = [=, name = std::string(is_sim ? "uicc" : "sim")](Session& session) {
        if (!described.succeeds(session) && other.succeeds(session)) {
            throw Inconclusive(cat("the card loads a test applet only if it is built for ", name,
                                   ".toolkit. Put 'toolkit: ", name, "' in the card description"));
        }
    };
    return {.label = "the card has the toolkit API that is described", .perform = check};
}

/// Asks for the tries of PIN1 or of its unblock code, which costs none, and demands `least` (TS 102 221 11.1.9.1.2,
/// TS 51.011 9.2.1). Annex B can state only one value of an octet, so for a SIM it demands just that many.
Statements demand_tries(const Author& a, bool of_unblock_code, int least) {
    if (!a.is_sim()) {
        Statuses enough;
        for (int left = least; left <= 15; ++left) {
            enough.emplace_back(big_endian(0x63C0 + left, 2));
        }
        const std::uint8_t instruction = of_unblock_code ? ins::unblock_pin : ins::verify_pin;
        return {{Command{encode_t0({cla_iso, instruction, 0, key_reference::pin1}), {}, enough}}};
    }
    const std::size_t offset = of_unblock_code ? 19 : 18;
    return {{Command{encode_t0(a.commands().select(file::mf)), {}, a.selected()}},
            {Command{encode_t0(a.commands().get_response(octet(offset + 1))),
                     Pattern(std::string(2 * offset, 'X')) + Bytes{octet(0x80 | least)},
                     {"90 00"},
                     DataCheck{cat(least, " or more tries in the last octet"), [offset, least](ByteView data) {
                                   return data.size() > offset && (data[offset] & 0x0F) >= least;
                               }}}}};
}

constexpr int tries_to_present = 3;
constexpr int all_unblock_tries = 10;

/// An exported script cannot know of a refusal in the one before it, so it demands all the tries.
void prove_code(Author& a, const std::string& name, const Apdu& presentation) {
    const bool unblocks = presentation.ins == ins::unblock_pin;
    a.reset(0);
    a.add({name + " has tries to spare", demand_tries(a, unblocks, tries_to_present),
           demand_tries(a, unblocks, unblocks ? all_unblock_tries : tries_to_present)});
    a.advise(cat(name, " is disabled or has fewer than three tries left, so it is not presented. Enable it, unblock ",
                 "it, or present the right code once by other means"));
    const Bytes apdu = encode_t0(presentation);
    a.add({.label = "the card takes " + name,
           .exported = Statements{{Command{apdu, {}, {"90 00"}}}},
           .perform = [name, apdu](Session& session) {
               const StatusWord status = session.transmit(apdu).status;
               if (status.value == 0x9808 || status.value == 0x6984 || status.value == 0x6985) {
                   throw Inconclusive(name + " is disabled, and the case needs it enabled. Enable it");
               }
               if (status != StatusWord()) {
                   throw Inconclusive(cat("the card has refused ", name, " with ", status.hex(),
                                          ", which cost one try. Correct it under 'codes' in the card description"));
               }
           }});
}

}  // namespace

void Author::need(const std::string& name, const std::function<void()>& write, bool presents_code) {
    const bool in_case = is_in_case();
    if (!in_case && steps_ != &script_.prepare) {
        return;
    }
    if (script_.preconditions.empty()) {
        script_.preconditions.push_back({"reset"});
        script_.needs.emplace_back("reset");
        Steps* const before = std::exchange(steps_, &script_.preconditions.back().steps);
        reset(0);
        advise(cat("the card does not start as a ", name_of(*script_.mode), ". Check 'modes' in the card description"));
        steps_ = before;
    }
    std::vector<std::string>& needs = in_case ? script_.cases.back().needs : script_.needs;
    needs.insert(needs.end(), std::ranges::count(needs, name) == 0 ? 1 : 0, name);
    if (std::ranges::count(script_.preconditions, name, &Precondition::name) == 0) {
        script_.preconditions.push_back({name, {}, presents_code});
        Steps* const before = std::exchange(steps_, &script_.preconditions.back().steps);
        write();
        steps_ = before;
    }
}

void Author::need_file(std::uint16_t id) {
    need("file " + hex_number(id, 2), [&] {
        select_file(0, id);
        for (Step& step : *steps_) {
            step.advice = cat("the card lacks the test file 3F00/0319/", hex_number(id, 2),
                              " of annex C, or has it deactivated. Create the files, for example with --prepare");
        }
    });
}

std::uint64_t& Author::last_counter(std::uint8_t key_set) {
    std::uint64_t& last = (*counters_)[key_set];
    if (key_set != 0 && probe_counters_.try_emplace(key_set, last + 1).second) {
        last += probes_count(*this, key_set) ? counters_for_key_checks : 1;
        if (key_set == key_set_for(1) && spi_for(to_card_manager({})).checks_counter()) {
            last += counters_for_toolkit_check;
        }
    }
    return last;
}

// Where the probes use counters, they must come in this order whichever case needs them first.
void Author::need_keys_and_counter(const Packet& sent) {
    const Spi spi = Spi::from_value(sent.spi);
    if (!spi.uses_kid() && !spi.uses_kic() && !spi.checks_counter()) {
        return;
    }
    const KeySet keys = keys_for(sent);
    const bool counts = probes_count(*this, keys.version);
    std::uint64_t first = 0;
    if (spi.checks_counter() || counts) {
        last_counter(keys.version);
        first = probe_counters_[keys.version];
        need(cat("counter ", keys.version), [&] { add(counter_check(*this, keys, first)); });
    }
    if (spi.uses_kid() || (spi.uses_kic() && counts)) {
        need(cat("KID ", keys.version), [&] { add(key_check(*this, keys, true, first + 1)); });
    }
    if (spi.uses_kic()) {
        need(cat("KIc ", keys.version), [&] { add(key_check(*this, keys, false, first + 3)); });
    }
}

void Author::need_security_level(const Packet& packet) {
    const bool for_manager = packet.tar == Tar();
    Packet probe = for_manager ? to_card_manager({ram::get_data(ram::data_card_resources)}, por_always)
                               : to_files(*this, {commands().select(file::mf)});
    probe.key_set = packet.key_set;
    probe.has_own_key_set = packet.has_own_key_set;
    const Spi spi = spi_for(probe);
    probe.spi = spi.value();
    probe.key_set = key_set_of(packet);
    probe.has_own_key_set = true;
    // Its counter is 0 and so uses none up: a card that calls it too low has found the security enough. Where the
    // check of the key has sent the same with a good counter, silence here is for the cases to judge.
    const bool is_proved =
        spi.checks_counter() && spi.uses_kid() && probe_packet(*this, probe.key_set, 0).tar == probe.tar;
    const std::string field = for_manager ? "ram" : "rfm";
    const KeySet keys = keys_for(probe);
    need(cat("level of ", field, " with key set ", keys.version),
         [&] { add(level_check(CardProbe(*this, keys, probe), field, card_->may_be_silent() && !is_proved)); });
}

void Author::need_toolkit() {
    if (!card_->applets.empty()) {
        return;  // A lab that brings its own applets may not want ours on its card.
    }
    const Packet printed = to_card_manager({}, por_always);
    Packet packet = printed;
    packet.spi = spi_for(printed).value();
    packet.key_set = key_set_of(printed);
    packet.has_own_key_set = true;
    need_keys_and_counter(packet);
    need_security_level(printed);
    if (Spi::from_value(packet.spi).checks_counter()) {
        packet.counter = probe_counters_[packet.key_set] + counters_for_key_checks;
    }
    const KeySet keys = keys_for(packet);
    need("toolkit", [&] { add(toolkit_check(*this, keys, packet)); });
}

void need_pin1(Author& a, const Bytes& pin) {
    a.need(
        "pin1", [&] { prove_code(a, "pin1", a.commands().verify_pin(key_reference::pin1, pin)); }, true);
}

void need_unblock_code(Author& a, const Bytes& unblock_code, const Bytes& pin) {
    const Apdu unblock = a.commands().unblock_pin(key_reference::pin1, unblock_code, pin);
    a.need(
        "unblock_pin1", [&] { prove_code(a, "unblock_pin1", unblock); }, true);
}

void restore_pin1(Author& a, const Bytes& unblock_code, const Bytes& pin) {
    Statements statements = demand_tries(a, true, all_unblock_tries);
    statements.push_back(
        {Command{encode_t0(a.commands().unblock_pin(key_reference::pin1, unblock_code, pin)), {}, {"90 00"}}});
    a.add({std::string(pin_restoration_mark), statements});
}

}  // namespace ota::conformance::ts31048

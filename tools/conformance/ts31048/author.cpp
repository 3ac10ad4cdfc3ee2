#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/remote/compact.hpp>
#include <tools/conformance/ts31048/author.hpp>

namespace ota::conformance::ts31048 {
namespace {

constexpr std::uint64_t counters_for_recovery = 0x20;

Bytes profile_of(Facilities facilities) {
    return {0x1F, 0x01, octet(facilities == Facilities::basic ? 0x00 : 0x01),
            octet(facilities == Facilities::menus ? 0x22 : 0x02)};
}

}  // namespace

Bytes script_of(const std::vector<Apdu>& commands) {
    return encode_compact_script(commands);
}

Author::Author(const CardDescription& card, Counters& counters, Mode mode, std::string name, std::string clause)
    : card_(&card), counters_(&counters), script_{std::move(name), std::move(clause), mode} {
    skip_if(!card.modes.contains(mode), cat("the card description has no ", name_of(mode), " mode"));
}

void Author::begin(int id, std::string title, std::string_view requirements) {
    Case each{{{"script", script_.name}, {"case", id}, {"mode", name_of(is_sim() ? Mode::sim : Mode::usim)}},
              cat(id),
              std::move(title),
              {},
              skipped_};
    each.adaptations = adaptations_;
    for (const std::string_view requirement : split(requirements, ' ')) {
        const std::size_t colon = requirement.find(':');
        const std::string area = colon == std::string_view::npos ? script_.name.substr(0, script_.name.rfind('_'))
                                                                 : std::string(requirement.substr(0, colon));
        each.requirements.insert(each.requirements.end(), requirement.empty() ? 0 : 1,
                                 cat(area, " CRR", requirement.substr(colon + 1)));
    }
    // Room for the packets of a recovery from the case before.
    for (const auto& [key_set, last] : clean_up_counters_) {
        (*counters_)[key_set] += counters_for_recovery;
    }
    steps_ = &script_.cases.emplace_back(std::move(each)).steps;
}

void Author::skip_if(bool condition, const std::string& reason) {
    std::string& skipped = script_.cases.empty() ? skipped_ : script_.cases.back().skipped;
    if (condition && skipped.empty()) {
        skipped = reason;
    }
}

void Author::adapt_if(bool condition, const std::string& how) {
    std::vector<std::string>& adaptations = script_.cases.empty() ? adaptations_ : script_.cases.back().adaptations;
    if (condition && std::ranges::count(adaptations, how) == 0) {
        adaptations.push_back(how);
    }
}

void Author::drop_requirement(std::string_view requirement) {
    std::erase(script_.cases.back().requirements,
               cat(script_.name.substr(0, script_.name.rfind('_')), " CRR", requirement));
}

TestScript Author::finish() {
    for (const auto& [key_set, last] : clean_up_counters_) {
        (*counters_)[key_set] = std::max((*counters_)[key_set], last);
    }
    for (Case& each : script_.cases) {
        each.adaptations.resize(each.skipped.empty() ? each.adaptations.size() : 0);
    }
    return std::move(script_);
}

void Author::can_block(std::string_view what, bool needs_previous) {
    script_.cases.back().harm = what;
    script_.cases.back().needs_previous = needs_previous;
    skip_if(!card_->allow_blocking, cat("it ", what, ", which takes --allow-blocking"));
}

void Author::can_destroy(std::string_view what) {
    const std::string harm = cat(what, " for good");
    skip_if(!card_->allow_blocking || !card_->allow_destruction,
            cat("it ", harm, ", which takes --allow-blocking and --allow-destruction"));
    can_block(harm);
}

void Author::can_spoil_key_set(std::string_view what) {
    static const KeySets test_keys = load_card_description("").key_sets;
    const bool has_test_keys = std::ranges::all_of(card_->key_sets, [](const auto& each) {
        const auto printed = test_keys.find(each.first);
        return printed != test_keys.end() && printed->second.kic == each.second.kic &&
               printed->second.kid == each.second.kid;
    });
    if (!has_test_keys || card_->rfm.key_set != 0 || card_->ram.key_set != 0) {
        can_destroy(what);
    } else {
        can_block(what);
    }
}

void Author::only_after(const Pattern& status, const std::function<void()>& write) {
    write();
    steps_->back().statements = {{Switch{{{{status}, steps_->back().statements}}}}};
}

std::string Author::label(int step, std::string_view what) {
    return step == 0 ? std::string(what) : cat("step ", step, " (", what, ")");
}

void Author::reset(int step, Facilities facilities) {
    add({label(step, "reset"), {{is_sim() ? Mode::sim : Mode::usim}, {Reset()}, {Init{profile_of(facilities)}}}});
}

void Author::terminal_profile(int step, Facilities facilities, const Statuses& statuses) {
    add({label(step, "reset, TERMINAL PROFILE"),
         {{Reset()}, {toolkit_command(ins::terminal_profile, profile_of(facilities), statuses)}}});
}

void Author::apdu(int step, std::string_view what, const Apdu& command, const Statuses& statuses,
                  std::optional<Pattern> data) {
    add({label(step, what), {{Command{encode_t0(command), std::move(data), statuses}}}});
}

void Author::select_file(int step, std::uint16_t id, const Statuses& statuses) {
    need_file(id);
    for (const std::uint16_t each : {file::mf, file::simtest, id}) {
        apdu(step, "SELECT " + hex_number(each, 2), commands().select(each, true),
             each == id && !statuses.empty() ? statuses : selected());
    }
}

void Author::read_binary(int step, const Bytes& content) {
    apdu(step, "READ BINARY", commands().read_binary(0, octet(content.size())), {"90 00"}, content);
}

Command Author::toolkit_command(std::uint8_t instruction, ByteView data, Statuses statuses, std::uint8_t length) const {
    return {
        encode_t0({commands().toolkit_class(), instruction, 0, 0, to_bytes(data), length}), {}, std::move(statuses)};
}

void Author::envelope(int step, std::string_view what, ByteView data, const Statuses& statuses) {
    add({label(step, what), {{toolkit_command(ins::envelope, data, statuses)}}});
}

void Author::broadcast(int step, const Packet& packet, std::uint16_t message_id) {
    // Key set 0 has no counter, so its entry numbers the broadcasts.
    for (const Bytes& page : page_envelopes(bytes_of(packet), cb_serial_number(++counter(0)), message_id)) {
        envelope(step, "CELL BROADCAST DOWNLOAD", page, {"90 00"});
    }
}

}  // namespace ota::conformance::ts31048

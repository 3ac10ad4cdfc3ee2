#include <algorithm>

#include <tools/card/applets/envelopes.hpp>
#include <tools/card/applets/logical_channels.hpp>
#include <tools/card/applets/objects.hpp>
#include <tools/card/framework/framework.hpp>

namespace ota::card {
namespace {

constexpr std::uint8_t ins_manage_channel = 0x70;
constexpr std::uint8_t channel_count = 4;
constexpr StatusWord channel_not_open{0x6881};

bool selects_by_name(const Apdu& apdu) {
    return basic_class(apdu.cla) == cla_iso && apdu.ins == ins::select && apdu.p1 == 0x04;
}

/// TS 102 221 11.1.1.2.
bool terminates_session(const Apdu& apdu) {
    return selects_by_name(apdu) && (apdu.p2 & 0x60) == 0x40;
}

/// The selectable instance with this AID, or else the first whose AID starts so and that has code.
const Instance* named_applet(const Memory& memory, const Apdu& apdu) {
    const Instance* partial = nullptr;
    for (const Instance& each : memory.registry().instances) {
        if (each.is_active() && std::ranges::equal(each.aid.octets(), apdu.data)) {
            return &each;
        }
        if (partial == nullptr && each.is_active() && apdu.data.size() >= 5 &&
            starts_with(each.aid.octets(), apdu.data) && memory.runs_code(each.aid)) {
            partial = &each;
        }
    }
    return partial;
}

bool names_adf(const Model& model, const Apdu& apdu) {
    return !apdu.data.empty() && std::ranges::any_of(model.adfs(), [&](const File* adf) {
        return starts_with(model.aid_of(*adf), apdu.data);
    });
}

/// A toolkit applet that is selected leaves the toolkit's own commands to the card, or it could never be triggered.
bool stays_with_card(const Instance& selected, const Apdu& apdu) {
    const bool is_toolkit = apdu.ins == ins::terminal_profile || apdu.ins == ins::envelope || apdu.ins == ins::fetch ||
                            apdu.ins == ins::terminal_response;
    return (apdu.cla == cla_proprietary || apdu.cla == cla_sim) &&
           (apdu.ins == ins::envelope || selected.parameters.toolkit) &&
           (apdu.ins == ins::status || (is_toolkit && apdu.p1 == 0 && apdu.p2 == 0));
}

void deselect_on(AppletRuntime& runtime, std::uint8_t channel) {
    if (const auto selected = runtime.selected().extract(channel)) {
        jc::deselect_applet(runtime.enter(), selected.mapped(), runtime);
    }
}

void end_application(AppletRuntime& runtime, const File* adf) {
    if (adf != nullptr) {
        const Bytes aid = make_tlv(toolkit::tag_aid, runtime.memory().model().aid_of(*adf));
        runtime.trigger(Event::application_deselect, make_envelope(toolkit::tag_intra_uicc, aid));
    }
}

/// JCRE 4.5.2: a package is active on two channels only if its applet is MultiSelectable.
bool is_busy_elsewhere(AppletRuntime& runtime, std::uint8_t channel, const Instance& applet) {
    jc::Machine& machine = runtime.enter();
    return !machine.is_instance_of(machine.applet(applet.aid), "javacard/framework/MultiSelectable") &&
           std::ranges::any_of(runtime.selected(), [&](const auto& other) {
               const Instance* active = runtime.memory().registry().instance(other.second);
               return other.first != channel && active != nullptr && active->package == applet.package;
           });
}

ResponseApdu select_on(AppletRuntime& runtime, std::uint8_t channel, const Instance& applet, const Apdu& apdu) {
    const bool has_code = runtime.memory().runs_code(applet.aid);
    if (has_code && is_busy_elsewhere(runtime, channel, applet)) {
        return outcome::conditions_not_met.in(CommandSet::uicc);
    }
    deselect_on(runtime, channel);
    if (!has_code) {
        return {};
    }
    const jc::Processed processed = jc::select_applet(runtime.enter(), applet.aid, apdu, runtime);
    runtime.report(processed.failure);
    if (processed.selected) {
        runtime.selected()[channel] = applet.aid;
    }
    return processed.response;
}

}  // namespace

std::uint8_t basic_class(std::uint8_t cla) {
    return (cla & 0x7C) == 0 ? cla & 0x80 : cla;
}

ResponseApdu LogicalChannels::execute(AppletRuntime& runtime, const Apdu& apdu, const FileCommand& normal) {
    const Memory& memory = runtime.memory();
    // With secure messaging too, the low bits of the classes 0X and 8X name the channel.
    const auto channel = octet((apdu.cla & 0x70) == 0 ? apdu.cla & 3 : 0);
    if (channel != 0 && !others_.contains(channel)) {
        return {{}, channel_not_open};
    }
    if (basic_class(apdu.cla) == cla_iso && apdu.ins == ins_manage_channel) {
        return manage(runtime, channel, apdu);
    }
    if (selects_by_name(apdu) && names_adf(memory.model(), apdu)) {
        deselect_on(runtime, channel);
    } else if (const Instance* applet = selects_by_name(apdu) ? named_applet(memory, apdu) : nullptr) {
        if (!terminates_session(apdu)) {
            return select_on(runtime, channel, *applet, apdu);
        }
        if (const auto here = runtime.selected().find(channel);
            here != runtime.selected().end() && here->second == applet->aid) {
            deselect_on(runtime, channel);
            return {};
        }
    }
    const auto selected = runtime.selected().find(channel);
    const Instance* applet =
        selected != runtime.selected().end() ? memory.registry().instance(selected->second) : nullptr;
    if (applet == nullptr || stays_with_card(*applet, apdu)) {
        return run_on_files(runtime, channel, apdu, normal);
    }
    const jc::Processed processed = jc::process_command(runtime.enter(), applet->aid, apdu, runtime);
    runtime.report(processed.failure);
    return processed.response;
}

ResponseApdu LogicalChannels::run_on_files(AppletRuntime& runtime, std::uint8_t channel, const Apdu& apdu,
                                           const FileCommand& normal) {
    FileSession& session = files(channel);
    const File* application = session.application;
    Apdu plain = apdu;
    // The toolkit has only the basic channel (TS 102 221 10.1.1).
    plain.cla = apdu.ins == ins::envelope || apdu.ins == ins::terminal_profile || apdu.ins == ins::fetch ||
                        apdu.ins == ins::terminal_response
                    ? apdu.cla
                    : basic_class(apdu.cla);
    // A PIN that was verified on one channel holds on all.
    session.verified = basic_->verified;
    ResponseApdu response = normal(plain, session);
    basic_->verified = session.verified;
    end_application(runtime, session.application != application ? application : nullptr);
    return response;
}

ResponseApdu LogicalChannels::manage(AppletRuntime& runtime, std::uint8_t origin, const Apdu& apdu) {
    constexpr std::uint8_t close = 0x80;
    const bool closes = apdu.p1 == close;
    if ((apdu.p1 != 0 && !closes) || apdu.p2 >= channel_count) {
        return outcome::wrong_parameters.in(CommandSet::uicc);
    }
    if (closes) {
        const std::uint8_t channel = apdu.p2 != 0 ? apdu.p2 : origin;
        const auto closed = others_.extract(channel);
        if (!closed) {
            return {{}, channel_not_open};
        }
        deselect_on(runtime, channel);
        end_application(runtime, closed.mapped().application);
        return {};
    }
    std::uint8_t channel = std::max<std::uint8_t>(apdu.p2, 1);
    while (apdu.p2 == 0 && others_.contains(channel)) {
        ++channel;
    }
    if (channel == channel_count || others_.contains(channel)) {
        return (apdu.p2 == 0 ? outcome::not_supported : outcome::wrong_parameters).in(CommandSet::uicc);
    }
    // TS 102 221 8.7: from the basic channel it starts at the MF, and from another where that one is.
    FileSession session = origin == 0 ? FileSession(runtime.memory().model()) : files(origin);
    session.file = nullptr;
    session.claim.reset();
    others_.emplace(channel, std::move(session));
    return {apdu.p2 == 0 ? Bytes{channel} : Bytes()};
}

}  // namespace ota::card

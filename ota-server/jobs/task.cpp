#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/user_data.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/https_trigger.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/jobs/task.hpp>

namespace ota {
namespace {

// Few cards join many SMS, and only a load or STORE DATA would otherwise need them all.
constexpr std::size_t usual_parts_for_load = 3;

template <typename... Kinds>
bool is_one_of(const Step& step) {
    return (std::holds_alternative<Kinds>(step) || ...);
}

/// The first command of a raw step, from its class on; empty if there is none.
Bytes first_command(const Step& step) {
    if (const auto* raw = std::get_if<step::Raw>(&step)) {
        return encode_t0(raw->apdu);
    }
    const auto* data = std::get_if<step::Data>(&step);
    if (data == nullptr || !expanded::is_script(data->data)) {
        return data != nullptr ? data->data : Bytes();
    }
    for (const expanded::Command& command : expanded::parse_script(data->data).commands) {
        if (const auto* apdu = std::get_if<Apdu>(&command)) {
            return encode_t0(*apdu);
        }
    }
    return {};
}

/// TS 102 226 7.0: each format has its own TAR, unless the card tells them apart itself.
bool has_format_of(const Script& script, const Application& application) {
    const auto* data = script.steps.empty() ? nullptr : std::get_if<step::Data>(script.steps.data());
    return data == nullptr || expanded::is_script(data->data) == (application.format != ScriptFormat::compact);
}

bool names_isim_file(const Step& step) {
    return std::visit(
        [](const auto& each) {
            if constexpr (requires { each.file.needs_isim(); }) {
                return each.file.needs_isim();
            } else if constexpr (requires { each.files.front().needs_isim(); }) {
                return std::ranges::any_of(each.files, &FileName::needs_isim);
            } else {
                return false;
            }
        },
        step);
}

/// Whether the application can take the step, as far as the step shows.
bool suits(const Step& step, const Application& application) {
    using namespace step;
    if (application.kind != ApplicationKind::isim_files && names_isim_file(step)) {
        return false;
    }
    if (is_one_of<Refresh, Notify>(step)) {
        return application.format != ScriptFormat::compact;
    }
    if (const auto* put = std::get_if<PutKey>(&step);
        put != nullptr && put->keys.domain != application.security.domain) {
        return false;
    }
    if (is_one_of<CreateFile, DeleteFile, ResizeFile, SetData, RetrieveData>(step)) {
        return manages_files(application.kind) && application.kind != ApplicationKind::sim_files;
    }
    const bool manages_card = application.kind == ApplicationKind::card_manager;
    if (is_one_of<Load, Install, Delete, SetLocked, List, GetData, PutKey, StoreData, AddAccessRule, DeleteAccessRule,
                  ListAccessRules, PutChannelKeys>(step)) {
        return manages_card;
    }
    if (const auto* data = std::get_if<Data>(&step); data != nullptr && parse_https_trigger(data->data)) {
        return manages_card;
    }
    const Bytes start = first_command(step);
    if (start.size() < 2) {
        return manages_files(application.kind);
    }
    // TS 102 226 table 7.1: these file commands share the card manager's class.
    constexpr std::uint8_t for_files[] = {ins::increase, ins::resize_file, ins::set_data, ins::retrieve_data};
    const bool for_card_manager = start[0] == cla_proprietary && std::ranges::count(for_files, start[1]) == 0;
    return for_card_manager ? manages_card
                            : manages_files(application.kind) &&
                                  (start[0] == cla_sim) == (application.kind == ApplicationKind::sim_files);
}

Application choose_application(const Script& script, const Node& options, const CardProfile& profile) {
    const auto name = options.find("application");
    const auto tar = options.find("tar");
    if (name) {
        Application named = name->as([&](std::string_view text) { return profile.application(text); });
        named.tar = tar ? tar->as(Tar::from_hex) : named.tar;
        return named;
    }
    if (tar) {
        const Application* known = profile.find(tar->as(Tar::from_hex));
        Application chosen = known != nullptr ? *known : Application::usual_for(tar->as(Tar::from_hex));
        // A profile's TAR for the ISIM may be a guess, and on another card the same TAR is the USIM's.
        if (chosen.kind == ApplicationKind::isim_files && usual_kind_of(chosen.tar) == ApplicationKind::usim_files &&
            std::ranges::none_of(script.steps, names_isim_file)) {
            chosen.kind = ApplicationKind::usim_files;
        }
        return chosen;
    }
    if (!script.application.empty()) {
        return profile.application(script.application);
    }
    for (const bool any_format : {false, true}) {
        for (const Application& application : profile.applications) {
            if ((any_format || has_format_of(script, application)) &&
                std::ranges::all_of(script.steps, [&](const Step& step) { return suits(step, application); })) {
                return application;
            }
        }
    }
    throw Error(ErrorCode::invalid_argument, "application",
                cat("profile ", profile.name, " has none that suits the whole script"),
                "Name the application, or give its TAR");
}

}  // namespace

const std::vector<std::string_view>& task_fields() {
    static const std::vector<std::string_view> fields{
        "application", "tar",     "kind",        "script_format",  "chaining",   "security",        "max_sms_parts",
        "timeout",     "resends", "retry_delay", "allow_blocking", "message_id", "recover_counter", "validity"};
    return fields;
}

Task read_task(Script script, const Node& options, const CardProfile& profile, bool broadcast) {
    const bool loads = std::ranges::any_of(script.steps, is_one_of<step::Load, step::StoreData>);
    Task task{.application = choose_application(script, options, profile),
              .max_sms_parts = profile.max_sms_parts.value_or(loads ? usual_parts_for_load : max_sms_parts)};
    task.script = std::move(script);
    Security& security = task.application.security;
    const auto message_id = options.find("message_id");
    if (broadcast) {
        task.broadcast = message_id ? message_id->as(parse_cb_message_id) : CbOptions().message_id;
        security.spi = Spi::from_value(security.spi.value() & 0xFF00U);  // TS 23.048 7 defines no response.
    } else if (message_id) {
        message_id->fail("is only for a broadcast", "Leave it out");
    }
    read_application_fields(options, task.application);
    // A key set secures its own change, unless another is chosen.
    const auto* put = std::get_if<step::PutKey>(&task.script.steps.at(0));
    if (put != nullptr && !put->add && security.key_set == 0 && !security.kic && !security.kid) {
        security.key_set = put->keys.version;
    }
    options.read("max_sms_parts", task.max_sms_parts, 1, max_sms_parts);
    read_duration(options, "timeout", task.retry.timeout);
    read_duration(options, "retry_delay", task.retry.retry_delay);
    task.retry.validity = read_validity(options);
    options.read("resends", task.retry.resends, 0, 100);
    options.read("allow_blocking", task.allow_blocking);
    options.read("recover_counter", task.recover_counter);
    const Spi& spi = security.spi;
    if (task.recover_counter && (task.application.kind == ApplicationKind::applet || !spi.checks_counter() ||
                                 spi.por != PorMode::always || spi.por_integrity != Integrity::cc)) {
        options.at("recover_counter")
            .fail("needs file or applet management, a checked counter, and a PoR with a checksum",
                  "Raise the counter by hand instead");
    }
    return task;
}

}  // namespace ota

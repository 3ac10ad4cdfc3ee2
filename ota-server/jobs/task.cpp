#include <algorithm>

#include <lib23048/framing/user_data.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/jobs/task.hpp>

namespace ota {
namespace {

constexpr std::uint64_t last_safe_counter = 0xFE'FFFF'FFFF;
constexpr std::string_view blocking_remedy = "If that is meant, pass --allow-blocking, or allow_blocking in a request";

/// Whether the application can take the step, as far as the step shows.
bool suits(const Step& step, ApplicationKind kind) {
    const auto* raw = std::get_if<step::Raw>(&step);
    const auto* data = std::get_if<step::Data>(&step);
    if (raw != nullptr || (data != nullptr && !data->data.empty())) {
        return manages_files(kind) &&
               ((raw != nullptr ? raw->apdu.cla : data->data[0]) == cla_sim) == (kind == ApplicationKind::sim_files);
    }
    return manages_files(kind);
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
        const Tar value = tar->as(Tar::from_hex);
        const Application* known = profile.find(value);
        return known != nullptr ? *known : Application{.tar = value, .kind = usual_kind_of(value)};
    }
    if (!script.application.empty()) {
        return profile.application(script.application);
    }
    for (const Application& application : profile.applications) {
        if (std::ranges::all_of(script.steps, [&](const Step& step) { return suits(step, application.kind); })) {
            return application;
        }
    }
    throw Error(ErrorCode::invalid_argument, "application",
                cat("profile ", profile.name, " has none that suits the whole script"),
                "Name the application, or give its TAR");
}

}  // namespace

const std::vector<std::string_view>& task_fields() {
    static const std::vector<std::string_view> fields{"application", "tar",           "kind",
                                                      "security",    "max_sms_parts", "timeout",
                                                      "resends",     "retry_delay",   "allow_blocking"};
    return fields;
}

Task read_task(Script script, const Node& options, const CardProfile& profile) {
    Task task{.application = choose_application(script, options, profile), .max_sms_parts = profile.max_sms_parts};
    task.script = std::move(script);
    if (const auto kind = options.find("kind")) {
        task.application.kind = kind->as(parse_application_kind);
    }
    if (const auto security = options.find("security")) {
        read_security(*security, task.application.security);
    }
    options.read("max_sms_parts", task.max_sms_parts, 1, max_sms_parts);
    read_duration(options, "timeout", task.retry.timeout);
    read_duration(options, "retry_delay", task.retry.retry_delay);
    options.read("resends", task.retry.resends, 0, 100);
    options.read("allow_blocking", task.allow_blocking);
    return task;
}

Plan make_plan(const Task& task, const KeySets& key_sets) {
    const Security& security = task.application.security;
    const KeySet keys = security.choose_from(key_sets);
    const CommandHeader header = complete_header(security.header(task.application.tar), keys, security.options);
    const std::size_t room = command_data_capacity(header, keys, sms_packet_capacity(task.max_sms_parts));
    Plan plan{keys, header, ScriptRun(task.script, {task.application.kind, room})};
    if (plan.run.can_block_pin() && !task.allow_blocking) {
        throw Error(ErrorCode::invalid_argument, "script", "presents a PIN, and a wrong one counts towards blocking it",
                    blocking_remedy);
    }
    if (header.spi.por != PorMode::always) {
        if (const ScriptRun::Preview preview = plan.run.preview(); preview.packets.size() > 1 || preview.waits_for) {
            throw Error(
                ErrorCode::invalid_argument, cat("SPI ", header.spi.hex()),
                "does not always ask for a PoR, but the script takes several packets, each after the last one's answer",
                "Ask for a PoR always, or give a script that fits one packet");
        }
    }
    return plan;
}

void check_counter_is_safe(Counter counter, bool allow_blocking) {
    if (counter.value() > last_safe_counter && !allow_blocking) {
        throw Error(ErrorCode::invalid_argument, "counter",
                    cat("0x", counter.hex(), " is at or near the last value, which blocks the key set for good"),
                    blocking_remedy);
    }
}

}  // namespace ota

#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/user_data.hpp>
#include <lib23048/remote/put_key.hpp>
#include <ota-server/jobs/plan.hpp>

namespace ota {
namespace {

constexpr std::string_view blocking_remedy = "If that is meant, pass --allow-blocking, or allow_blocking in a request";

bool is_key_change(const Step& step) {
    return std::holds_alternative<step::PutKey>(step);
}

bool only_asks(const Step& step) {
    return std::holds_alternative<step::Read>(step) || std::holds_alternative<step::List>(step) ||
           std::holds_alternative<step::GetData>(step) || std::holds_alternative<step::ListAccessRules>(step) ||
           std::holds_alternative<step::Describe>(step) || std::holds_alternative<step::RetrieveData>(step);
}

bool lacks_kik(const Step& step) {
    const auto* put = std::get_if<step::PutChannelKeys>(&step);
    return put != nullptr && put->kik.empty();
}

/// TS 102 226 8.2.1.5.0: keys outside an OTA key set are wrapped under the KIK of the packet's.
Script with_kik(Script script, const Key& kik) {
    for (Step& step : script.steps) {
        if (lacks_kik(step)) {
            std::get<step::PutChannelKeys>(step).kik = kik;
        }
    }
    return script;
}

/// Fills in what the step needs of the card's keys, and returns the key set as it will be.
KeySet complete_key_change(step::PutKey& put, const Task& task, const KeySets& key_sets, const KeySet* generated) {
    const std::string name = cat("key set ", put.keys.version);
    const std::uint8_t domain = task.application.security.domain;
    if (put.keys.domain != domain) {
        throw Error(ErrorCode::invalid_argument, name,
                    cat("is of security domain ", put.keys.domain, ", but the application is of domain ", domain),
                    "Give both the same 'domain'");
    }
    if (put.add == key_sets.contains(put.keys.id())) {
        throw Error(ErrorCode::invalid_argument, name, put.add ? "is there already" : "is not among the card's keys",
                    put.add ? "Leave out 'add'" : "Give its present keys, or 'add' it");
    }
    const KeySet present = put.add ? KeySet{.domain = domain} : key_sets.at(put.keys.id());
    put.kik = put.add ? task.application.security.choose_from(key_sets).kik : present.kik;
    if (put.generate && task.keeps_keys) {
        const auto like = [](const Key& key) {
            return key.empty() ? Key() : Key::generate(key.algorithm(), key.material().size());
        };
        put.keys = {present.version,
                    generated != nullptr ? generated->kic : like(present.kic),
                    generated != nullptr ? generated->kid : like(present.kid),
                    {},
                    present.check_length};
        put.keys.domain = domain;
        put.generate = false;
    }
    // A Release 5 card refuses a KIK, even its own.
    put.keys.kik = put.keys.kik == present.kik ? Key() : put.keys.kik;
    KeySet result = ram::with_keys_of(present, put.keys);
    if (!put.generate &&
        ((result.kic == present.kic && result.kid == present.kid) || result.kic.empty() || result.kid.empty())) {
        throw Error(ErrorCode::invalid_argument, name,
                    "needs a KIc and a KID, and one of them new, so that the card can prove the change", "Give both");
    }
    return result;
}

Feedback feedback_of(const Spi& spi) {
    return spi.por != PorMode::always         ? Feedback::none
           : spi.counter == CounterMode::none ? Feedback::one_packet
                                              : Feedback::each_packet;
}

std::pair<ScriptRun, std::optional<KeySet>> start_run(const Task& task, const KeySets& key_sets,
                                                      const KeySet* generated, Feedback feedback) {
    const Application& application = task.application;
    const std::size_t longest =
        task.broadcast ? max_cb_pages * cb_content_length : sms_packet_capacity(task.max_sms_parts);
    const std::size_t room = command_data_capacity(application.security.header(application.tar),
                                                   application.security.choose_from(key_sets), longest);
    const ScriptTarget target{application.kind,     room,     application.format,
                              application.chaining, feedback, application.file_sizes};
    if (std::ranges::none_of(task.script.steps, is_key_change)) {
        if (std::ranges::any_of(task.script.steps, lacks_kik)) {
            return {ScriptRun(with_kik(task.script, application.security.choose_from(key_sets).kik), target),
                    std::nullopt};
        }
        return {ScriptRun(task.script, target), std::nullopt};
    }
    if (task.script.steps.size() > 1) {
        throw Error(ErrorCode::invalid_argument, "put_key", "must be the only step", "Send the rest as another job");
    }
    Script script = task.script;
    const KeySet new_keys = complete_key_change(std::get<step::PutKey>(script.steps[0]), task, key_sets, generated);
    return {ScriptRun(script, target), new_keys};
}

void check_confirmation(const Task& task, const Plan& plan) {
    const Spi& spi = plan.header.spi;
    const std::string name = cat("SPI ", spi.hex());
    if (plan.new_keys && (spi.por != PorMode::always || spi.integrity != Integrity::cc ||
                          spi.por_integrity != Integrity::cc || !spi.checks_counter())) {
        throw Error(ErrorCode::invalid_argument, name, "cannot confirm a key change",
                    "Use a cryptographic checksum both ways, a checked counter and a PoR always");
    }
    if (task.broadcast && std::ranges::all_of(task.script.steps, only_asks)) {
        throw Error(ErrorCode::invalid_argument, "script", "only reads, and a broadcast gets no answer",
                    "Send it to one card by SMS");
    }
    if (feedback_of(spi) == Feedback::each_packet) {
        return;
    }
    if (const ScriptRun::Preview preview = plan.run.preview(); preview.packets.size() > 1 || preview.waits_for) {
        if (task.broadcast) {
            throw Error(ErrorCode::limit_exceeded, "script",
                        "does not fit one packet of 15 pages, or needs answers, and a broadcast gets none",
                        "Shorten it, and give a list its 'size'");
        }
        // Without a counter, a repeat of one packet's PoR would pass for the next one's.
        throw Error(ErrorCode::invalid_argument, name,
                    "lacks a counter or a PoR, but the script takes several packets, each after the last one's answer",
                    "Ask for a PoR always and at least an informative counter, or give a script that fits one packet");
    }
}

}  // namespace

ScriptRun make_run(const Task& task, const KeySets& key_sets) {
    return start_run(task, key_sets, nullptr, Feedback::none).first;
}

Plan make_plan(const Task& task, const KeySets& key_sets, const KeySet* generated) {
    const Security& security = task.application.security;
    const KeySet keys = security.choose_from(key_sets);
    const CommandHeader header = complete_header(security.header(task.application.tar), keys, security.options);
    auto [run, new_keys] = start_run(task, key_sets, generated, feedback_of(header.spi));
    Plan plan{keys, header, std::move(run), new_keys};
    if (!plan.run.hazards().empty() && !task.allow_blocking) {
        throw Error(ErrorCode::invalid_argument, "script", join(plan.run.hazards(), "; it also "), blocking_remedy);
    }
    check_confirmation(task, plan);
    return plan;
}

bool depends_on_key_set(const Task& task, const KeySets& key_sets, const KeySet& keys) {
    const Security& security = task.application.security;
    const std::uint8_t named = std::max(security.key_set, security.header({}).key_version());
    return (security.domain == keys.domain &&
            (named == keys.version || (named == 0 && key_sets.contains(keys.id())))) ||
           std::ranges::any_of(task.script.steps, is_key_change);
}

bool is_safe(Counter counter) {
    return counter.value() < Counter::nearly_spent_value;
}

void check_counter_is_safe(Counter counter, bool allow_blocking) {
    if (!is_safe(counter) && !allow_blocking) {
        throw Error(ErrorCode::invalid_argument, "counter",
                    cat("0x", counter.hex(), " is at or near the last value, which blocks the key set for good"),
                    blocking_remedy);
    }
}

}  // namespace ota

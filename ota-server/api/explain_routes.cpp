#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/packet.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/api/targets.hpp>
#include <ota-server/explain_traffic/record.hpp>
#include <ota-server/support/secrets.hpp>

// Routes that send nothing and change nothing.
namespace ota::api {
namespace {

template <typename Kind>
bool has_step(const Task& task) {
    return std::ranges::any_of(task.script.steps, [](const Step& step) { return std::holds_alternative<Kind>(step); });
}

Value::List warnings_of(const Task& task, const Plan& plan) {
    Value::List warnings;

    const auto add = [&](bool applies, const char* text) { warnings.insert(warnings.end(), applies ? 1 : 0, text); };
    add(plan.new_keys.has_value(), "The card's present keys stop working, and the new ones exist only in this server.");
    add(has_step<step::Delete>(task) || has_step<step::DeleteFile>(task), "What is deleted is gone with its data.");
    for (const std::string& hazard : plan.run.hazards()) {
        warnings.emplace_back(cat("The script ", hazard, "."));
    }
    add(has_step<step::Data>(task) || has_step<step::Raw>(task), "Raw commands are sent unchecked.");
    add(has_step<step::Update>(task) || has_step<step::SetData>(task),
        "The old content of the file is overwritten, and not kept.");
    return warnings;
}

/// What `job` sends, as an example of so many cards.
Value preview_value(const Job& job, std::int64_t cards) {
    const Plan plan = make_plan(*job.task, job.key_sets);
    const ScriptRun::Preview preview = plan.run.preview();
    Value::List packets;
    std::size_t sms = 0;
    for (const Bytes& data : preview.packets) {
        const Bytes packet = secure_command(plan.header, plan.keys, data, job.task->application.security.options);
        const std::size_t parts = job.task->broadcast ? 0 : split_into_sms(packet).size();
        const DecodedPacket decoded = explain_command(packet, plan.keys);
        // Only the script is shown: the checksum would let the reader send this packet.
        const std::vector<Field> fields = fields_of(decoded).back().children;
        const auto script = std::ranges::find(fields, "Data", &Field::name);
        packets.emplace_back(
            Value::Map{{"sms", parts},
                       {"data", to_hex(data)},
                       {"summary", decoded.summary},
                       {"findings", to_value(decoded)["findings"]},
                       {"commands", script != fields.end() ? to_value(*script)["children"] : Value::List()}});
        sms += parts;
    }
    return Value::Map{{"cards", cards},
                      {"example", job.card},
                      {"tar", plan.header.tar.hex()},
                      {"spi", plan.header.spi.hex()},
                      {"sms_per_card", sms},
                      {"waits_for", preview.waits_for},
                      {"packets", packets},
                      {"warnings", warnings_of(*job.task, plan)}};
}

http::Response preview(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, campaign_fields());
    const ChosenCards cards(root, call);
    store::JobRequest request(body.root, call.profiles);
    const Job job = cards.check(request, bearer_in(root, call).bearer->kind());
    const std::int64_t count = cards.count();
    Value reply = preview_value(job, count);
    if (const std::string reason = call.approval.reason_for(root, count); !reason.empty()) {
        reply.set("needs_approval", reason);
    }
    return http::json_response(reply);
}

/// Without its keys, and with a digest in place of a package.
Value step_to_show(const Value& step) {
    Value shown = step;
    if (step.find("put_key") != nullptr) {
        static const auto harmless = split("put_key add generate algorithm check_length domain first_id", ' ');
        for (const auto& [name, value] : *step.get_if<Value::Map>()) {
            shown.set(name, std::ranges::count(harmless, name) > 0 ? value : "hidden");
        }
    }
    for (const char* verb : {"load", "install_cap"}) {
        const auto* hex = step[verb]["hex"].get_if<std::string>();
        if (hex != nullptr && hex->find("${") == std::string::npos) {
            shown.set(verb, Value::Map{{"sha256", to_hex(sha256(from_hex(*hex, verb)))}});
        }
    }
    return shown;
}

/// The script of a stored request, and its fields that say how it is sent.
Value request_to_show(const Value& request) {
    Value shown = Value::Map();
    std::vector<std::string_view> fields = task_fields();
    fields.insert(fields.end(), {"broadcast_group", "data"});
    for (const std::string_view field : fields) {
        if (!request[field].is_null() && request[field] != Value::Map()) {
            shown.set(field, request[field]);
        }
    }
    const auto* text = request["script"].get_if<std::string>();
    if (Value script = text != nullptr ? parse_yaml(*text, "script").root : request["script"]; !script.is_null()) {
        Value::List steps;
        std::ranges::transform(script["steps"].items(), std::back_inserter(steps), step_to_show);
        shown.set("script", script.set("steps", std::move(steps)));
    }
    return shown;
}

/// What an approver needs to see. The example is the first card that the script suits.
http::Response explain_campaign(const Call& call) {
    const Campaign campaign = store::Campaigns(call.store).get(id_in(call));
    store::Jobs jobs(call.store);
    const Value stored = jobs.request(campaign.request);
    Value reply = Value::Map{{"request", to_yaml(request_to_show(stored))}};
    store::JobRequest request(stored, call.profiles);
    for (const store::JobRecord& job :
         jobs.list({.after = campaign.first_job - 1, .before = campaign.first_job + campaign.size})) {
        const std::optional<store::Card> card = store::Cards(call.store).find(job.iccid);
        try {
            // A reader takes any card or group, and the commands do not depend on the bearer.
            if (card) {
                return http::json_response(reply.set(
                    "preview", preview_value(request.job_for(*card, BearerKind::reader, job.values), campaign.size)));
            }
        } catch (const Error&) {
            continue;
        }
    }
    return http::json_response(reply);
}

/// The PoRs are as they were opened at the time, since the keys may have changed.
http::Response explain_job(const Call& call) {
    Value::List packets;
    for (const Exchange& exchange : store::Jobs(call.store).get(id_in(call)).progress.exchanges) {
        traffic::Record command{exchange.decoded_command()};
        if (exchange.header.spi.ciphered && command.packet.check == Check::valid) {
            command.packet.layers.push_back(
                {"As it was before ciphering", "", "zeros stand for the checksum, which is not kept in clear"});
        }
        packets.push_back(to_value(command, true));
        if (exchange.por) {
            packets.push_back(to_value(traffic::Record{exchange.decoded_por()}, true));
        }
    }
    return http::json_response(Value::Map{{"packets", packets}});
}

}  // namespace

std::span<const Route> explain_routes() {
    static constexpr Route routes[] = {{"POST", "/previews", preview},
                                       {"GET", "/campaigns/*/script", explain_campaign, store::Role::operator_},
                                       {"POST", "/decode", decode_traffic, store::Role::viewer},
                                       {"GET", "/jobs/*/packets", explain_job}};
    return routes;
}

}  // namespace ota::api

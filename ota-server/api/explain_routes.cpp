#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/packet.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/api/targets.hpp>
#include <ota-server/explain_traffic/record.hpp>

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

http::Response preview(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, campaign_fields());
    const ChosenCards cards(root, call);
    store::JobRequest request(body.root, call.profiles);
    const Job job = cards.check(request, bearer_in(root, call).bearer->kind());
    const Plan plan = make_plan(*job.task, job.key_sets);
    const ScriptRun::Preview preview = plan.run.preview();
    Value::List packets;
    std::size_t sms = 0;
    for (const Bytes& data : preview.packets) {
        const Bytes packet = secure_command(plan.header, plan.keys, data, job.task->application.security.options);
        const std::size_t parts = split_into_sms(packet).size();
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
    return http::json_response(Value::Map{{"cards", cards.count()},
                                          {"example", job.card},
                                          {"tar", plan.header.tar.hex()},
                                          {"spi", plan.header.spi.hex()},
                                          {"sms_per_card", sms},
                                          {"waits_for", preview.waits_for},
                                          {"packets", packets},
                                          {"warnings", warnings_of(*job.task, plan)}});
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
                                       {"POST", "/decode", decode_traffic, store::Role::viewer},
                                       {"GET", "/jobs/*/packets", explain_job}};
    return routes;
}

}  // namespace ota::api

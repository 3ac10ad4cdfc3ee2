#include <lib23048/common/text.hpp>
#include <lib23048/explain/packet.hpp>
#include <ota-server/bearers/smpp/smpp_bearer.hpp>
#include <tools/demo/demo.hpp>

namespace ota::demo {
namespace {

constexpr std::string_view provider_name = "Over The Air";

bool has_provider_name(const Bytes& content) {
    return text_of(decode_file_value(FileCoding::service_provider_name, content)["name"]) == provider_name;
}

Value name_update() {
    return Value::Map{{"update", "EF_SPN"}, {"value", provider_name}};
}

/// The PoR that comes back through the SMSC; empty if none does.
Bytes send_as_stranger(const net::Endpoint& smsc, const std::string& msisdn, const Bytes& packet) {
    Mailbox<BearerEvent> events;
    SmppBearer stranger({.endpoint = smsc, .credentials = {"stranger"}}, {&events});
    stranger.order(
        {.transmissions = {{.ticket = 1, .address = msisdn, .packet = packet, .validity = std::chrono::seconds(10)}}});
    for (const Time deadline = clock_now() + std::chrono::seconds(10); clock_now() < deadline;) {
        for (const BearerEvent& event : events.take(deadline)) {
            if (event.kind == BearerEvent::Kind::response) {
                return event.packet;
            }
        }
    }
    return {};
}

}  // namespace

void Demo::tell(const Subscriber& subscriber, const Value& job) {
    const Value keys = api_.call("GET", "/cards/" + subscriber.iccid)["key_sets"].items().at(0);
    *story_ << "  " << subscriber.iccid << " (" << subscriber.profile << ", " << text_of(keys["kic_algorithm"])
            << "): " << text_of(job["outcome"]) << '\n';
    const Value::List& packets = job["packets"].items();
    for (const Value& packet : std::span(packets).last(std::min<std::size_t>(packets.size(), 3))) {
        const Value& por = packet["por"];
        const std::string data = text_of(por["data"]);
        *story_ << "    counter " << number_of(packet["counter"]) << ", "
                << split_into_sms(from_hex(text_of(packet["packet"]))).size() << " SMS -> PoR status "
                << text_of(por["status"]) << ", checksum " << text_of(por["check"]) << ", data " << data.substr(0, 24)
                << (data.size() > 24 ? "..." : "") << '\n';
    }
    for (const Value& step : job["steps"].items()) {
        if (const std::string value = to_text(step["value"]); !step["value"].is_null()) {
            *story_ << "    " << text_of(step["step"]) << ": " << value.substr(0, 90)
                    << (value.size() > 90 ? "..." : "") << '\n';
        }
    }
}

void Demo::update_one_file() {
    *story_ << "\nUpdating the service provider name" << std::endl;
    run_on_all("Provider name", script_of({name_update()}));
    for (const Subscriber& subscriber : network_.subscribers()) {
        expect(subscriber, has_provider_name(network_.read_file(subscriber, "EF_SPN")),
               "the card does not hold the new name");
    }
    for (const Subscriber& subscriber : shown()) {
        tell(subscriber, last_job(subscriber));
    }
}

void Demo::update_and_read_back() {
    *story_ << "\nUpdating the service provider name and a roaming list of 40 networks, and reading both back"
            << std::endl;
    Value::List networks;
    for (int mnc = 10; mnc < 50; ++mnc) {
        networks.emplace_back(cat("001-", mnc));
    }
    run_on_all("Provider name and roaming list",
               script_of({name_update(), Value::Map{{"update", "EF_OPLMNwAcT"}, {"value", networks}, {"size", 200}},
                          Value::Map{{"read", "EF_SPN"}}, Value::Map{{"read", "EF_OPLMNwAcT"}}}));
    for (const Subscriber& subscriber : network_.subscribers()) {
        const Value list = decode_file_value(FileCoding::plmn_act_list, network_.read_file(subscriber, "EF_OPLMNwAcT"));
        expect(subscriber,
               has_provider_name(network_.read_file(subscriber, "EF_SPN")) && list.items().size() == networks.size(),
               "the card does not hold the update");
    }
    for (const Subscriber& subscriber : shown()) {
        const Value job = last_job(subscriber);
        expect(subscriber,
               text_of(job["steps"].items().at(3)["data"]) == to_hex(network_.read_file(subscriber, "EF_OPLMNwAcT")),
               "what was read back is not what the card holds");
        tell(subscriber, job);
    }
}

void Demo::reach_a_phone_that_was_off() {
    const Subscriber& subscriber = network_.subscribers().back();
    *story_ << "\nUpdating " << subscriber.iccid << " while its phone is off, with a validity of a day" << std::endl;
    network_.switch_phone(subscriber, false);
    const Value request =
        script_of({name_update()}).set("card", subscriber.iccid).set("validity", "1d").set("timeout", 0.5);
    const std::string path = cat("/jobs/", number_of(api_.call("POST", "/jobs", request)["id"]));
    Value job;
    for (int tries = 0; tries < 100 && job["waiting_for_phone"] != Value(true); ++tries) {
        job = api_.call("GET", path + "?wait=0.2");
    }
    expect(subscriber, job["waiting_for_phone"] == Value(true), "the job did not wait for the phone");
    *story_ << "  The job waits for its phone, and the SMSC keeps "
            << counted(network_.centre().statistics().stored, "message") << ". Now the phone comes on.\n";
    network_.switch_phone(subscriber, true);
    job = api_.call("GET", path + "?wait=20");
    expect(subscriber, job["outcome"] == "done" && job["packets"].items().at(0)["attempts"] == Value(1),
           "one SMS did not reach it");
    tell(subscriber, job);
}

void Demo::replay_a_packet() {
    const Subscriber& subscriber = network_.subscribers().front();
    *story_ << "\nSending the last packet to " << subscriber.iccid << " once more, as an eavesdropper would"
            << std::endl;
    const Bytes packet = from_hex(text_of(last_job(subscriber)["packets"].items().back()["packet"]));
    KeySet keys;
    network_.phones().inspect([&] { keys = *subscriber.card->memory().key_set(1); });
    const KnownCommand command{open_command(packet, keys).header};
    const DecodedPacket por =
        explain_response(send_as_stranger(network_.smsc_address(), subscriber.msisdn, packet), &command, keys);
    *story_ << to_text(por);
    expect(subscriber, por.status == ResponseStatus::counter_low && por.check == Check::valid,
           "the replay was not refused");
}

}  // namespace ota::demo

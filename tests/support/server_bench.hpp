#pragma once

#include <ota-server/net/connection.hpp>
#include <tests/support/support.hpp>
#include <tools/demo/test_network.hpp>

namespace ota::test {

/// The real ota-server binary in front of simulated cards.
class ServerBench : public testing::Test, public Shell {
public:
    /// `link` is added to the SMSC's settings.
    void start(std::size_t cards = 4, const smsc::Behaviour& behaviour = {}, const std::string& link = "") {
        server.reset();
        network = std::make_unique<demo::TestNetwork>(cards, true, behaviour);
        database = new_database(directory());
        write("config.yaml", cat("listen: 0\ndatabase: '", database, "'\nlog_level: ", log_level, "\n", extra_config,
                                 "bearers:\n  smsc: {type: smpp, address: '", network->smsc_address().text(),
                                 "', reconnect_delay: 10ms, throttle_delay: 2ms, ", link, "}\n", extra_bearers));
        restart();
        Value::List records;
        for (const demo::Subscriber& subscriber : network->subscribers()) {
            records.push_back(network->record_of(subscriber));
        }
        call("POST", "/cards", Value::Map{{"cards", records}});
    }
    void restart() {
        server.reset();
        server = std::make_unique<demo::ServerProcess>(directory() / "config.yaml");
    }

    Value call(std::string_view method, std::string_view path, const Value& body = {}) const {
        return server->client().call(method, path, body);
    }
    const demo::Subscriber& subscriber(std::size_t index) const { return network->subscribers().at(index); }
    /// `request` is in YAML's flow style.
    Value run_job(std::size_t index, const std::string& request) const {
        return call("POST", "/jobs?wait=30", parse_yaml(request, "request").root.set("card", subscriber(index).iccid));
    }
    void submit_to_all(const std::string& request) const {
        Value::List cards;
        for (const demo::Subscriber& each : network->subscribers()) {
            cards.emplace_back(each.iccid);
        }
        call("POST", "/jobs", parse_yaml(request, "request").root.set("cards", cards));
    }

    /// Runs `ota` against the server.
    Ran ota(const std::string& arguments) const {
        return run(cat("export OTA_SERVER=", server->url(), " OTA_TOKEN=", server->token(), "; ota ", arguments));
    }
    Value start_campaign(const std::string& request) const {
        return call("POST", "/campaigns", parse_yaml(request, "request").root);
    }
    /// Once it has ended or stopped.
    Value await(const Value& campaign) const {
        return call("GET", cat("/campaigns/", to_text(campaign["id"]), "?wait=60"));
    }

    std::int64_t counter_of(std::size_t index) const {
        return number_of(call("GET", "/cards/" + subscriber(index).iccid)["key_sets"].items().at(0)["counter"]);
    }
    void point_at(const std::string& other) {
        std::string config = read_text(directory() / "config.yaml");
        write("config.yaml", config.replace(config.find(database), database.size(), other));
        database = other;
    }

    std::string read_job = "{script: {steps: [read: EF_AD]}}";
    std::string database;
    std::string log_level = "off";
    std::string extra_config;
    std::string extra_bearers;
    std::unique_ptr<demo::TestNetwork> network;
    std::unique_ptr<demo::ServerProcess> server;
};

}  // namespace ota::test

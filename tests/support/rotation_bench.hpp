#pragma once

#include <ota-server/bearers/reader_bearer.hpp>
#include <ota-server/bearers/response_collector.hpp>
#include <tests/support/engine_bench.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::test {

/// The engine and one virtual card, with the test as the network between them.
class RotationBench : public EngineBench {
public:
    void fresh_card(const std::string& rules) {
        shell.write("card.yaml", "extends: usim\nvirtual_card: {error_rules: " + rules + "}");
        card = card::make_virtual_card(card::load_model(load_profile(shell.directory() / "card.yaml")));
        store::Cards(store).update(
            {.iccid = iccid, .msisdn = msisdn, .profile = "usim", .key_sets = {{9, keys}, {10, test_keys().at(10)}}});
    }

    Bytes to_card(const Transmission& sent) const {
        Terminal terminal(*card);
        terminal.start();
        const Download download = terminal.download(envelopes_for(sent, {}).at(0));
        ResponseCollector collector;
        Bytes packet = download.report;
        for (const SmsSubmit& part : download.short_messages()) {
            packet = collector.add("", part.message.user_data).value_or(packet);
        }
        return packet;
    }

    Shell shell;
    std::unique_ptr<card::VirtualCard> card;
};

}  // namespace ota::test

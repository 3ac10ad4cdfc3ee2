#include <lib23048/files/key_file.hpp>
#include <tools/demo/demo.hpp>

namespace ota::demo {

void Demo::rotate_keys() {
    const auto check_value = [&](const Subscriber& subscriber) {
        return text_of(api_.call("GET", "/cards/" + subscriber.iccid)["key_sets"].items().at(0)["kid_kcv"]);
    };
    *story_ << "\nGiving every card new keys" << std::endl;
    const std::string before = check_value(shown().back());
    run_on_all("New keys", script_of({Value::Map{{"put_key", 1}, {"generate", true}}}));
    for (const Subscriber& subscriber : shown()) {
        const std::string stored = check_value(subscriber);
        network_.phones().inspect([&] {
            expect(subscriber,
                   stored != before && stored == to_hex(subscriber.card->memory().key_set(1)->kid.check_value()),
                   "the server and the card do not share new keys");
        });
    }
    tell(shown().back(), last_job(shown().back()));
    *story_ << "    the KID's check value was " << before << ", and is now " << check_value(shown().back()) << '\n';
}

void Demo::broadcast() {
    *story_ << "\nEmptying the preferred languages of all cards with one cell broadcast, through a simulated BSC"
            << std::endl;
    api_.call("PUT", "/broadcast-groups/everyone", Value::Map{{"key_set", reveal(network_.group_keys())}});
    Value request = script_of({Value::Map{{"update", "EF_PL"}, {"hex", "FFFF"}}});
    // The SIMs and the USIMs have no TAR in common.
    for (const char* application : {"sim", "uicc"}) {
        const Value job = api_.call("POST", "/jobs?wait=60",
                                    request.set("broadcast_group", "everyone")
                                        .set("bearer", "bsc")
                                        .set("application", application)
                                        .set("timeout", "200ms"));
        *story_ << "  to application " << application << ": " << text_of(job["outcome"]) << ". "
                << text_of(job["detail"]) << '\n';
    }
    for (const Subscriber& subscriber : network_.subscribers()) {
        expect(subscriber, network_.read_file(subscriber, "EF_PL")[0] == 0xFF, "the broadcast did not reach the card");
    }
    *story_ << "  Looking into the virtual cards shows what no PoR could: " << network_.subscribers().size() - failed()
            << " have run it.\n";
}

}  // namespace ota::demo

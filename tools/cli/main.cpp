#include <tools/cli/commands.hpp>

int main(int argc, char** argv) {
    using namespace ota::cli;
    ota::Program program("ota", "Builds, sends and decodes SIM OTA packets (TS 23.048, TS 102 225).");
    ota::Arguments root = program.root();
    root.examples({"ota demo", "ota send --to virtual examples/scripts/provider-name.yaml",
                   "ota decode 027100000E0AB0000000000000000000019000", "ota send --help"});
    for (const auto add : {add_build, add_send, add_decode, add_applet, add_cap, add_keys, add_cards, add_campaign,
                           add_server, add_conform, add_script, add_readers, add_card, add_smsc, add_demo}) {
        add(root);
    }
    return program.run(argc, argv);
}

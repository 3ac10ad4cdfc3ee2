#include <algorithm>
#include <span>

#include <openssl/crypto.h>

#include <tools/cli/commands.hpp>

int main(int argc, char** argv) {
    using namespace ota::cli;
    ota::Program program("ota", "Builds, sends and decodes SIM OTA packets (TS 23.048, TS 102 225).");
    ota::Arguments root = program.root();
    root.examples({"ota demo", "ota send --to virtual examples/scripts/provider-name.yaml",
                   "ota decode 027100000E0AB0000000000000000000019000", "ota send --help"});
    constexpr std::pair<std::string_view, void (*)(ota::Arguments&)> commands[] = {
        {"build", add_build},   {"send", add_send},         {"file", add_file},     {"probe", add_probe},
        {"decode", add_decode}, {"applet", add_applet},     {"cap", add_cap},       {"keys", add_keys},
        {"cards", add_cards},   {"campaign", add_campaign}, {"server", add_server}, {"conform", add_conform},
        {"script", add_script}, {"readers", add_readers},   {"card", add_card},     {"smsc", add_smsc},
        {"demo", add_demo}};
    // Scripts run `build` and `decode` once for each packet, so nothing is set up that the command does not need.
    const std::string_view first = argc > 1 ? std::span(argv, argc)[1] : "";
    const bool names_command =
        std::ranges::any_of(commands, [&](const auto& command) { return command.first == first; });
    for (const auto& [name, add] : commands) {
        if (!names_command || name == first) {
            add(root);
        }
    }
    if (first == "build" || first == "decode") {
        // TLS needs these tables of names and errors, and openssl.cnf; a cipher that the card dictates does not.
        OPENSSL_init_crypto(OPENSSL_INIT_NO_ADD_ALL_CIPHERS | OPENSSL_INIT_NO_ADD_ALL_DIGESTS |
                                OPENSSL_INIT_NO_LOAD_CRYPTO_STRINGS | OPENSSL_INIT_NO_ATEXIT |
                                OPENSSL_INIT_NO_LOAD_CONFIG,
                            nullptr);
    }
    return program.run(argc, argv);
}

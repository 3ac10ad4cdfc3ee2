#include <tools/cli/commands.hpp>
#include <tools/cli/common/sending.hpp>

namespace ota::cli {

void add_send(Arguments& parent) {
    struct Options {
        ScriptOptions script;
        Sending sending;
    };
    const auto options = std::make_shared<Options>();
    Arguments arguments = parent.command("send", "Send a script to a card, and verify the PoR");
    options->script.declare(arguments);
    options->sending.declare(arguments);
    arguments
        .examples(
            {"ota send --to virtual examples/scripts/provider-name.yaml",
             "ota send --to pcsc --keys card.yaml --key-set 1 --application usim examples/scripts/roaming.yaml",
             "ota send --to smpp://user:secret@127.0.0.1:2775 --msisdn +999010000001 --keys card.yaml --por-route "
             "submit script.yaml",
             "ota send --to virtual --keys ts31048 --spi 1619 --kic 95 --kid 95 --tar B00010 --data A0A40000023F00"})
        .action([options] { return options->sending.send(options->script.load()); });
}

}  // namespace ota::cli

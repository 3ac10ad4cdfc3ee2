#include <tools/cli/common/install_options.hpp>

namespace ota::cli {

void declare_install_parameters(Arguments& arguments, OptionValues& fields) {
    arguments.group("Install parameters");
    fields.option(arguments, "--toolkit", "sim|uicc|none",
                  "The form of the toolkit parameters (default: by the package's imports)");
    fields.option(arguments, "--menu-entries", "N",
                  "How many menu entries, each last and with an identifier from the card");
    fields.option(arguments, "--menu", "POSITION=ID,...", "Menu entries in particular places");
    fields.option(arguments, "--menu-text-length", "N", "The longest text of an entry (default: 32)");
    fields.option(arguments, "--priority", "N", "1 is the highest (default: 255)");
    fields.option(arguments, "--timers", "N", "Up to 8");
    fields.option(arguments, "--channels", "N", "Up to 7");
    fields.option(arguments, "--services", "N", "Up to 8");
    fields.option(arguments, "--applet-tars", "HHHHHH,...",
                  "Where the applet takes packets (default: the TAR in its AID)");
    fields.option(arguments, "--minimum-security", "HH|none", "The least SPI1 of those packets (default: 12)");
    fields.option(arguments, "--access", "[AID=]DOMAIN,...",
                  "File access: full, none or hex, in an ADF or the shared files (default: none)");
    fields.option(arguments, "--admin-access", "[AID=]DOMAIN,...", "The same, for creating and deleting files");
    fields.option(arguments, "--non-volatile-memory", "N", "Octets for the instance's data");
    fields.option(arguments, "--volatile-memory", "N", "Octets of RAM");
    fields.option(arguments, "--applet-data", "HEX", "The applet's own parameters");
    fields.option(arguments, "--parameters", "HEX", "In place of all these: the whole field, sent unchanged");
}

}  // namespace ota::cli

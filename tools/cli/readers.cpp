#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>

namespace ota::cli {

void add_readers(Arguments& parent) {
    const auto json = std::make_shared<bool>();
    parent.command("readers", "List the PC/SC readers")
        .flag("--json", *json, "Print one JSON line for each")
        .examples({"ota readers"})
        .action([json] {
            std::size_t number = 0;
            for (const auto& [name, atr] : list_readers()) {
                std::cout << (*json ? to_json(Value::Map{{"number", number},
                                                         {"name", name},
                                                         {"atr", atr.empty() ? Value() : to_hex(atr)}})
                                    : cat(number, "  ", printable(name),
                                          atr.empty() ? "  (no card)" : "  ATR " + to_hex(atr)))
                          << '\n';
                ++number;
            }
            return exit_ok;
        });
}

}  // namespace ota::cli

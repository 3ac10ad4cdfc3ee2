#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/cli/common/server_options.hpp>
#include <tools/cli/common/vendor_options.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::cli {
namespace {

struct CardsOptions {
    ServerOptions server;
    VendorOptions vendor;
    OptionValues query;
};

int import_cards(const CardsOptions& options) {
    const VendorOptions& vendor = options.vendor;
    const VendorFileOptions file = vendor.load();
    decode::Input input(vendor.file);
    const Value query = options.query.value()
                            .set("algorithm", vendor.algorithm)
                            .set("encoding", vendor.encoding)
                            .set("transport_cipher", vendor.transport_cipher)
                            .set("check_value", vendor.check_value)
                            .set("part", vendor.part)
                            .set("columns", vendor.columns.empty() ? Value() : join(vendor.columns, ","));
    const http::Response response = options.server.client().stream(
        "POST", "/imports" + query_of(query), input.pieces(),
        {{"x-transport-keys", join(vendor.transport_keys(), ",")}, {"x-zip-password", file.zip_password}});
    const bool has_report = response.body.find("\"problem_count\":") != std::string::npos;
    const Value report = has_report ? parse_json(response.body, "the server's reply") : value_of(response);
    for (const Value& warning : report["warnings"].items()) {
        // The server calls every upload "file".
        const std::string text = text_of(warning);
        file.warn(printable(text.starts_with("file") ? input.name() + text.substr(4) : text));
    }
    for (const Value& problem : report["problems"].items()) {
        std::cerr << printable(to_text(RowProblem{static_cast<std::size_t>(number_of(problem["line"])),
                                                  text_of(problem["column"]), text_of(problem["message"])},
                                       input.name()))
                  << '\n';
    }
    const std::int64_t refused = number_of(report["problem_count"]);
    std::cout << (options.server.json()
                      ? to_json(report)
                      : cat(report["imported"] == Value(true) ? "Imported: " : "Nothing was imported. The file has ",
                            number_of(report["added"]), " new, ", number_of(report["updated"]), " changed and ",
                            number_of(report["unchanged"]), " unchanged cards",
                            refused != 0 ? cat(", and ", counted(refused, "bad row")) : "", "."))
              << '\n';
    return refused == 0 ? exit_ok : exit_usage;
}

}  // namespace

void add_cards(Arguments& parent) {
    Arguments cards = parent.command("cards", "Import and look up the cards of a running server");
    const auto importing = std::make_shared<CardsOptions>();
    Arguments import = cards.command("import", "Import a vendor's key file, all or nothing");
    importing->vendor.declare(import);
    importing->query.option(import, "--profile", "NAME", "Of the cards (default: sim-usim)");
    importing->query.option(import, "--group", "NAME", "Put them in this group");
    importing->query.option(import, "--check-length", "N", "Octets of the checksum: 4 or 8");
    importing->query.flag(import, "--replace-keys", "Take the file's keys where the stored ones differ");
    importing->query.flag(import, "--dry-run", "Only say what would happen");
    importing->server.declare(import);
    import.examples({"ota cards import batch-42.csv --algorithm 3des2 --group batch-42"}).action([importing] {
        return import_cards(*importing);
    });

    const auto listing = std::make_shared<CardsOptions>();
    Arguments list = cards.command("list", "List cards");
    listing->query.option(list, "--search", "TEXT", "The start of an ICCID, IMSI or label, or a whole number");
    listing->query.option(list, "--group", "NAME", "Only this group");
    listing->server.declare(list);
    list.action([listing] {
        listing->server.print_list("/cards", listing->query.value(), "cards",
                                   {"iccid", "msisdn", "imsi", "profile", "group", "label"});
        return exit_ok;
    });
    add_simple_call(cards, "show", "Show a card, with its key check values and counters", "ICCID",
                    [](const ServerOptions& server, const std::string& iccid) {
                        server.print(server.client().call("GET", "/cards/" + iccid));
                        return exit_ok;
                    });
    add_simple_call(cards, "erase", "Erase a card's number, keys and jobs for good; only its counters stay", "ICCID",
                    [](const ServerOptions& server, const std::string& iccid) {
                        server.print(server.client().call("POST", cat("/cards/", iccid, "/erase")));
                        return exit_ok;
                    });
}

}  // namespace ota::cli

#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/store/sealing/spool.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/sending.hpp>
#include <tools/cli/common/vendor_options.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::cli {
namespace {

struct RotateOptions {
    std::string new_keys;
    std::optional<std::string> target;
    bool generate = false;
    bool add = false;
    Sending sending;
};

/// "VERSION" or "DOMAIN/VERSION".
std::uint8_t parse_key_set_id(std::string_view text) {
    const std::size_t slash = text.find('/');
    const std::uint64_t domain =
        slash == std::string_view::npos ? 0 : parse_number(text.substr(0, slash), "--rotate", 0, 15);
    return key_set_id(octet(domain), octet(parse_number(text.substr(slash + 1), "--rotate", 1, 15)));
}

KeySet chosen_key_set(const KeySets& key_sets, const std::optional<std::string>& version) {
    const auto found = version                ? key_sets.find(parse_key_set_id(*version))
                       : key_sets.size() == 1 ? key_sets.begin()
                                              : key_sets.end();
    if (found == key_sets.end()) {
        throw Error(ErrorCode::invalid_argument, "--rotate",
                    version ? "is not among the key sets" : "is needed unless there is exactly one key set",
                    "Give the version to change");
    }
    return found->second;
}

int rotate_to_generated(RotateOptions& options) {
    KeySets key_sets = options.sending.key_sets(options.target ? parse_key_set_id(*options.target) : 0);
    KeySet& keys = key_sets.at(chosen_key_set(key_sets, options.target).id());
    for (const auto& [version, each] : key_sets) {
        if (!each.kid.empty() && each.kid.algorithm() == Algorithm::unspecified) {
            throw Error(ErrorCode::invalid_argument, cat("key set ", version),
                        "has no algorithm to write into the new file", "Name it with --algorithm");
        }
    }
    // A file that is there may hold the only copy of keys that an earlier run put on the card, so it is used as it is.
    if (std::filesystem::exists(options.new_keys)) {
        const KeySet earlier = chosen_key_set(load_keys(options.new_keys), cat(keys.domain, "/", keys.version));
        if (earlier.kik != keys.kik) {
            throw Error(ErrorCode::conflict, printable(options.new_keys),
                        "is there already, with another KIK than the present keys",
                        "Correct the KIK in it, or leave out --generate to change the card's");
        }
        std::cerr << "ota: " << printable(options.new_keys)
                  << " is there already, so its keys are sent and none are generated.\n";
        return options.sending.send({.steps = {step::PutKey{earlier}}});
    }
    for (Key* key : {&keys.kic, &keys.kid}) {
        *key = Key::generate(key->algorithm(), key->material().size());
    }
    return options.sending.send({.steps = {step::PutKey{keys}}}, [&] {
        Value::List list;
        for (const auto& [version, each] : key_sets) {
            list.push_back(reveal(each));
        }
        write_file_atomically(options.new_keys, to_yaml(Value::Map{{"format", key_file_format}, {"key_sets", list}}));
    });
}

int rotate(RotateOptions& options) {
    if (options.generate && options.add) {
        throw Error(ErrorCode::invalid_argument, "--generate",
                    "replaces keys that the card has, so it cannot go with --add",
                    "Write the new key set into the file of --new-keys");
    }
    return options.generate
               ? rotate_to_generated(options)
               : options.sending.send({.steps = {step::PutKey{
                                           chosen_key_set(load_keys(options.new_keys), options.target), options.add}}});
}

Value value_of_row(const VendorCard& card) {
    Value::List key_sets;
    for (const auto& [version, keys] : card.key_sets) {
        key_sets.push_back(to_value(keys));
    }
    return Value::Map{{"iccid", card.iccid},
                      {"imsi", card.imsi.empty() ? Value() : card.imsi},
                      {"msisdn", card.msisdn.empty() ? Value() : card.msisdn},
                      {"label", card.label},
                      {"key_sets", std::move(key_sets)}};
}

std::string describe_row(const VendorCard& card) {
    std::string text = card.iccid;
    for (const auto& [version, keys] : card.key_sets) {
        text += cat("  key set ", version, ": KIc ", to_hex(keys.kic.check_value()), ", KID ",
                    to_hex(keys.kid.check_value()), keys.kik.empty() ? "" : ", KIK " + to_hex(keys.kik.check_value()));
    }
    return text;
}

int check_file(const VendorOptions& vendor, bool json) {
    decode::Input input(vendor.file);
    std::size_t cards = 0;
    std::size_t refused = 0;
    // As in an import, a file with a bad row gives no card.
    store::Spool lines;
    read_vendor_keys(
        input.pieces(), input.name(), vendor.load(),
        [&](const VendorCard& card) {
            ++cards;
            lines.add(as_bytes(json ? to_json(value_of_row(card)) : describe_row(card)));
        },
        [&](const RowProblem& problem) {
            std::cerr << (++refused <= 100 ? to_text(problem, input.name()) + "\n" : "");
        });
    lines.read([&](ByteView line) { std::cout << (refused == 0 ? cat(as_text(line), "\n") : ""); });
    std::cerr << counted(cards, "card")
              << (refused == 0 ? " can be imported.\n"
                               : cat(", and ", counted(refused, "bad row"), ". Nothing would be imported.\n"));
    return refused == 0 ? exit_ok : exit_usage;
}

}  // namespace

void add_keys(Arguments& parent) {
    Arguments keys = parent.command("keys", "Check a vendor's key file, or change a card's keys");
    const auto checking = std::make_shared<std::pair<VendorOptions, bool>>();
    Arguments check = keys.command("check", "Read a key file as an import would, and show its check values");
    checking->first.declare(check);
    check.flag("--json", checking->second, "Print one JSON line for each card")
        .examples({"ota keys check batch-42.csv --algorithm 3des2"})
        .action([checking] { return check_file(checking->first, checking->second); });

    const auto options = std::make_shared<RotateOptions>();
    Arguments arguments = keys.command("rotate", "Put new keys on a card, and have it prove which it holds");
    arguments
        .required("--new-keys", "FILE", options->new_keys,
                  "A key set file. Keep the old one too until the outcome is done")
        .option("--rotate", "N", options->target,
                "The key set to change, if the file has several; DOMAIN/N for one of another security domain")
        .flag("--generate", options->generate, "Write that file first, with a random KIc and KID, unless it is there")
        .flag("--add", options->add, "The card does not have this key set yet");
    options->sending.declare(arguments);
    arguments.examples({"ota keys rotate --to pcsc --keys card.yaml --new-keys card-new.yaml --generate"})
        .action([options] { return rotate(*options); });
}

}  // namespace ota::cli

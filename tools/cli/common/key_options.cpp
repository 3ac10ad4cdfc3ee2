#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <lib23048/files/vendor_keys.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/option_values.hpp>

namespace ota::cli {

KeySets load_keys(const std::string& name) {
    std::error_code ignored;
    const auto built_in = std::filesystem::exists(name, ignored) ? std::nullopt : built_in_file(name + ".yaml");
    return built_in ? read_key_file(parse_yaml(*built_in, name).node()) : load_key_sets(name);
}

void KeyOptions::declare(Arguments& arguments) {
    arguments.group("Keys")
        .option(
            "--keys", "FILE", file_,
            "A key set file, a vendor's file, or the built-in test keys ts31048, aes, current-usim, ts48 or ts48-v1")
        .option("--kic-key", "HEX", kic_, "The ciphering key. Other users of the machine can see it: prefer --keys")
        .option("--kid-key", "HEX", kid_, "The checksum key")
        .option("--kik-key", "HEX", kik_, "The key that wraps new keys")
        .option("--algorithm", "NAME", vendor_.algorithm,
                "Of those keys or a vendor's, unless the profile, --kic or --kid says it: des, des-ecb, 3des2, 3des3, "
                "aes; for a vendor's also as in 1=3des2,3=aes")
        .option("--check-length", "N", check_length_, "Octets of the checksum: 4 or 8, or 2 for CRC16");
    vendor_.declare_columns(arguments);
}

void KeyOptions::declare_card(Arguments& arguments) {
    arguments.option("--iccid", "ICCID", iccid_,
                     "The card's row in a vendor's file (default: by the reader or --msisdn)");
}

void KeyOptions::refuse_other_keys() const {
    if (file_ && (kic_ || kid_ || kik_ || (vendor_.algorithm && !from_vendor()))) {
        throw Error(ErrorCode::invalid_argument, "--keys", "comes with keys or an algorithm on the command line",
                    "Give one or the other");
    }
    if (vendor_.names_form() && !from_vendor()) {
        throw Error(ErrorCode::invalid_argument, "--keys", "is no vendor's file",
                    "Leave out --transport-cipher, --check-value, --encoding, --part and --zip-password-file");
    }
}

KeySets KeyOptions::load(std::uint8_t version, KeySets otherwise) const {
    refuse_other_keys();
    KeySets key_sets = file_ ? load_keys(*file_) : given() ? KeySets() : std::move(otherwise);
    if (key_sets.empty() && (given() || check_length_)) {
        const Algorithm algorithm = vendor_.algorithm ? parse_option("--algorithm", *vendor_.algorithm, parse_algorithm)
                                                      : Algorithm::unspecified;
        const auto key = [&](const std::optional<std::string>& hex, std::string_view name) {
            return hex && !hex->empty() ? Key::from_hex(algorithm, *hex, name) : Key();
        };
        key_sets[version] = {version, key(kic_, "--kic-key"), key(kid_, "--kid-key"), key(kik_, "--kik-key")};
    }
    return with_check_length(std::move(key_sets));
}

VendorCard KeyOptions::load_card(std::uint8_t version, KeySets otherwise, CardIdentity card) const {
    card.iccid = iccid_ ? parse_option("--iccid", *iccid_, parse_iccid) : "";
    RowPicker picker(file_.value_or(""), std::move(card));
    std::vector<RowProblem> problems;
    std::error_code ignored;
    if (from_vendor()) {
        refuse_other_keys();
        problems = read_rows(file_.value_or(""), vendor_.load(), [&](const VendorCard& row) { picker.offer(row); });
    } else if (file_ && std::filesystem::exists(*file_, ignored)) {
        refuse_other_keys();
        const Document document = load_yaml(*file_);
        const Node root = document.node();
        if (!root.is_map() || !root.find("cards") || (root.find("key_sets") && !iccid_)) {
            return {{.key_sets = with_check_length(read_key_file(root))}};
        }
        for (CardKeys& row : read_card_keys(root)) {
            picker.offer({std::move(row)});
        }
    } else {
        return {{.key_sets = load(version, std::move(otherwise))}};
    }
    VendorCard picked = picker.picked(problems);
    picked.key_sets = with_check_length(std::move(picked.key_sets));
    return picked;
}

KeySets KeyOptions::load_with_cards(const std::function<void(CardKeys)>& take) const {
    if (from_vendor()) {
        refuse_other_keys();
        std::size_t cards = 0;
        KeySets last;
        const std::vector<RowProblem> problems = read_rows(file_.value_or(""), vendor_.load(), [&](VendorCard& card) {
            ++cards;
            last = with_check_length(card.key_sets);
            take({card.iccid, card.imsi, card.msisdn, last});
        });
        for (const RowProblem& problem : problems) {
            std::cerr << "warning: " << to_text(problem, printable(file_.value_or(""))) << '\n';
        }
        return cards == 1 && problems.empty() ? last : KeySets();
    }
    std::error_code ignored;
    if (!file_ || kic_ || kid_ || kik_ || vendor_.algorithm || vendor_.names_form() ||
        !std::filesystem::exists(*file_, ignored)) {
        return load(0);
    }
    const Document document = load_yaml(*file_);
    const Node root = document.node();
    for (CardKeys& card : read_card_keys(root)) {
        card.key_sets = with_check_length(std::move(card.key_sets));
        root.at("cards").located([&] { take(std::move(card)); });
    }
    return root.find("cards") && !root.find("key_sets") ? KeySets() : with_check_length(read_key_file(root));
}

KeySets KeyOptions::with_check_length(KeySets key_sets) const {
    const std::uint64_t length = check_length_ ? parse_number(*check_length_, "--check-length", 0, 8) : 0;
    if (length != 0 && length != 2 && length != 4 && length != 8) {
        throw Error(ErrorCode::invalid_argument, "--check-length", cat("is ", length), "Use 4 or 8, or 2 for CRC16");
    }
    for (auto& [number, keys] : key_sets) {
        keys.check_length = length >= 4 ? static_cast<std::uint8_t>(length) : keys.check_length;
        keys.redundancy_check = length == 2 ? Algorithm::crc16 : length == 4 ? Algorithm::crc32 : keys.redundancy_check;
    }
    return key_sets;
}

void KeyOptions::confirm_check_length(ByteView packet) const {
    const std::size_t actual = packet[2] - 13U;
    const std::size_t wanted = check_length_ ? parse_number(*check_length_, "--check-length", 0, 8) : 0;
    if (actual != 0 && wanted != 0 && wanted != actual) {
        throw Error(ErrorCode::invalid_argument, "--check-length",
                    cat("is ", wanted, ", but the algorithm in the KID gives ", actual, " octets"),
                    "Leave it out, or change the KID");
    }
}

}  // namespace ota::cli

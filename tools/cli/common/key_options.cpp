#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <lib23048/files/vendor_keys.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::cli {

KeySets load_keys(const std::string& name) {
    std::error_code ignored;
    const auto built_in = std::filesystem::exists(name, ignored) ? std::nullopt : built_in_file(name + ".yaml");
    return built_in ? read_key_file(parse_yaml(*built_in, name).node()) : load_key_sets(name);
}

void KeyOptions::declare(Arguments& arguments) {
    arguments.group("Keys")
        .option("--keys", "FILE", file_, "A key set file; 'ts31048' and 'aes' name the built-in test keys")
        .option("--kic-key", "HEX", kic_, "The ciphering key. Other users of the machine can see it: prefer --keys")
        .option("--kid-key", "HEX", kid_, "The checksum key")
        .option("--kik-key", "HEX", kik_, "The key that wraps new keys")
        .option("--algorithm", "NAME", algorithm_,
                "Of those keys, unless --kic and --kid say it: des, des-ecb, 3des2, 3des3, aes")
        .option("--check-length", "N", check_length_, "Octets of the checksum: 4 or 8, or 2 for CRC16");
}

KeySets KeyOptions::load(std::uint8_t version, KeySets otherwise) const {
    if (file_ && (kic_ || kid_ || kik_ || algorithm_)) {
        throw Error(ErrorCode::invalid_argument, "--keys", "comes with keys or an algorithm on the command line",
                    "Give one or the other");
    }
    KeySets key_sets = file_ ? load_keys(*file_) : given() ? KeySets() : std::move(otherwise);
    if (key_sets.empty() && (given() || check_length_)) {
        const Algorithm algorithm =
            algorithm_ ? parse_option("--algorithm", *algorithm_, parse_algorithm) : Algorithm::unspecified;
        const auto key = [&](const std::optional<std::string>& hex, std::string_view name) {
            return hex && !hex->empty() ? Key::from_hex(algorithm, *hex, name) : Key();
        };
        key_sets[version] = {version, key(kic_, "--kic-key"), key(kid_, "--kid-key"), key(kik_, "--kik-key")};
    }
    return with_check_length(std::move(key_sets));
}

KeySets KeyOptions::load_with_cards(const std::function<void(CardKeys)>& take) const {
    if (const std::string type = file_ ? to_lower(std::filesystem::path(*file_).extension().string()) : "";
        type == ".csv" || type == ".out") {
        decode::Input input(file_.value_or(""));
        read_vendor_keys(
            input.pieces(), input.name(),
            {algorithm_ ? parse_option("--algorithm", *algorithm_, parse_algorithm) : Algorithm::unspecified},
            [&](VendorCard& card) {
                take({card.iccid, card.imsi, card.msisdn, with_check_length(card.key_sets)});
            },
            [&](const RowProblem& problem) { std::cerr << "warning: " << to_text(problem, input.name()) << '\n'; });
        return {};
    }
    std::error_code ignored;
    if (!file_ || kic_ || kid_ || kik_ || algorithm_ || !std::filesystem::exists(*file_, ignored)) {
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

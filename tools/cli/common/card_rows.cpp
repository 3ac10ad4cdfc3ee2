#include <algorithm>
#include <fstream>
#include <iostream>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/compressed.hpp>
#include <lib23048/files/shared/file_kind.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <tools/cli/common/card_rows.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::cli {
namespace {

Algorithm algorithm_in(std::uint8_t octet) {
    switch (octet & 0x0FU) {
        case 0x1: return Algorithm::des_cbc;
        case 0x2: return Algorithm::aes;
        case 0x5: return Algorithm::triple_des_2key;
        case 0x9: return Algorithm::triple_des_3key;
        case 0xD: return Algorithm::des_ecb;
        default: return Algorithm::unspecified;
    }
}

/// Whether it is packed, or is text that speaks of ICCIDs and not of key sets.
bool has_vendor_content(const std::string& path, bool may_be_text) {
    std::string start(64U << 10U, '\0');
    const crypto::WipeOnExit wipe(start);
    std::ifstream file(path, std::ios::binary);
    file.read(start.data(), static_cast<std::streamsize>(start.size()));
    const ByteView octets = as_bytes(start).first(static_cast<std::size_t>(file.gcount()));
    if (is_zip_archive(octets) || !compression_of(octets).empty() || !unread_kind_of(octets).empty()) {
        return true;
    }
    std::string text = to_lower(start);
    const crypto::WipeOnExit wipe_text(text);
    std::erase(text, '\0');  // As in UTF-16.
    const auto has = [&](std::string_view word) { return text.find(word) != std::string::npos; };
    return may_be_text && (has("iccid") || has("var_out")) && !has("key_sets");
}

}  // namespace

bool is_vendor_file(const std::string& path) {
    const std::string type = to_lower(std::filesystem::path(path).extension().string());
    std::error_code ignored;
    return type == ".csv" || type == ".tsv" || type == ".out" ||
           (std::filesystem::is_regular_file(path, ignored) &&
            has_vendor_content(path, type != ".yaml" && type != ".yml" && type != ".json"));
}

std::vector<RowProblem> read_rows(const std::string& path, VendorFileOptions options,
                                  const std::function<void(VendorCard&)>& take) {
    constexpr std::size_t most_problems = 100;
    options.allows_no_algorithm = true;
    decode::Input input(path);
    std::vector<RowProblem> problems;
    read_vendor_keys(input.pieces(), input.name(), options, take, [&](const RowProblem& problem) {
        problems.insert(problems.end(), problems.size() < most_problems ? 1 : 0, problem);
    });
    return problems;
}

void RowPicker::ask_reader() {
    if (!std::exchange(asked_, true) && identity_.iccid.empty() && identity_.read_iccid) {
        identity_.iccid = identity_.read_iccid();
    }
}

bool RowPicker::is_wanted(const VendorCard& card) const {
    return !identity_.iccid.empty()
               ? card.iccid == identity_.iccid
               : !identity_.msisdn.empty() && !card.msisdn.empty() && same_subscriber(card.msisdn, identity_.msisdn);
}

void RowPicker::offer(const VendorCard& card) {
    has_numbers_ = has_numbers_ || !card.msisdn.empty();
    // A file of one row needs no reader, so the first row waits for a second.
    if (++rows_ == 1) {
        first_ = card;
        return;
    }
    ask_reader();
    if (matches_.size() < 2 && is_wanted(card)) {
        matches_.push_back(card);
    }
}

VendorCard RowPicker::picked(const std::vector<RowProblem>& problems) {
    const std::string name = printable(file_);
    if (rows_ == 1 && problems.empty() && identity_.iccid.empty()) {
        if (!identity_.msisdn.empty() && has_numbers_ && !is_wanted(first_)) {
            std::cerr << "warning: the only card in " << name << " has the number " << first_.msisdn << '\n';
        }
        return first_;
    }
    const auto refuse_row = [&](const RowProblem& problem, std::string_view cause) {
        throw Error(ErrorCode::invalid_document, "", cat(to_text(problem, name), " ", cause), "");
    };
    if (rows_ == 0 && !problems.empty()) {
        refuse_row(problems.front(), "No row can be used");
    }
    if (rows_ > 0) {
        ask_reader();
        matches_.insert(matches_.begin(), is_wanted(first_) ? 1 : 0, first_);
    }
    if (matches_.size() == 1) {
        for (const RowProblem& problem : problems) {
            if (problem.message.starts_with(cat("line ", matches_[0].line, " "))) {
                refuse_row(problem, "Neither row is used");
            }
        }
        return matches_[0];
    }
    const bool by_number = identity_.iccid.empty() && !identity_.msisdn.empty() && has_numbers_;
    const std::string wanted = by_number ? "the number " + identity_.msisdn : "the ICCID " + identity_.iccid;
    if (matches_.empty() && identity_.iccid.empty() && !by_number) {
        throw Error(ErrorCode::invalid_argument, name,
                    cat("has ", counted(rows_ + problems.size(), "card"), ", and nothing says which is meant"),
                    "Give its ICCID with --iccid");
    }
    if (matches_.empty() && !problems.empty()) {
        refuse_row(problems.front(), cat("No other row has ", wanted));
    }
    throw Error(ErrorCode::invalid_argument, name,
                cat("has ", matches_.empty() ? "no card" : "several cards", " with ", wanted),
                "Check that it is the right file, or choose a row with --iccid");
}

void take_algorithms(KeySets& key_sets, const CommandHeader& header) {
    const auto found = key_sets.find(header.key_version());
    if (found == key_sets.end()) {
        return;
    }
    const std::uint8_t kic = header.kic.value_or(0);
    const std::uint8_t kid = header.spi.integrity == Integrity::rc ? 0 : header.kid.value_or(0);
    KeySet& keys = found->second;
    for (const auto& [key, own, other] :
         {std::tuple{&keys.kic, kic, kid}, {&keys.kid, kid, kic}, {&keys.kik, kic, kid}}) {
        const Algorithm algorithm = algorithm_in(algorithm_in(own) != Algorithm::unspecified ? own : other);
        if (!key->empty() && key->algorithm() == Algorithm::unspecified && algorithm != Algorithm::unspecified &&
            crypto::key_length_fits(algorithm, key->material().size())) {
            *key = Key(algorithm, key->material());
        }
    }
}

}  // namespace ota::cli

#pragma once

#include <lib23048/files/key_file.hpp>
#include <lib23048/packet/keys.hpp>
#include <ota-server/support/arguments.hpp>
#include <tools/cli/common/card_rows.hpp>
#include <tools/cli/common/vendor_options.hpp>

namespace ota::cli {

/// A key set file, or the name of a built-in one.
KeySets load_keys(const std::string& name);

class KeyOptions {
public:
    void declare(Arguments& arguments);
    /// Adds --iccid, for a command that is about one card.
    void declare_card(Arguments& arguments);

    bool has_file() const { return file_.has_value(); }
    bool given() const { return file_ || kic_ || kid_; }
    bool names_check_length() const { return check_length_.has_value(); }
    bool from_file() const { return file_.has_value(); }
    bool from_vendor() const { return file_ && is_vendor_file(*file_); }
    /// Keys from the command line get this `version`. With no keys at all, the result has `otherwise`. Of a file with
    /// many cards, `card` or --iccid picks one. A vendor's keys may have no algorithm.
    VendorCard load_card(std::uint8_t version, KeySets otherwise, CardIdentity card) const;
    /// The keys that serve any card. Those of particular cards go to `take`.
    KeySets load_with_cards(const std::function<void(CardKeys)>& take) const;
    /// Throws Error if --check-length disagrees with what the packet has.
    void confirm_check_length(ByteView packet) const;

private:
    KeySets load(std::uint8_t version, KeySets otherwise = {}) const;
    void refuse_other_keys() const;
    KeySets with_check_length(KeySets key_sets) const;

    std::optional<std::string> file_;
    std::optional<std::string> kic_;
    std::optional<std::string> kid_;
    std::optional<std::string> kik_;
    std::optional<std::string> iccid_;
    VendorOptions vendor_;
    std::optional<std::string> check_length_;
};

}  // namespace ota::cli

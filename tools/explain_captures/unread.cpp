#include <lib23048/common/text.hpp>
#include <tools/explain_captures/unread.hpp>

namespace ota::decode {

void UnreadFrames::add(const std::string& protocol, const std::string& remedy) {
    ++frames_by_remedy_[remedy][protocol];
}

void UnreadFrames::add(Dissection::Unread what) {
    using enum Dissection::Unread;
    switch (what) {
        case ciphered_nas:
            return add("ciphered NAS", "Capture behind the MME or AMF, or let a test network use the null cipher.");
        case ipsec: return add("IPsec", "Give Wireshark its keys, or capture behind the gateway.");
        case tls: return add("TLS", "Give Wireshark its keys, and use File > Export PDUs to File.");
        case tunnelled:
            return add("SMPP, CBSP or a SIM trace in a tunnel or in SCTP",
                       "In Wireshark, use File > Export PDUs to File.");
        case unknown_data:
            return add("signalling that tshark does not recognise", "Name its protocol in Wireshark's Decode As.");
        case container:
            return add("5G containers that are not one SMS-DELIVER", "Give 'ota decode' their TPDUs as hex.");
        case too_many: return add("bundles of over 1024 messages", "In Wireshark, use File > Export PDUs to File.");
    }
}

void UnreadFrames::add_link_type(int link_type) {
    constexpr std::size_t max_named = 8;
    if (link_types_.size() < max_named) {
        link_types_.insert(link_type);
    }
    add(link_types_.contains(link_type) ? cat("link type ", link_type) : "other link types",
        "In Wireshark, use File > Export PDUs to File.");
}

std::vector<std::string> UnreadFrames::protocols() const {
    std::vector<std::string> names;
    for (const auto& [remedy, counts] : frames_by_remedy_) {
        for (const auto& [name, frames] : counts) {
            names.push_back(name);
        }
    }
    return names;
}

std::vector<std::string> UnreadFrames::warnings() const {
    std::vector<std::string> warnings;
    for (const auto& [remedy, counts] : frames_by_remedy_) {
        std::vector<std::string> parts;
        for (const auto& [name, frames] : counts) {
            parts.push_back(cat(name, " (", counted(frames, "frame"), ")"));
        }
        warnings.push_back(cat("Not read: ", join(parts), ". ", remedy));
    }
    return warnings;
}

}  // namespace ota::decode

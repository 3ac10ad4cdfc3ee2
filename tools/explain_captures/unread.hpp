#pragma once

#include <map>

#include <tools/explain_captures/dissection.hpp>

namespace ota::decode {

/// Counts the frames that may hold short messages, and could not be looked into.
class UnreadFrames {
public:
    /// `remedy` is a sentence. Protocols with the same one share a warning.
    void add(const std::string& protocol, const std::string& remedy);
    void add(Dissection::Unread what);
    void add_link_type(int link_type);

    std::vector<std::string> protocols() const;
    std::vector<std::string> warnings() const;

private:
    std::map<std::string, std::map<std::string, std::uint64_t>> frames_by_remedy_;
    std::set<int> link_types_;
};

}  // namespace ota::decode

#pragma once

#include <map>
#include <ostream>

#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::decode {

struct View {
    bool json = false;
    /// With neither, hex gets the tree, and logs and captures the timeline.
    bool tree = false;
    bool timeline = false;

    /// An empty list lets all through.
    std::vector<std::string> cards{};
    std::vector<Tar> tars{};
    bool only_failures = false;
};

/// Writes the records that the view lets through, and counts them.
class Printer {
public:
    Printer(View view, std::ostream& out) : view_(std::move(view)), out_(&out) {}

    /// Lets the card filter know another name of a card.
    void show_card(std::string name) { view_.cards.push_back(std::move(name)); }
    void print(const traffic::Record& record);
    void flush();

    std::uint64_t seen() const { return seen_; }
    bool saw_error() const { return saw_error_; }
    /// Empty after a few messages of hex, which speak for themselves.
    std::string summary(const traffic::Traffic::Counts& counts, std::uint64_t frames,
                        const std::vector<std::string>& unread) const;

private:
    struct Tally {
        std::uint64_t count = 0;
        std::uint64_t first_at = 0;
        Finding first{};
    };

    bool shows(const traffic::Record& record) const;
    void count(const traffic::Record& record);

    View view_;
    std::ostream* out_;
    std::string text_;
    std::uint64_t seen_ = 0;
    std::uint64_t shown_ = 0;
    std::uint64_t commands_ = 0;
    std::uint64_t responses_ = 0;
    bool saw_error_ = false;
    bool only_trees_of_hex_ = true;
    std::map<Outcome, std::uint64_t> outcomes_;
    std::map<std::string, Tally> findings_;
};

}  // namespace ota::decode

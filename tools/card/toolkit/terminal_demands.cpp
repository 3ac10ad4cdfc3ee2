#include <tools/card/toolkit/terminal_demands.hpp>

namespace ota::card {

void read_terminal_demands(const Node& node, TerminalDemands& demands) {
    node.allow({"polls_before_por", "poll_interval", "service_centre"});
    node.read("polls_before_por", demands.polls_before_por, 0, 255);
    node.read("service_centre", demands.service_centre);
    if (const auto seconds = node.find("poll_interval")) {
        demands.poll_interval = std::chrono::seconds(seconds->number(1, 255));
    }
}

}  // namespace ota::card

#pragma once

#include <lib23048/common/recent_map.hpp>
#include <ota-server/explain_traffic/record.hpp>

namespace ota::traffic {

/// One message of a core network or a radio link, reduced to what all those carriers have in common.
struct CoreMessage {
    enum class Role : std::uint8_t {
        none,
        to_card,    ///< With an SMS-DELIVER.
        from_card,  ///< With an SMS-SUBMIT.
        container,  ///< With an SMS-DELIVER in a 5G container, to which no PoR returns.
        routing,    ///< Asks for the IMSI of `number`.
        answer,     ///< To any of these; perhaps with an SMS-DELIVER-REPORT.
    };

    Role role = Role::none;
    /// Such as "MAP".
    std::string carrier{};
    Bytes tpdu{};

    /// The subscriber, as far as the carrier tells. `connection` starts with `connection_prefix`.
    std::string imsi{};
    std::string number{};
    std::string connection{};

    /// The same in a request and its answer.
    std::string transaction{};
    /// The address of the node that chose `transaction`. An answer may give it in another form.
    std::string origin{};
    /// A request in a dialogue that may have named the subscriber before.
    bool continues = false;
    /// Of an answer: the error that it reports.
    std::string failure{};
};

/// Starts the name of a card that is known only by its phone's connection.
inline constexpr std::string_view connection_prefix = "ue:";

/// What a Traffic remembers of the core network. Each table is bounded.
struct CoreMemory {
    struct Request {
        CoreMessage::Role role = CoreMessage::Role::none;
        std::string card{};
        /// The number of the command that it completed.
        std::optional<std::uint64_t> command{};
    };

    RecentMap<Request> requests;
    RecentMap<std::string> imsi_by_number;
    RecentMap<Time> seen;
};

}  // namespace ota::traffic

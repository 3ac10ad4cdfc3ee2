#pragma once

#include <set>

#include <ota-server/explain_traffic/core_traffic.hpp>

namespace ota::decode {

/// What tshark found in one frame.
struct Dissection {
    enum class Unread : std::uint8_t { ciphered_nas, ipsec, tls, tunnelled, unknown_data, container, too_many };

    /// tshark's number of the frame.
    std::uint64_t number = 0;
    std::vector<traffic::CoreMessage> messages{};
    std::set<Unread> unread{};
};

/// The display filter that lets through every frame of which a Dissector makes something.
std::string_view dissection_filter();

/// Finds the short messages among tshark's fields of one frame. It takes a TPDU's octets and never tshark's reading
/// of them, which mistakes the direction in Diameter and GSUP.
class Dissector {
public:
    struct Field {
        std::string_view name;
        /// As text, and in hex.
        std::string_view shown;
        std::string_view hex;
    };

    void add_protocol(std::string_view name);
    void add_field(Field field);
    Dissection finish();

private:
    /// What is known of the message that is being read, beyond `message_`.
    struct Context {
        /// The two ends in SCCP and TCAP; in SIP, From and To, and In-Reply-To and Call-ID.
        std::string calling;
        std::string called;
        std::string own_id;
        std::string peer_id;
        /// The MAP component, or the type of the RP message or of the 5G container.
        std::string kind;
        bool is_request = false;
        /// The octets of the last field without a name.
        std::string last_group;
    };

    void end_message();
    void start_carrier(std::string_view carrier);
    void take_tpdu(const Field& field);
    void add_protocols(std::string_view names);
    void add_ss7(const Field& field);
    void add_map(const Field& field);
    void add_diameter(const Field& field);
    void add_gsup(const Field& field);
    void add_sip(const Field& field);
    void add_rp(const Field& field);
    void add_nas(const Field& field);
    void take_container(ByteView container);
    void add_container_packet(ByteView tpdu, std::string carrier);

    Dissection found_;
    traffic::CoreMessage message_;
    Context context_;
    bool awaits_plain_nas_ = false;
};

}  // namespace ota::decode

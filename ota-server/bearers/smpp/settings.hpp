#pragma once

#include <set>

#include <ota-server/bearers/smpp/pdu.hpp>
#include <ota-server/net/stream.hpp>

namespace ota::smpp {

/// docs/smsc.md explains each.
struct Settings {
    net::Endpoint endpoint{"127.0.0.1", 2775};
    std::optional<net::TlsSettings> tls{};
    Credentials credentials{};
    /// A transmitter and a receiver, in place of one transceiver.
    bool two_binds = false;
    Address source{0, 1, "1234"};
    std::string service_type{};
    std::uint8_t destination_ton = 1;
    std::uint8_t destination_npi = 1;
    std::uint8_t data_coding = 0xF6;
    /// Receipts, and the user acknowledgement in which some SMSCs return a PoR.
    std::uint8_t registered_delivery = 0x09;
    bool use_message_payload = false;
    bool send_validity_period = true;
    std::size_t window = 10;
    /// SMS a second; 0 for no limit.
    std::size_t rate = 0;
    /// The longest that the send queue gets.
    std::size_t max_jobs = 1000;
    std::optional<Duration> validity{};
    /// These overrule what a command_status usually means.
    std::set<std::uint32_t> passing_statuses{};
    std::set<std::uint32_t> final_statuses{};
    Duration response_timeout = std::chrono::seconds(30);
    Duration enquire_link = std::chrono::seconds(30);
    Duration reconnect_delay = std::chrono::seconds(1);
    Duration throttle_delay = std::chrono::milliseconds(100);
};

/// International after a +, alphanumeric if it has letters.
Address parse_source_address(std::string_view text);
/// Throws Error if a bind or a submit_sm could not be packed with these settings.
void check_settings(const Settings& settings);

}  // namespace ota::smpp

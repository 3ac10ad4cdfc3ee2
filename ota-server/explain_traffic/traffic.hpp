#pragma once

#include <array>
#include <map>

#include <lib23048/explain/decoder.hpp>
#include <lib23048/remote/apdu.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>
#include <ota-server/explain_traffic/card_traffic.hpp>
#include <ota-server/explain_traffic/core_traffic.hpp>
#include <ota-server/explain_traffic/timeline.hpp>

namespace ota::traffic {

struct Options {
    DecoderOptions decoder{};
    /// The card in a trace that does not name it.
    std::string card{};
    Duration wait = std::chrono::seconds(60);
    /// The records of a capture are to show the SMPP fields too, which takes time.
    bool with_layers = true;
    /// The IMSI of the card with that phone number, or empty.
    std::function<std::string(std::string_view number)> imsi_of{};
};

/// Finds the secured packets in the messages of each protocol. Bad input gives findings, not exceptions.
class Traffic {
public:
    struct Counts {
        std::uint64_t smpp_pdus = 0;
        std::uint64_t apdus = 0;
        std::uint64_t broadcasts = 0;
        std::uint64_t short_messages = 0;
    };

    Traffic(Options options, Timeline::Sink sink);

    /// One message of any layer from an SMPP PDU down.
    void add_message(ByteView message, const Place& place);
    /// `connection` is the same for both directions of one.
    void add_smpp(ByteView pdu, std::uint64_t connection, const Place& place);
    void add_cbsp(ByteView message, const Place& place);
    void add_core(const CoreMessage& message, const Place& place);
    /// A command APDU and its answer with the status word. Either may be empty. `slot` counts from 1 where a log
    /// tells a terminal's cards apart.
    void add_exchange(ByteView command, ByteView answer, const Place& place, unsigned slot = 0);
    /// A T=0 exchange in one piece, as GSMTAP has it.
    void add_sim_trace(ByteView exchange, const Place& place);
    /// Returns whether it was GSMTAP of a card.
    bool add_gsmtap(ByteView datagram, const Place& place);
    void finish();

    Timeline& timeline() { return timeline_; }
    const Counts& counts() const { return counts_; }

    static bool is_whole_message(ByteView message);

private:
    /// A submit_sm that may yet be refused.
    struct Submission {
        std::uint64_t connection = 0;
        std::uint32_t sequence = 0;
        std::string card{};
    };

    void take(std::optional<DecodedPacket> packet, const Place& place, bool answerable);
    std::string card_of(const CoreMessage& message);
    std::optional<DecodedPacket> decode_request(const CoreMessage& message, const std::string& card);
    void take_request(const CoreMessage& message, const Place& place);
    void take_answer(const CoreMessage& message, const Place& place);
    void take_short_message(smpp::Pdu pdu, std::uint64_t connection, const Place& place);
    void take_refusal(const smpp::Pdu& response, std::uint64_t connection);
    void take_bare(ByteView message, const Place& place);
    void take_exchange(ByteView command, const ResponseApdu& answer, CardSlot& slot, const Place& place);
    void take_envelope(ByteView command, StatusWord status, std::string_view card, const Place& place);
    void take_report(Bytes& report, const ResponseApdu& answer, std::string_view card, const Place& place);
    void take_fetched(ByteView command, std::string_view card, const Place& place);
    CardSlot& card_slot(unsigned number);

    Decoder decoder_;
    Timeline timeline_;
    bool with_layers_;
    std::function<std::string(std::string_view)> imsi_of_;
    CoreMemory core_;
    Counts counts_;
    Place last_place_;

    std::array<Submission, 1024> submissions_;
    std::size_t submitted_ = 0;

    std::string card_;
    std::map<unsigned, CardSlot> slots_;
};

/// Whether the octets start like an SMPP PDU. It takes 16 to tell.
bool looks_like_smpp(ByteView octets);
/// The same for a CBSP WRITE-REPLACE.
bool looks_like_broadcast(ByteView octets);

}  // namespace ota::traffic

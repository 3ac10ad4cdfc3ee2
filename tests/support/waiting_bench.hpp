#pragma once

#include <tests/support/engine_bench.hpp>

namespace ota::test {

/// Phones that are off, slow PoRs and receipts, on the engine's own clock.
class Waiting : public EngineBench {
public:
    void accept(const std::vector<std::string>& ids = {"0A"}) const {
        tick({{.kind = Kind::accepted,
               .ticket = bearer->sent.back().ticket,
               .message_ids = ids,
               .receipt_follows = true,
               .sms = ids.size()}});
    }
    /// Every packet in the bearer's queue, each with its ticket as its id.
    void accept_all() const {
        while (!bearer->queue.empty()) {
            const Ticket ticket = *bearer->queue.begin();
            tick({{.kind = Kind::accepted,
                   .ticket = ticket,
                   .message_ids = {cat("m", ticket)},
                   .receipt_follows = true,
                   .sms = 1}});
        }
    }
    void receipt(Kind kind, const std::string& id = "0A", const std::string& number = msisdn) const {
        tick({{.kind = kind, .detail = "a receipt", .address = number, .message_ids = {id}}});
    }
    void answer_recall(Kind kind) const { tick({{kind, bearer->recalls.back().ticket, "news"}}); }
    Bytes answer_to(std::size_t index, ResponseStatus status = ResponseStatus::ok,
                    std::string_view data = "019000") const {
        return secure_response(open_command(bearer->sent.at(index).packet, keys).header, keys, status, from_hex(data));
    }
    std::int64_t waiting() { return jobs_waiting_for_phone(store::Jobs(store).tallies()); }

    const std::string for_a_day = "{data: 00A4000C023F00, validity: 1d}";
    const std::string two_packets = "{script: {steps: [read: EF_AD, read: EF_ACC]}, resends: 0}";
};

}  // namespace ota::test

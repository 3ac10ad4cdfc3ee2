#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/faults/faults.hpp>

namespace ota::card {
namespace {

using enum ResponseStatus;

/// A packet that the card has judged, with what a fault needs to judge it otherwise.
struct Judged {
    Reception& reception;
    ByteView packet;
    Memory& memory;

    const CommandHeader& header() const { return reception.header; }
    Counter stored_counter() const { return memory.counter(header().key_version()); }
    std::optional<PacketContent> content() const { return open_command(packet, reception.keys).content; }

    void accept_if(bool condition) const {
        if (const auto opened = content(); condition && opened) {
            reception.status = ok;
            reception.data = opened->data;
            reception.new_counter = header().spi.checks_counter() ? std::optional(header().counter) : std::nullopt;
        }
    }
    void refuse_if(bool condition, ResponseStatus status) const {
        if (condition) {
            reception = {.header = header(), .status = status, .keys = reception.keys, .rules = reception.rules};
        }
    }
};

Hooks rejudge(const std::function<void(const Judged&)>& change) {
    return {.receive = [change](ByteView packet, Memory& memory, const Hooks::Receive& normal) {
        auto reception = normal(packet);
        if (reception) {
            change({*reception, packet, memory});
        }
        return reception;
    }};
}

Hooks overlook(ResponseStatus status) {
    return rejudge([status](const Judged& j) { j.accept_if(j.reception.status == status); });
}

Hooks misreport(ResponseStatus status) {
    return rejudge(
        [status](const Judged& j) { j.refuse_if(j.reception.status == status, unidentified_security_error); });
}

Hooks cannot_decipher(Algorithm algorithm) {
    return rejudge([algorithm](const Judged& j) {
        j.refuse_if(j.header().spi.ciphered && j.reception.keys.kic.algorithm() == algorithm, ciphering_error);
    });
}

void checksum_without_cpl(const Judged& j) {
    constexpr std::size_t checksum_offset = 16;
    if (j.header().spi.integrity == Integrity::cc && !j.header().spi.ciphered && !j.reception.keys.kid.empty() &&
        j.packet[2] == 0x15) {
        Bytes checksum(8);
        const Algorithm algorithm = j.reception.keys.kid.algorithm();
        crypto::checksum(algorithm == Algorithm::des_ecb ? Algorithm::des_cbc : algorithm,
                         j.reception.keys.kid.material(),
                         {j.packet.subspan(2, checksum_offset - 2), j.packet.subspan(checksum_offset + 8)}, checksum);
        j.accept_if(crypto::equal(checksum, j.packet.subspan(checksum_offset, 8)));
    }
}

void store_counter_first(const Judged& j) {
    if (j.reception.status == checksum_failed && j.header().spi.checks_counter() &&
        j.header().counter > j.stored_counter()) {
        j.memory.set_counter(j.header().key_version(), j.header().counter);
    }
}

void run_padding(const Judged& j) {
    if (const auto content = j.content();
        content && j.reception.status == ok && content->padding != Bytes(content->padding.size())) {
        append(j.reception.data, content->padding);
    }
}

/// The PoR is made as if the command had been as `change` leaves it.
Hooks por_for(const std::function<void(Reception&)>& change) {
    return {.por = [change](Reception reception, const Hooks::MakePor& normal) {
        change(reception);
        return normal(reception);
    }};
}

std::optional<Bytes> spoil_por_checksum(const Reception& reception, const Hooks::MakePor& normal) {
    auto por = normal(reception);
    if (por && (*por)[2] > 10) {
        por->at(13) ^= 1;
    }
    return por;
}

ResponseApdu signal_no_error(const Apdu& apdu, Memory& /*memory*/, FileSession& /*session*/, const Executor& normal) {
    ResponseApdu answer = normal(apdu);
    answer.status = apdu.ins == ins::envelope && !answer.data.empty() ? StatusWord() : answer.status;
    return answer;
}

}  // namespace

std::vector<Fault> security_faults() {
    return {
        {"ignore-checksum", "SEC_SPP_SMC CRRE2", "Runs a packet whose checksum is wrong", overlook(checksum_failed)},
        {"checksum-without-cpl", "SEC_SPP_CSS CRRN7", "Takes a checksum that leaves CPL out",
         rejudge(checksum_without_cpl)},
        {"no-two-key-checksum", "SEC_SPP_SMC CRRN4", "Cannot verify a two-key 3DES checksum",
         rejudge([](const Judged& j) {
             j.refuse_if(j.header().spi.integrity == Integrity::cc &&
                             j.reception.keys.kid.algorithm() == Algorithm::triple_des_2key,
                         checksum_failed);
         })},
        {"no-three-key-ciphering", "SEC_SPP_SMC CRRN3", "Cannot decipher three-key 3DES",
         cannot_decipher(Algorithm::triple_des_3key)},
        {"no-ecb", "SEC_SCB_SMC CRRN3", "Cannot decipher DES in ECB mode", cannot_decipher(Algorithm::des_ecb)},
        {"run-padding", "SEC_SPP_SMC CRRN10", "Passes the padding to the application", rejudge(run_padding)},
        {"ignore-counter", "SEC_SPP_SMC CRRE3", "Runs a packet whose counter is too low", overlook(counter_low)},
        {"accept-equal-counter", "SEC_SCB_SMC CRRE3", "Runs a replay of the last packet", rejudge([](const Judged& j) {
             j.accept_if(j.reception.status == counter_low && j.header().counter == j.stored_counter());
         })},
        {"accept-counter-gap", "SEC_SPP_SMC CRRE4", "Takes 'one higher' for 'higher'", overlook(counter_high)},
        {"check-informative-counter", "SEC_SPP_SMC CRRN5", "Checks the counter in mode 01",
         rejudge([](const Judged& j) {
             j.refuse_if(j.header().spi.counter == CounterMode::informative &&
                             j.header().spi.integrity == Integrity::none && j.header().counter <= j.stored_counter(),
                         counter_low);
         })},
        {"forget-counter", "SEC_SPP_SMC CRRN5", "Never stores a counter",
         rejudge([](const Judged& j) { j.reception.new_counter.reset(); })},
        {"store-counter-before-checking", "SEC_SPP_SMC CRRN7", "Stores the counter of a packet whose checksum is wrong",
         rejudge(store_counter_first)},
        {"counter-wraps", "SEC_SPP_SMR CRRE5", "Goes on after the last counter", overlook(counter_blocked)},
        {"skip-minimum-security-level", "ANA_RAM_CMDS CRRN1", "Manages applets without security",
         overlook(insufficient_security_level)},
        {"any-tar-is-the-card-manager", "RAM_RCC_STRC CRRN1", "Gives the card manager what no TAR matches",
         rejudge([](const Judged& j) {
             j.reception.header.tar = j.reception.status == tar_unknown ? Tar() : j.header().tar;
             j.accept_if(j.reception.status == tar_unknown && j.header().tar == Tar());
         })},
    };
}

std::vector<Fault> response_faults() {
    return {
        {"no-por-for-refusal", "SEC_SPP_SMR CRRN1", "Is silent when a check fails",
         por_for([](Reception& r) { r.header.spi.por = r.status == ok ? r.header.spi.por : PorMode::none; })},
        {"por-on-success-too", "SEC_SPP_SMR CRRN3", "Takes 'PoR on error' for 'always'", por_for([](Reception& r) {
             r.header.spi.por =
                 r.header.spi.por == PorMode::on_error && r.header.tar != Tar() ? PorMode::always : r.header.spi.por;
         })},
        {"por-unasked", "RFM_SRP_SMSP CRRN1", "Sends a PoR that was not asked for", por_for([](Reception& r) {
             r.header.spi.por =
                 r.header.spi.por == PorMode::none && r.header.tar != Tar() ? PorMode::always : r.header.spi.por;
         })},
        {"por-without-counter", "SEC_SPP_SMR CRRN4", "Does not echo the counter",
         por_for([](Reception& r) { r.header.counter = {}; })},
        {"por-without-checksum", "SEC_SPP_SMR CRRN8", "Leaves the PoR's checksum out",
         por_for([](Reception& r) { r.header.spi.por_integrity = Integrity::none; })},
        {"por-with-wrong-checksum", "SEC_SPP_RPS CRRN8", "Gets the PoR's checksum wrong", {.por = spoil_por_checksum}},
        {"por-in-clear", "SEC_SPP_SMR CRRN7", "Does not cipher the PoR",
         por_for([](Reception& r) { r.header.spi.por_ciphered = false; })},
        {"por-by-report-only", "SEC_SPP_RPS CRRN1", "Never sends the PoR by SMS-SUBMIT",
         rejudge([](const Judged& j) { j.reception.header.spi.por_route = PorRoute::deliver_report; })},
        {"no-status-01", "SEC_SPP_SMR CRRE1", "Reports a wrong checksum as 06", misreport(checksum_failed)},
        {"no-status-02", "SEC_SPP_SMR CRRE3", "Reports a low counter as 06", misreport(counter_low)},
        {"no-status-03", "SEC_SPP_SMR CRRE4", "Reports a high counter as 06", misreport(counter_high)},
        {"no-status-09", "SEC_SPP_SMR CRRE6", "Reports an unknown TAR as 06", misreport(tar_unknown)},
        {"no-status-0a", "SEC_SPP_SMR CRRE7", "Reports too little security as 06",
         misreport(insufficient_security_level)},
        {"refusal-without-rp-error",
         "RFM_URP_SMSP CRRN2",
         "Signals a refusal like a success",
         {.terminal_command = signal_no_error}},
    };
}

}  // namespace ota::card

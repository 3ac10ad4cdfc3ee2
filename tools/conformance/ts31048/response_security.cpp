#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clause 5.2.6.
namespace ota::conformance::ts31048 {
namespace {

constexpr std::uint8_t by_submit = 0x20;
constexpr const char* no_status = "the card need not report this status, since it cannot authenticate the sender";

Por refusal(std::uint8_t status) {
    return {.status = status, .tolerate_61 = true};
}

class Responses {
public:
    explicit Responses(Author& author)
        : a_(&author), key_set_(author.either<std::uint8_t>(4, 5)), base_(author.counter(key_set_)) {
        author.counter(key_set_) += 0x720;
    }

    /// Ciphered, with a checksum and a counter that must be higher. The card's present counter is added to the table's.
    Packet packet(int spi2, std::uint64_t counter, const std::vector<Apdu>& commands) const {
        return {static_cast<std::uint16_t>(0x1600 | spi2), key_set_, a_->files_tar(),
                counter == 0 ? 0 : base_ + counter, script_of(commands)};
    }
    Packet selecting_mf(std::uint64_t counter) const {
        return packet(por_always, counter, {a_->commands().select(file::mf)});
    }

    /// Sends the packet, takes its PoR if one is due, and reads EF_TARU.
    void exchange(int step, const Packet& sent, const std::optional<Por>& por, const Bytes& held) const {
        por ? a_->send_for_por(step, sent, *por) : a_->send(step, sent);
        a_->read_binary(step + (!por ? 1 : (sent.spi & by_submit) != 0 ? 3 : 2), held);
    }

    /// A good packet, one with a low counter and one with a wrong checksum, at these steps and writing these octets.
    void three_packets(std::uint8_t id, int spi2, std::uint64_t counter, const std::array<int, 3>& steps,
                       const Bytes& written) const {
        const int when = spi2 & 3;
        const auto if_asked = [&](std::uint8_t status) {
            return when != 0 ? std::optional(refusal(status)) : std::nullopt;
        };
        const Bytes good{id, written[0]};
        exchange(steps[0], packet(spi2, counter, writing(*a_, good)),
                 when == por_always ? std::optional(por_with("04 90 00")) : std::nullopt, good);
        exchange(steps[1], packet(spi2, 0, writing(*a_, {id, written[1]})), if_asked(0x02), good);
        exchange(steps[2], packet(spi2, counter + 1, writing(*a_, {id, written[2]})).with(Damage::checksum),
                 if_asked(0x01), good);
    }

    /// One packet for each algorithm; the last two have their PoR by SMS-SUBMIT.
    void four_algorithms(std::uint8_t id, int spi2, const std::array<int, 4>& steps) const {
        using enum Algorithm;
        const std::array<std::uint8_t, 4> key_sets{key_set_, 9, 10, 15};
        constexpr std::array algorithms{des_cbc, triple_des_2key, triple_des_3key, des_ecb};
        bool has_any = false;
        for (std::size_t i = 0; i < key_sets.size(); ++i) {
            const auto choice = a_->key_set_with(algorithms.at(i), &KeySet::kic, key_sets.at(i));
            if (!choice) {
                a_->adapt(cat("step ", steps.at(i), " is left out: no key set has ", title_of(algorithms.at(i))));
                continue;
            }
            has_any = true;
            a_->adapt(choice->adaptation);
            const Bytes content{id, octet(i + 1)};
            Packet sent = packet(spi2 | (i < 2 ? 0 : by_submit), std::uint64_t{id} << 8U, writing(*a_, content));
            sent.key_set = choice->key_set;
            sent.has_own_key_set = true;
            sent.counter = sent.key_set == a_->key_set_for(key_set_) ? sent.counter + i : ++a_->counter(sent);
            exchange(steps.at(i), sent, por_with("04 90 00"), content);
        }
        a_->skip_if(!has_any, "the card description has no key set with a KIc and a KID");
    }

    /// After case 11 a card can never run this script again.
    void require_working_counter() const {
        const Bytes probe = sms_envelope(joined({from_hex("027000"), a_->bytes_of(selecting_mf(1))}));
        a_->add({.label = "the counter is not blocked",
                 .perform = [probe, commands = a_->commands(), key_set = a_->key_set_for(key_set_)](Session& session) {
                     session.transmit(encode_t0({commands.toolkit_class(), ins::envelope, 0, 0, probe}));
                     if (Pattern("027100 000B 0A XXXXXX XXXXXXXXXX 00 04")
                             .matches(session.transmit(encode_t0(commands.get_response(16))).data)) {
                         throw NotApplicable(
                             cat("the counter of key set ", key_set, " is blocked, as case 11 leaves it"));
                     }
                 }});
    }

private:
    Author* a_;
    std::uint8_t key_set_;
    std::uint64_t base_;
};

}  // namespace

void response_security(Author& a) {
    a.skip_if(!a.card().ram_with_checksum, "annex G: the card's applet management does not work with a checksum alone");
    use_test_files(a);
    const Responses r(a);
    r.require_working_counter();

    a.begin(1, "A PoR always",
            "N1 N4 N5 N6 N10 E1 E2 E3 SEC_SPP_RPS:N1 SEC_SPP_RPS:N2 SEC_SPP_RPS:N4 SEC_SPP_RPS:N5 SEC_SPP_RPS:N6 "
            "SEC_SPP_RPS:N7 SEC_SPP_SMC:E2 SEC_SPP_SMC:E3");
    a.reset(0);
    a.select_file(0, file::taru);
    if (a.card().may_be_silent()) {
        a.drop_requirement("E1");
    }
    r.three_packets(1, por_always, 0x100, {1, 4, 7}, {0x01, 0x04, 0x07});
    r.three_packets(1, por_always | by_submit, 0x110, {10, 14, 18}, {0x13, 0x17, 0x21});

    a.begin(2, "No PoR", "N1");
    r.three_packets(2, 0x00, 0x200, {1, 3, 5}, {0x01, 0x03, 0x05});
    r.three_packets(2, by_submit, 0x210, {7, 9, 11}, {0x09, 0x11, 0x13});

    a.begin(3, "A PoR on error only", "N2 N3");
    r.three_packets(3, por_on_error, 0x300, {1, 3, 6}, {0x01, 0x03, 0x06});
    r.three_packets(3, por_on_error | by_submit, 0x310, {9, 11, 15}, {0x09, 0x11, 0x15});

    a.begin(4, "A PoR with a redundancy check", "");
    a.skip_if(true, "not testable: the specification names no algorithm for it");

    a.begin(5, "A PoR with a checksum", "N2 N8 SEC_SPP_RPS:N8");
    r.exchange(1, r.packet(0x09, 0x500, writing(a, {0x05, 0x01})), por_with("04 90 00"), {0x05, 0x01});
    r.exchange(4, r.packet(0x09 | by_submit, 0x501, writing(a, {0x05, 0x04})), por_with("04 90 00"), {0x05, 0x04});

    a.begin(6, "A ciphered PoR", "N2 N7 N9");
    r.four_algorithms(6, 0x11, {1, 4, 7, 9});

    a.begin(7, "A ciphered PoR with a checksum", "N2 N7 N8");
    r.four_algorithms(7, 0x19, {1, 4, 7, 8});

    a.begin(8, "Status 03: counter high", "E4");
    a.can_spoil_key_set("sends a counter far ahead, which a faulty card would store");
    Packet too_high = r.selecting_mf(0x10'0000'0700);
    too_high.spi = 0x1E01;
    a.send_for_por(1, too_high, refusal(0x03));

    a.begin(9, "Status 09: TAR unknown", "E6");
    a.skip_if(a.card().may_be_silent(), no_status);
    Packet astray = r.selecting_mf(0x702);
    astray.tar = Tar(0xABCDEF);
    a.send_for_por(1, astray, refusal(0x09));

    a.begin(10, "Status 0A: insufficient security level", "E7");
    a.skip_if(a.card().may_be_silent(), no_status);
    a.send_for_por(
        1, {0x0001, astray.key_set, Tar(), 0, script_of({test_package({}, "ANA_INS_LOAD_1").install_for_load()})},
        refusal(0x0A));

    a.begin(11, "Status 04: counter blocked", "E5");
    a.skip_if(a.card().rfm.key_set != 0, "it would block the key set that the card's file management depends on");
    a.can_destroy(cat("blocks the counter of key set ", astray.key_set));
    a.send(1, r.selecting_mf(1).with_counter(Counter::blocked_value), {});
    a.send_for_por(2, r.selecting_mf(0x720), refusal(0x04));

    a.recovery();
    a.reset(0);
    a.select_file(0, file::taru);
}

}  // namespace ota::conformance::ts31048

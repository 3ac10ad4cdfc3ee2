#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clauses 5.2.5 and 5.3.3, whose tables differ in little but the bearer.
namespace ota::conformance::ts31048 {
namespace {

/// One pair of rows: a packet that writes `written` to EF_TARU, and the READ BINARY after it.
struct Row {
    int step;
    Bytes written;
    /// What the file must then hold.
    Bytes held;
    std::uint64_t counter = 0;
    Damage damage = Damage::none;
    Bytes padding{};
};

/// A key set of 0 is that of the mode and the bearer.
void run_rows(Author& a, Via via, std::uint16_t spi, std::uint8_t key_set, const std::vector<Row>& rows) {
    a.select_file(0, file::taru);
    for (const Row& row : rows) {
        Packet packet = to_files(a, writing(a, row.written), spi, via).with_counter(row.counter).with(row.damage);
        packet.key_set = key_set != 0 ? key_set : packet.key_set;
        packet.padding = row.padding;
        via == Via::sms ? a.send(row.step, packet, {}) : a.broadcast(row.step, packet);
        a.read_binary(row.step + 1, row.held);
    }
}

/// Where the tables count from 0, the card's present counter is added.
std::uint64_t& counter_for(Author& a, Via via) {
    return a.counter(to_files(a, {}, 0, via).key_set);
}

/// Nine octets, which leave room for seven of padding that look like a command.
Row padded_row(const Author& a, int step, std::uint8_t n) {
    const Bytes content{n, 0x05, n, 0x05, n, 0x05, n, 0x05, n};
    return {step, content, content, 0, Damage::none, encode_t0(a.commands().update_binary(0, Bytes{n, 0x06}))};
}

}  // namespace

template <Via via>
void counters(Author& a) {
    constexpr std::uint64_t highest = Counter::blocked_value;
    constexpr Damage missing = Damage::counter_missing;
    use_test_files(a);
    a.begin(1, "Counter mode 00: no counter", "N1 N2 N5 N8 N9");
    a.can_block("sends the last counter, which blocks a faulty card");
    run_rows(a, via, 0x0000, 0,
             {{1, {0x01, 0x01}, {0x01, 0x01}, highest},
              {3, {0x01, 0x03}, {0x01, 0x03}, 0},
              {5, {0x01, 0x05}, {0x01, 0x03}, 0, missing}});

    a.begin(2, "Counter mode 01: a counter that is not checked", "N1 N2 N5 N8");
    a.can_block("sends the last counter, which blocks a faulty card");
    run_rows(a, via, 0x0800, 0,
             {{1, {0x02, 0x01}, {0x02, 0x01}, highest},
              {3, {0x02, 0x03}, {0x02, 0x03}, 0},
              {5, {0x02, 0x05}, {0x02, 0x03}, 0, missing}});

    const std::uint64_t base = std::exchange(counter_for(a, via), counter_for(a, via) + 0x23);
    a.begin(3, "Counter mode 10: it must be higher", "N1 N2 N5 N8 E3");
    run_rows(a, via, 0x1000, 0,
             {{1, {0x03, 0x01}, {0x03, 0x01}, base + 0x01},
              {3, {0x03, 0x03}, {0x03, 0x03}, base + 0x11},
              {5, {0x03, 0x05}, {0x03, 0x03}, base},
              {7, {0x03, 0x07}, {0x03, 0x03}, base + 0x10},
              {9, {0x03, 0x09}, {0x03, 0x03}, base + 0x11},
              {11, {0x03, 0x11}, {0x03, 0x11}, base + 0x20},
              {13, {0x03, 0x13}, {0x03, 0x11}, 0, missing}});

    a.begin(4, "Counter mode 11: it must be one higher", "N1 N2 N5 N8 E3 E4");
    run_rows(a, via, 0x1800, 0,
             {{1, {0x04, 0x01}, {0x04, 0x01}, base + 0x21},
              {3, {0x04, 0x03}, {0x04, 0x01}, base + 0x23},
              {5, {0x04, 0x05}, {0x04, 0x01}, base},
              {7, {0x04, 0x07}, {0x04, 0x01}, base + 0x20},
              {9, {0x04, 0x09}, {0x04, 0x01}, base + 0x21},
              {11, {0x04, 0x11}, {0x04, 0x11}, base + 0x22},
              {13, {0x04, 0x13}, {0x04, 0x11}, 0, missing}});
}

template <Via via>
void integrity(Author& a) {
    use_test_files(a);
    a.begin(1, "A redundancy check", "");
    a.skip_if(true, "not testable: the specification names no algorithm for it");
    for (const auto& [id, algorithm, key_set] :
         {std::tuple{2, "DES", 0}, {3, "two-key 3DES", 9}, {4, "three-key 3DES", 10}}) {
        const auto n = octet(id);
        a.begin(id, cat("A checksum with ", algorithm), "N1 N2 N4 E2 E5");
        run_rows(
            a, via, 0x0200, octet(key_set),
            {{1, {n, 0x01}, {n, 0x01}}, {3, {n, 0x03}, {n, 0x01}, 0, Damage::checksum}, {5, {n, 0x05}, {n, 0x05}}});
    }
}

template <Via via>
void ciphering(Author& a) {
    use_test_files(a);
    for (const auto& [id, algorithm, key_set] : {std::tuple{1, "DES in CBC mode", 0},
                                                 {2, "two-key 3DES", 9},
                                                 {3, "three-key 3DES", 10},
                                                 {4, "DES in ECB mode", 15}}) {
        const auto n = octet(id);
        a.begin(id, cat("Ciphering with ", algorithm), "N1 N2 N3 N10");
        run_rows(a, via, 0x0400, octet(key_set),
                 {{1, {n, 0x01}, {n, 0x01}}, padded_row(a, 3, n), {5, {n, 0x07}, {n, 0x07}}});
    }
}

template <Via via>
void mixed_security(Author& a) {
    use_test_files(a);
    a.begin(1, "Ciphering and a checksum, with no counter", "N1 N2 N6 N10 E1 E2");
    run_rows(a, via, 0x0600, 0,
             {{1, {0x01, 0x01}, {0x01, 0x01}},
              {3, {0x01, 0x03}, {0x01, 0x01}, 0, Damage::ciphertext},
              padded_row(a, 5, 0x01),
              {7, {0x01, 0x07}, {0x01, 0x05}, 0, Damage::checksum},
              {9, {0x01, 0x09}, {0x01, 0x09}}});

    const std::uint64_t base = (counter_for(a, via) += 0x1'0003) - 3;
    const Bytes last = via == Via::sms ? Bytes{0x02, 0x13} : run_of(0x00, 0x28);
    a.begin(2, "Ciphering, a checksum and a counter that must be higher", "N1 N2 N6 N7 E1 E2 E3");
    run_rows(a, via, 0x1600, 0,
             {{1, {0x02, 0x01}, {0x02, 0x01}, base},
              {3, {0x02, 0x03}, {0x02, 0x01}, base},
              {5, {0x02, 0x05}, {0x02, 0x05}, base + 1},
              {7, {0x02, 0x07}, {0x02, 0x05}, base + 2, Damage::checksum},
              {9, {0x02, 0x09}, {0x02, 0x09}, base + 2},
              {11, {0x02, 0x11}, {0x02, 0x09}, base + 3, Damage::ciphertext},
              {13, last, last, base + 3}});
}

template void counters<Via::sms>(Author& a);
template void counters<Via::broadcast>(Author& a);
template void integrity<Via::sms>(Author& a);
template void integrity<Via::broadcast>(Author& a);
template void ciphering<Via::sms>(Author& a);
template void ciphering<Via::broadcast>(Author& a);
template void mixed_security<Via::sms>(Author& a);
template void mixed_security<Via::broadcast>(Author& a);

}  // namespace ota::conformance::ts31048

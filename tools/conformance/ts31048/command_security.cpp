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

/// `key_set` is a number of the card's; 0 is for that of the mode and the bearer.
void run_rows(Author& a, Via via, std::uint16_t spi, std::uint8_t key_set, std::vector<Row> rows) {
    a.select_file(0, file::taru);
    for (Row& row : rows) {
        Packet packet = to_files(a, {}, spi, via).with_counter(row.counter).with(row.damage);
        packet.key_set = key_set != 0 ? key_set : packet.key_set;
        packet.has_own_key_set = key_set != 0;
        if (!row.padding.empty() && a.check_length_of(packet) == 4) {
            // So that the padding still has room for its command.
            row.written.resize(5);
            row.held.resize(5);
        }
        packet.data = script_of(writing(a, row.written));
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

/// Begins the case for one algorithm under the name of the one that it will use, and returns the key set.
std::uint8_t begin_for_algorithm(Author& a, int id, std::string_view subject, std::string_view requirements,
                                 Algorithm algorithm, Key KeySet::*key, std::uint8_t printed) {
    const auto choice = a.key_set_with(algorithm, key, printed);
    const std::string name = choice ? choice->algorithm : std::string(title_of(algorithm));
    const bool names_mode = key == &KeySet::kic && name == "DES";
    a.begin(id, cat(subject, " with ", name, names_mode ? " in CBC mode" : ""), requirements);
    a.skip_if(!choice, cat("the card description has no key set with ", name));
    a.adapt(choice ? choice->adaptation : "");
    return choice ? choice->key_set : printed;
}

void needs_no_counter(Author& a, Via via, std::uint16_t spi) {
    a.skip_if(a.spi_for(to_files(a, {}, spi, via)).counter != Spi::from_value(spi).counter,
              "the card, or its AES key set, takes no packet with this counter mode");
}

}  // namespace

template <Via via>
void counters(Author& a) {
    constexpr std::uint64_t highest = Counter::blocked_value;
    constexpr Damage missing = Damage::counter_missing;
    use_test_files(a);
    a.begin(1, "Counter mode 00: no counter", "N1 N2 N5 N8 N9");
    needs_no_counter(a, via, 0x0000);
    a.can_spoil_key_set("sends the last counter, which blocks a faulty card");
    run_rows(a, via, 0x0000, 0,
             {{1, {0x01, 0x01}, {0x01, 0x01}, highest},
              {3, {0x01, 0x03}, {0x01, 0x03}, 0},
              {5, {0x01, 0x05}, {0x01, 0x03}, 0, missing}});

    a.begin(2, "Counter mode 01: a counter that is not checked", "N1 N2 N5 N8");
    needs_no_counter(a, via, 0x0800);
    a.can_spoil_key_set("sends the last counter, which blocks a faulty card");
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
    for (const auto& [id, algorithm, printed] :
         {std::tuple<int, Algorithm, int>{2, Algorithm::des_cbc, to_files(a, {}, 0, via).key_set},
          {3, Algorithm::triple_des_2key, 9},
          {4, Algorithm::triple_des_3key, 10}}) {
        const auto n = octet(id);
        const std::uint8_t key_set =
            begin_for_algorithm(a, id, "A checksum", "N1 N2 N4 E2 E5", algorithm, &KeySet::kid, octet(printed));
        run_rows(
            a, via, 0x0200, key_set,
            {{1, {n, 0x01}, {n, 0x01}}, {3, {n, 0x03}, {n, 0x01}, 0, Damage::checksum}, {5, {n, 0x05}, {n, 0x05}}});
    }
}

template <Via via>
void ciphering(Author& a) {
    use_test_files(a);
    for (const auto& [id, algorithm, printed] :
         {std::tuple<int, Algorithm, int>{1, Algorithm::des_cbc, to_files(a, {}, 0, via).key_set},
          {2, Algorithm::triple_des_2key, 9},
          {3, Algorithm::triple_des_3key, 10},
          {4, Algorithm::des_ecb, 15}}) {
        const auto n = octet(id);
        const std::uint8_t key_set =
            begin_for_algorithm(a, id, "Ciphering", "N1 N2 N3 N10", algorithm, &KeySet::kic, octet(printed));
        run_rows(a, via, 0x0400, key_set, {{1, {n, 0x01}, {n, 0x01}}, padded_row(a, 3, n), {5, {n, 0x07}, {n, 0x07}}});
    }
}

template <Via via>
void mixed_security(Author& a) {
    use_test_files(a);
    a.begin(1, "Ciphering and a checksum, with no counter", "N1 N2 N6 N10 E1 E2");
    needs_no_counter(a, via, 0x0600);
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

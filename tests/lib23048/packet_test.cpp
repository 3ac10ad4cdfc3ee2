#include <lib23048/packet/receiver.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

struct Secured {
    CommandHeader header;
    KeySet keys;
    Bytes data;
};

Secured any_secured(Integrity least) {
    using enum Algorithm;
    const auto [algorithm, length] =
        *rc::gen::element(std::pair{des_cbc, 8}, std::pair{des_ecb, 8}, std::pair{triple_des_2key, 16},
                          std::pair{triple_des_3key, 24}, std::pair{aes, 16}, std::pair{aes, 24}, std::pair{aes, 32});
    const KeySet keys{std::uint8_t(any_number(1, 15)),
                      Key(algorithm, any_bytes(length, length)),
                      Key(algorithm, any_bytes(length, length)),
                      {},
                      std::uint8_t(algorithm == aes ? 4 * any_number(1, 2) : 8),
                      *rc::gen::element(crc16, crc32)};
    const auto integrity = static_cast<Integrity>(any_number(std::size_t(least), 2));
    const Spi spi{
        integrity, any_number(0, 1) == 1, CounterMode(any_number(algorithm == aes ? 2 : 0, 3)), PorMode::always,
        integrity, any_number(0, 1) == 1};
    const CommandHeader header{.spi = spi,
                               .tar = Tar(std::uint32_t(any_number(0, 0xFFFFFF))),
                               .counter = Counter(any_number(0, Counter::blocked_value))};
    return {complete_header(header, keys), keys, any_bytes(0, 300)};
}

template <typename Verifies>
void expect_no_flip_verifies(const Bytes& packet, Verifies verifies) {
    RC_ASSERT(verifies(packet));
    for (std::size_t bit = 0; bit < packet.size() * 8; ++bit) {
        Bytes damaged = packet;
        damaged[bit / 8] ^= std::uint8_t(1U << bit % 8);
        bool verified = false;
        error_of([&] { verified = verifies(damaged); });
        RC_ASSERT(!verified);
    }
}

TEST(Packet, CommandsAndResponsesSurviveARoundTrip) {
    for_all([] {
        const Secured sent = any_secured(Integrity::none);
        const OpenedCommand command = open_command(secure_command(sent.header, sent.keys, sent.data), sent.keys);
        RC_ASSERT(command.header == sent.header);
        RC_ASSERT(must(command.content).data == sent.data);
        const auto status = static_cast<ResponseStatus>(any_number(0, 255));
        const OpenedResponse response =
            open_response(secure_response(sent.header, sent.keys, status, sent.data), sent.header, sent.keys);
        RC_ASSERT(response.answers(sent.header));
        RC_ASSERT(response.status == status);
        RC_ASSERT(must(response.content).data == sent.data);
    });
}

TEST(Packet, NoFlippedBitOfAPacketWithAChecksumVerifies) {
    for_all([] {
        Secured sent = any_secured(Integrity::rc);
        sent.data.resize(sent.data.size() % 24);
        // A flip in a ciphered block garbles all of it, and one in 65536 such blocks passes a CRC16.
        const bool weak = sent.header.spi.integrity == Integrity::rc && sent.keys.redundancy_check == Algorithm::crc16;
        sent.header.spi.ciphered &= !weak;
        sent.header.spi.por_ciphered &= !weak;
        expect_no_flip_verifies(secure_command(sent.header, sent.keys, sent.data), [&](const Bytes& packet) {
            return open_command(packet, sent.keys).check == Check::valid;
        });
        expect_no_flip_verifies(
            secure_response(sent.header, sent.keys, ResponseStatus::ok, sent.data),
            [&](const Bytes& packet) { return open_response(packet, sent.header, sent.keys).verified(); });
    });
}

TEST(Packet, CapacityIsTheMostThatFits) {
    for_all([] {
        const Secured sent = any_secured(Integrity::none);
        const std::size_t limit = any_number(60, 600);
        const std::size_t room = command_data_capacity(sent.header, sent.keys, limit);
        RC_ASSERT(secure_command(sent.header, sent.keys, Bytes(room)).size() <= limit);
        RC_ASSERT(secure_command(sent.header, sent.keys, Bytes(room + 1)).size() > limit);
    });
}

TEST(Packet, EverySpiValueKeepsItsBits) {
    for (unsigned value = 0; value <= 0xFFFF; ++value) {
        ASSERT_EQ(Spi::from_value(std::uint16_t(value)).value(), value);
    }
}

TEST(Packet, AesWithoutACheckedCounterTakesAnOption) {
    const CommandHeader header{Spi::from_hex("0619")};
    EXPECT_THAT(error_of([&] { secure_command(header, test_keys().at(11), {}); }), HasSubstr("forbids AES"));
    EXPECT_EQ(open_command(secure_command(header, test_keys().at(11), {}, {true}), test_keys().at(11)).check,
              Check::valid);
}

TEST(Packet, AnImplicitAlgorithmComesFromTheKey) {
    const KeySet& keys = test_keys().at(9);
    const Bytes packet = secure_command({Spi::from_hex("1600"), 0x94, 0x94}, keys, from_hex("0102"));
    EXPECT_EQ(must(open_command(packet, keys).content).data, from_hex("0102"));
    EXPECT_EQ(open_command(packet, test_keys().at(10)).check, Check::invalid);
}

TEST(Packet, CheckValuesAreThoseOfGlobalPlatform) {
    // As `openssl enc` gives them for the block of 00 or 01 octets.
    EXPECT_EQ(to_hex(Key::from_hex(Algorithm::triple_des_2key, "000102030405060708090A0B0C0D0E0F").check_value()),
              "DDADA1");
    EXPECT_EQ(to_hex(Key::from_hex(Algorithm::aes, "000102030405060708090A0B0C0D0E0F").check_value()), "C35280");
}

class Receiver : public testing::Test, public SecurityDomain {
public:
    std::optional<MinimumSecurityLevel> minimum_security_level(Tar tar) const override {
        return tar == Tar(1) ? std::optional(minimum) : std::nullopt;
    }
    const KeySet* key_set(std::uint8_t version) const override {
        return test_keys().contains(version) ? &test_keys().at(version) : nullptr;
    }
    Counter counter(std::uint8_t /*version*/) const override { return stored; }

    Reception receive(
        std::string_view spi, std::uint64_t counter, const std::function<void(Bytes&)>& damage = [](Bytes&) {}) {
        header = {.spi = Spi::from_hex(spi), .tar = Tar(1), .counter = Counter(counter)};
        Bytes packet = secure_command(header, test_keys().at(9), from_hex("AB"));
        damage(packet);
        return must(receive_command(packet, *this, rules));
    }

    MinimumSecurityLevel minimum;
    Counter stored{5};
    ErrorRules rules = ErrorRules::current;
    CommandHeader header;
};

TEST_F(Receiver, AppliesTheFourCounterModes) {
    using enum ResponseStatus;
    EXPECT_EQ(receive("0209", 0).status, ok);
    EXPECT_EQ(receive("0A09", 1).new_counter, std::nullopt);
    EXPECT_EQ(receive("1209", 5).status, counter_low);
    EXPECT_EQ(receive("1209", 9).new_counter, Counter(9));
    EXPECT_EQ(receive("1A09", 7).status, counter_high);
    EXPECT_EQ(receive("1A09", 6).status, ok);
    stored = Counter(Counter::blocked_value);
    EXPECT_EQ(receive("1209", 6).status, counter_blocked);
}

TEST_F(Receiver, NamesEachFailureAndPassesNothingOn) {
    using enum ResponseStatus;
    const Reception forged = receive("1209", 6, [](Bytes& packet) { packet.back() ^= 1; });
    EXPECT_EQ(forged.status, checksum_failed);
    EXPECT_THAT(forged.data, IsEmpty());
    EXPECT_EQ(forged.new_counter, std::nullopt);
    EXPECT_EQ(receive("1209", 6, [](Bytes& packet) { packet[9] = 2; }).status, tar_unknown);
    EXPECT_EQ(receive("1619", 6, [](Bytes& packet) { packet[5] = 0xA5; }).status, unidentified_security_error);
    EXPECT_EQ(receive("1619", 6, [](Bytes& packet) { packet.pop_back(), --packet[1]; }).status, ciphering_error);
    EXPECT_EQ(receive("1219", 6).status, unidentified_security_error) << "a ciphered PoR for a command in clear";
    EXPECT_EQ(receive_command(from_hex("000E15"), *this, rules).has_value(), false);
}

TEST_F(Receiver, ComparesEachFieldOfTheMinimumSecurityLevel) {
    minimum = {0x12};
    EXPECT_EQ(receive("1901", 6).status, ResponseStatus::insufficient_security_level);
    minimum = {0x0A};
    EXPECT_EQ(receive("1201", 6).status, ResponseStatus::ok);
}

TEST_F(Receiver, AnswersAnUnprovenSenderAsItsReleaseSays) {
    const auto por = [&] { return make_por(receive("1209", 6, [](Bytes& packet) { packet.back() ^= 1; })); };
    EXPECT_EQ(to_hex(must(por())), "000B0A00000100000000000001");
    EXPECT_TRUE(open_response(must(por()), header, test_keys().at(9)).unauthenticated);
    rules = ErrorRules::release_5;
    EXPECT_TRUE(open_response(must(por()), header, test_keys().at(9)).answers(header));
    rules = ErrorRules::current_silent;
    EXPECT_EQ(por(), std::nullopt);
}

}  // namespace
}  // namespace ota::test

// One ciphered command packet with a checksum and 100 octets of data, with new keys each time.
#include <algorithm>
#include <array>
#include <memory>

#include <benchmark/benchmark.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

#include <lib23048/packet/command.hpp>

namespace {

using ota::Algorithm;
using ota::Bytes;
using KeyMaterial = std::array<std::uint8_t, 16>;

constexpr std::size_t key_count = 256;
constexpr std::size_t data_length = 100;

KeyMaterial key_number(std::size_t number) {
    KeyMaterial key{};
    for (std::size_t i = 0; i < key.size(); ++i) {
        key.at(i) = static_cast<std::uint8_t>(number * 2 + i * 37);
    }
    return key;
}

const std::vector<KeyMaterial>& key_table() {
    static const std::vector<KeyMaterial> table = [] {
        std::vector<KeyMaterial> keys(key_count + 1);
        for (std::size_t i = 0; i < keys.size(); ++i) {
            keys[i] = key_number(i);
        }
        return keys;
    }();
    return table;
}

ota::KeySet key_set(Algorithm algorithm, std::size_t number) {
    return {1, {algorithm, key_table()[number % key_count]}, {algorithm, key_table()[number % key_count + 1]}};
}

ota::CommandHeader header(std::size_t number) {
    return {.spi = ota::Spi::from_value(0x1639), .tar = ota::Tar(0xB00001), .counter = ota::Counter(number)};
}

/// Nothing but OpenSSL: no checks, no allocation, and contexts that are set up once.
class Bare {
public:
    explicit Bare(Algorithm algorithm) : is_aes_(algorithm == Algorithm::aes) {
        EVP_EncryptInit_ex2(cipher_.get(), is_aes_ ? EVP_aes_128_cbc() : EVP_des_ede_cbc(), nullptr, nullptr, nullptr);
        std::string name = "AES-128-CBC";
        const std::array parameters{OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, name.data(), 0),
                                    OSSL_PARAM_construct_end()};
        EVP_MAC_CTX_set_params(mac_.get(), parameters.data());
    }

    ota::ByteView build(std::size_t number) {
        // CPL to TAR take 10 octets, CNTR and PCNTR 6, and the checksum 8.
        const std::uint8_t padding = is_aes_ ? 14 : 6;
        const std::uint8_t key_identifier = is_aes_ ? 0x12 : 0x15;
        const int length = 24 + data_length + padding;
        packet_ = {0, static_cast<std::uint8_t>(length - 2), 21, 0x16, 0x39, key_identifier, key_identifier, 0xB0, 0,
                   1};
        for (int i = 0; i < 5; ++i) {
            packet_[14 - i] = static_cast<std::uint8_t>(number >> 8 * i);
        }
        packet_[15] = padding;
        std::fill_n(&packet_[16], data_length, 0xA5);
        const std::uint8_t* kid = key_table()[number % key_count + 1].data();
        std::array<std::uint8_t, 160> out{};
        int written = 0;
        if (is_aes_) {
            std::size_t tag_length = 0;
            EVP_MAC_init(mac_.get(), kid, 16, nullptr);
            EVP_MAC_update(mac_.get(), packet_.data(), length - 8);
            EVP_MAC_final(mac_.get(), &out[120], &tag_length, 16);
        } else {
            EVP_EncryptInit_ex2(cipher_.get(), nullptr, kid, zero_iv.data(), nullptr);
            EVP_EncryptUpdate(cipher_.get(), out.data(), &written, packet_.data(), 128);
        }
        std::copy_backward(&packet_[16], &packet_[16 + data_length], &packet_[24 + data_length]);
        std::copy_n(&out[120], 8, &packet_[16]);
        EVP_EncryptInit_ex2(cipher_.get(), nullptr, key_table()[number % key_count].data(), zero_iv.data(), nullptr);
        EVP_EncryptUpdate(cipher_.get(), &packet_[10], &written, &packet_[10], length - 10);
        return {packet_.data(), static_cast<std::size_t>(length)};
    }

private:
    static constexpr KeyMaterial zero_iv{};
    bool is_aes_;
    std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> cipher_{EVP_CIPHER_CTX_new(), EVP_CIPHER_CTX_free};
    std::unique_ptr<EVP_MAC, decltype(&EVP_MAC_free)> cmac_{EVP_MAC_fetch(nullptr, "CMAC", nullptr), EVP_MAC_free};
    std::unique_ptr<EVP_MAC_CTX, decltype(&EVP_MAC_CTX_free)> mac_{EVP_MAC_CTX_new(cmac_.get()), EVP_MAC_CTX_free};
    std::array<std::uint8_t, 160> packet_{};
};

template <typename Work>
void repeat(benchmark::State& state, const Work& work) {
    std::size_t number = 0;
    for ([[maybe_unused]] const auto round : state) {
        benchmark::DoNotOptimize(work(++number));
    }
    state.SetItemsProcessed(state.iterations());
}

void baseline(benchmark::State& state, Algorithm algorithm) {
    Bare bare(algorithm);
    if (!std::ranges::equal(bare.build(7),
                            secure_command(header(7), key_set(algorithm, 7), Bytes(data_length, 0xA5)))) {
        state.SkipWithError("the baseline does not build the library's packet");
    }
    repeat(state, [&](std::size_t number) { return bare.build(number).data(); });
}

void build(benchmark::State& state, Algorithm algorithm) {
    const Bytes data(data_length, 0xA5);
    repeat(state,
           [&](std::size_t number) { return secure_command(header(number), key_set(algorithm, number), data).back(); });
}

void verify(benchmark::State& state, Algorithm algorithm) {
    std::vector<Bytes> packets(key_count);
    for (std::size_t i = 0; i < key_count; ++i) {
        packets[i] = secure_command(header(i), key_set(algorithm, i), Bytes(data_length, 0xA5));
    }
    repeat(state, [&](std::size_t number) {
        const ota::Check check = open_command(packets[number % key_count], key_set(algorithm, number)).check;
        if (check != ota::Check::valid) {
            state.SkipWithError("a packet does not verify");
        }
        return check;
    });
}

}  // namespace

int main(int argc, char** argv) {
    for (const Algorithm algorithm : {Algorithm::triple_des_2key, Algorithm::aes}) {
        for (const auto& [job, run] : {std::pair{"baseline", &baseline}, {"build", &build}, {"verify", &verify}}) {
            const std::string name = std::string(name_of(algorithm)) + " " + job;
            benchmark::RegisterBenchmark(name.c_str(), run, algorithm)->Threads(1)->Threads(2)->UseRealTime();
        }
    }
    benchmark::Initialize(&argc, argv);
    benchmark::RunSpecifiedBenchmarks();
}

#include <array>
#include <cstdio>
#include <memory>

#include <pcap/pcap.h>
#include <stdio_ext.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/capture.hpp>
#include <tools/explain_captures/pcapng.hpp>

namespace ota::decode {
namespace {

/// An Input as the FILE that libpcap wants.
struct Cookie {
    Input* input;
    off64_t given = 0;
    std::exception_ptr failure{};

    static ssize_t read(void* self, char* room, std::size_t size) {
        auto& cookie = *static_cast<Cookie*>(self);
        try {
            const auto count =
                static_cast<ssize_t>(cookie.input->read({static_cast<std::uint8_t*>(static_cast<void*>(room)), size}));
            cookie.given += count;
            return count;
        } catch (...) {
            cookie.failure = std::current_exception();
            return -1;
        }
    }
    /// Only for ftell.
    static int seek(void* self, off64_t* offset, int whence) {
        const bool asks = whence == SEEK_CUR && *offset == 0;
        *offset = static_cast<Cookie*>(self)->given;
        return asks ? 0 : -1;
    }
};

}  // namespace

bool is_capture(ByteView start) {
    switch (start.size() < 4 ? 0 : from_big_endian(start.first(4))) {
        case 0xA1B2C3D4:
        case 0xD4C3B2A1:
        case 0xA1B23C4D:
        case 0x4D3CB2A1:
        case 0x0A0D0D0A: return true;
        default: return false;
    }
}

void read_capture(Input& input, const std::function<void(const Frame&)>& take) {
    if (starts_with(input.start(), Bytes{0x0A, 0x0D, 0x0D, 0x0A})) {
        read_pcapng(input, take);
        return;
    }
    Cookie cookie{&input};
    std::vector<char> buffer(256U << 10U);
    std::FILE* file = ::fopencookie(&cookie, "r", {.read = Cookie::read, .seek = Cookie::seek});
    std::array<char, PCAP_ERRBUF_SIZE> message{};
    const bool ready = file != nullptr && std::setvbuf(file, buffer.data(), _IOFBF, buffer.size()) == 0;
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(
        ready ? pcap_fopen_offline(file, message.data()) : nullptr, pcap_close);
    if (!capture) {
        static_cast<void>(file != nullptr ? std::fclose(file) : 0);
        throw Error(ErrorCode::invalid_document, input.name(),
                    cat("starts like a capture, but cannot be read: ", printable(message.data())),
                    "Copy or record it again");
    }
    ::__fsetlocking(file, FSETLOCKING_BYCALLER);
    Frame frame{.link_type = pcap_datalink(capture.get()) == DLT_RAW ? linktype_raw : pcap_datalink(capture.get())};
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* octets = nullptr;
    int result = 0;
    while ((result = pcap_next_ex(capture.get(), &header, &octets)) == 1) {
        ++frame.number;
        frame.time = Time(std::chrono::seconds(header->ts.tv_sec & 0xFFFF'FFFF) + Duration(header->ts.tv_usec));
        frame.octets = {octets, header->caplen};
        frame.length = header->len;
        take(frame);
    }
    if (cookie.failure) {
        std::rethrow_exception(cookie.failure);
    }
    if (const std::string_view cause = pcap_geterr(capture.get()); result == PCAP_ERROR) {
        throw Error(ErrorCode::malformed, input.name(),
                    cat("reading stopped after frame ", frame.number, ": ", printable(cause)),
                    "All before it was decoded; copy the file again for the rest", std::max(0L, std::ftell(file)));
    }
}

}  // namespace ota::decode

#include <array>

#include <winscard.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/pcsc.hpp>

namespace ota {
namespace {

constexpr DWORD any_protocol = SCARD_PROTOCOL_T0 | SCARD_PROTOCOL_T1;

void check_pcsc(LONG result, std::string_view subject) {
    if (result == SCARD_S_SUCCESS) {
        return;
    }
    const std::string_view remedy = result == SCARD_E_NO_SERVICE             ? "Install and start pcscd"
                                    : result == SCARD_E_NO_READERS_AVAILABLE ? "Plug a reader in"
                                    : result == SCARD_E_SHARING_VIOLATION ? "Close the other program that uses the card"
                                                                          : "Check that the card is in the reader";
    std::string cause = pcsc_stringify_error(result);
    cause.resize(cause.find_last_not_of('.') + 1);
    throw Error(ErrorCode::unreachable, printable(subject), cause, remedy);
}

class PcscContext {
public:
    PcscContext() { check_pcsc(SCardEstablishContext(SCARD_SCOPE_SYSTEM, nullptr, nullptr, &handle_), "PC/SC"); }
    PcscContext(const PcscContext&) = delete;
    PcscContext& operator=(const PcscContext&) = delete;
    ~PcscContext() { SCardReleaseContext(handle_); }

    SCARDCONTEXT handle() const { return handle_; }

    std::vector<ReaderInfo> readers() const {
        std::string names(8192, '\0');
        DWORD length = names.size();
        check_pcsc(SCardListReaders(handle_, nullptr, names.data(), &length), "PC/SC");
        std::vector<ReaderInfo> found;
        for (const char* name = names.c_str(); *name != '\0'; name += found.back().name.size() + 1) {
            SCARD_READERSTATE state{};
            state.szReader = name;
            const bool present = SCardGetStatusChange(handle_, 0, &state, 1) == SCARD_S_SUCCESS &&
                                 (state.dwEventState & SCARD_STATE_PRESENT) != 0;
            found.push_back({name, to_bytes(ByteView(state.rgbAtr).first(present ? state.cbAtr : 0))});
        }
        return found;
    }

private:
    SCARDCONTEXT handle_ = 0;
};

std::string choose_reader(const std::vector<ReaderInfo>& readers, const std::string& wanted) {
    std::vector<std::string> all;
    std::vector<std::string> matches;
    for (const ReaderInfo& reader : readers) {
        if (reader.name == wanted || cat(all.size()) == wanted) {
            return reader.name;
        }
        all.push_back(cat("'", printable(reader.name), "'"));
        if (!reader.atr.empty() && to_lower(reader.name).find(to_lower(wanted)) != std::string::npos) {
            matches.push_back(reader.name);
        }
    }
    if (matches.size() != 1) {
        throw Error(matches.empty() ? ErrorCode::unreachable : ErrorCode::invalid_argument, "PC/SC",
                    cat(matches.empty() ? "no reader" : "more than one reader",
                        wanted.empty() ? "" : " like " + quoted_input(wanted), " has a card"),
                    cat(matches.empty() ? "Insert a card in one of: " : "Name one of: ", join(all)));
    }
    return matches[0];
}

class PcscLink : public CardLink {
public:
    explicit PcscLink(const std::string& wanted) : reader_(choose_reader(context_.readers(), wanted)) {
        check_pcsc(
            SCardConnect(context_.handle(), reader_.c_str(), SCARD_SHARE_EXCLUSIVE, any_protocol, &card_, &protocol_),
            reader_);
    }
    ~PcscLink() override { SCardDisconnect(card_, SCARD_LEAVE_CARD); }

    AnswerToReset reset() override {
        check_pcsc(SCardReconnect(card_, SCARD_SHARE_EXCLUSIVE, any_protocol, SCARD_RESET_CARD, &protocol_), reader_);
        Bytes atr(MAX_ATR_SIZE);
        DWORD length = atr.size();
        check_pcsc(SCardStatus(card_, nullptr, nullptr, nullptr, nullptr, atr.data(), &length), reader_);
        atr.resize(length);
        return {atr, protocol_ == SCARD_PROTOCOL_T1};
    }

    Bytes transmit(ByteView command) override {
        std::array<std::uint8_t, MAX_BUFFER_SIZE> answer{};
        DWORD length = answer.size();
        const SCARD_IO_REQUEST request{protocol_, sizeof(SCARD_IO_REQUEST)};
        check_pcsc(SCardTransmit(card_, &request, command.data(), command.size(), nullptr, answer.data(), &length),
                   reader_);
        // Some drivers report success with no octets when the card vanishes in mid-command.
        check_pcsc(length < 2 ? SCARD_W_REMOVED_CARD : SCARD_S_SUCCESS, reader_);
        return to_bytes(ByteView(answer).first(length));
    }

private:
    PcscContext context_;
    std::string reader_;
    SCARDHANDLE card_ = 0;
    DWORD protocol_ = 0;
};

}  // namespace

std::vector<ReaderInfo> list_readers() {
    return PcscContext().readers();
}

std::string reader_name(const std::string& reader) {
    return choose_reader(list_readers(), reader);
}

std::unique_ptr<CardLink> connect_to_reader(const std::string& reader) {
    return std::make_unique<PcscLink>(reader);
}

}  // namespace ota

#pragma once

#include <lib23048/remote/file_commands.hpp>
#include <tools/conformance/suite.hpp>
#include <tools/conformance/ts31048/packets.hpp>

namespace ota::conformance::ts31048 {

/// The files of annex C.
namespace file {
inline constexpr std::uint16_t mf = 0x3F00;
inline constexpr std::uint16_t simtest = 0x0319;
inline constexpr std::uint16_t tnr = 0x6F01;
inline constexpr std::uint16_t tnu = 0x6F02;
inline constexpr std::uint16_t taru = 0x6F03;
inline constexpr std::uint16_t caru = 0x6F09;
inline constexpr std::uint16_t laru = 0x6F0C;
inline constexpr std::uint16_t tiac = 0x6F0F;
inline constexpr std::uint16_t unknown = 0x6F99;
}  // namespace file

/// Terminal profiles: data download and SEND SHORT MESSAGE; those and DISPLAY TEXT; all that and SET UP MENU.
enum class Facilities : std::uint8_t { basic, text, menus };

/// The PoR that a packet must bring, by the route and with the security of its SPI2.
struct Por {
    std::uint8_t status = 0;
    /// The additional response data; any one of these, which are of one length.
    std::vector<Pattern> data{Pattern()};
    /// The tables of 5.2.6 print 61 xx for a USIM's refusal, where all others have 62 00.
    bool tolerate_61 = false;
};

inline Por por_with(const Pattern& data) {
    return {.data = {data}};
}

/// Writes down one script in one mode. A number is that of the step in the specification's table; 0 is for what the
/// table leaves unsaid.
class Author {
public:
    Author(const CardDescription& card, Counters& counters, Mode mode, std::string name, std::string clause);

    const CardDescription& card() const { return *card_; }
    bool is_sim() const { return script_.mode == Mode::sim; }
    /// The one for this mode.
    template <typename T>
    T either(T for_sim, T for_usim) const {
        return is_sim() ? for_sim : for_usim;
    }
    FileCommands commands() const { return FileCommands(either(CommandSet::sim, CommandSet::uicc)); }
    Tar files_tar() const { return either(card_->sim_tar, card_->usim_tar); }
    /// The last counter of this key set that the card has taken so far.
    std::uint64_t& counter(std::uint8_t key_set) { return (*counters_)[key_set]; }
    Statuses selected() const { return {either("9F XX", "61 XX")}; }

    // Where the steps go that follow.
    void preparation() { steps_ = &script_.prepare; }
    /// `requirements` are such as "N1 E2" in the script's own area, or "SEC_SPP_CSS:N1".
    void begin(int id, std::string title, std::string_view requirements);
    void case_clean_up() { steps_ = &script_.cases.back().clean; }
    void recovery() { steps_ = &script_.recover; }
    void clean_up() { steps_ = &script_.clean; }

    /// For the present case; before the first, for all.
    void skip_if(bool condition, const std::string& reason);
    /// Likewise: says how it runs otherwise than its table.
    void adapt_if(bool condition, const std::string& how);
    void can_block(std::string_view what, bool needs_previous = false);
    void add(Step step) { steps_->push_back(std::move(step)); }
    /// The one step that `write` adds runs only if the last status matches.
    void only_after(const Pattern& status, const std::function<void()>& write);

    void reset(int step, Facilities facilities = Facilities::basic);
    /// With no INI, so that the card's answer to the profile can be checked.
    void terminal_profile(int step, Facilities facilities, const Statuses& statuses);
    void apdu(int step, std::string_view what, const Apdu& command, const Statuses& statuses,
              std::optional<Pattern> data = {});
    /// From the MF, through DF_SIMTEST.
    void select_file(int step, std::uint16_t id, const Statuses& statuses = {});
    void read_binary(int step, const Bytes& content);

    Bytes bytes_of(const Packet& packet);
    void envelope(int step, std::string_view what, ByteView data, const Statuses& statuses);
    /// No statuses means that any will do.
    void send(int step, const Packet& packet, const Statuses& statuses = {"90 00"});
    void send_for_por(int step, const Packet& packet, const Por& por);
    void broadcast(int step, const Packet& packet, std::uint16_t message_id = 0x1080);

    /// FETCH and TERMINAL RESPONSE, for a command of `length` octets that the last status announced.
    /// `ending` gives the last characters of an item's text, by its identifier.
    void fetch_menu(int step, std::uint8_t length, const Bytes& ids,
                    const std::function<std::string(std::uint8_t)>& ending = {});
    void fetch_text(int step, std::uint8_t length, std::string_view ending, const Statuses& then = {"90 00"});

    TestScript finish() { return std::move(script_); }

private:
    static std::string label(int step, std::string_view what);
    KeySet keys_for(const Packet& packet);
    Command toolkit_command(std::uint8_t instruction, ByteView data, Statuses statuses, std::uint8_t length = 0) const;
    /// FETCH, and the TERMINAL RESPONSE to a command of this type.
    Statements fetch(std::uint8_t length, std::uint8_t type, const Pattern& pattern, const DataCheck& check,
                     const Statuses& then) const;

    const CardDescription* card_;
    Counters* counters_;
    TestScript script_;
    std::string skipped_;
    std::vector<std::string> adaptations_;
    Steps* steps_ = &script_.prepare;
};

Bytes script_of(const std::vector<Apdu>& commands);

}  // namespace ota::conformance::ts31048

#pragma once

#include <memory>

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

/// A key set for a case that tests one algorithm.
struct KeyChoice {
    std::uint8_t key_set = 0;
    /// The name of what it holds.
    std::string algorithm{};
    /// Empty if it is the table's key set, with the table's algorithm.
    std::string adaptation{};
};

/// Such as "two-key 3DES".
std::string_view title_of(Algorithm algorithm);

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
    /// The card's key set that stands for this one of the tables.
    std::uint8_t key_set_for(std::uint8_t printed) const;
    /// The last counter that the card has taken so far, for this key set of the tables.
    std::uint64_t& counter(std::uint8_t key_set) { return last_counter(key_set_for(key_set)); }
    std::uint64_t& counter(const Packet& packet) { return last_counter(key_set_of(packet)); }
    /// One whose KIc or KID has this algorithm. AES may stand for single DES, which it has replaced.
    std::optional<KeyChoice> key_set_with(Algorithm algorithm, Key KeySet::*key, std::uint8_t printed) const;
    /// The packet's SPI, raised to what the card and the key set's algorithm demand.
    Spi spi_for(const Packet& packet) const;
    /// The octets of its checksum on this card.
    std::size_t check_length_of(const Packet& packet) const;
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
    void adapt(const std::string& how) { adapt_if(!how.empty(), how); }
    /// The present case, as it is adapted, no longer tests this one, such as "E1".
    void drop_requirement(std::string_view requirement);
    void can_block(std::string_view what, bool needs_previous = false);
    /// For harm that can never be undone.
    void can_destroy(std::string_view what);
    /// For lasting harm to a key set of a faulty card. A test card's can be spared; a card's own cannot.
    void can_spoil_key_set(std::string_view what);
    /// The card must have the toolkit API that the description names.
    void need_toolkit();
    /// The present case has this precondition; before the first case, all have. `write` gives its steps, and is called
    /// once in a script. Files, keys and counters are noted by the steps that use them.
    void need(const std::string& name, const std::function<void()>& write, bool presents_code = false);
    /// What a wrong answer to the last step, of a precondition, says of the card, and the remedy.
    void advise(std::string advice) { steps_->back().advice = std::move(advice); }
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

    /// These fit the packet to the card (docs/current-cards.md), which may use up a counter.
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

    TestScript finish();

private:
    static std::string label(int step, std::string_view what);
    bool is_in_case() const { return !script_.cases.empty() && steps_ == &script_.cases.back().steps; }
    std::uint8_t key_set_of(const Packet& packet) const;
    KeySet keys_for(const Packet& packet);
    /// With the card's key set and security, and the next counter where the table has none that is checked.
    Packet fitted(const Packet& packet, bool needs_counter = false);
    void note_differences(const Packet& printed, const Packet& sent);
    std::uint64_t next_counter(std::uint8_t key_set);
    /// These two take a fitted packet.
    void deliver(int step, const Packet& sent, const Statuses& statuses, bool may_split);
    void deliver_for_por(int step, const Packet& packet, const Por& por, bool may_split = false);
    /// For a card that may not answer a sender whom it cannot authenticate.
    void send_for_silence(int step, const Packet& packet, const Por& por);
    /// A packet that changes nothing shows whether the card has taken the counter of `sent`.
    void check_counter(int step, const Packet& sent, bool is_taken);
    std::uint64_t& last_counter(std::uint8_t key_set);
    void need_file(std::uint16_t id);
    void need_keys_and_counter(const Packet& sent);
    /// The application that a table's packet is for must demand no more than the description says.
    void need_security_level(const Packet& packet);
    /// Annex B statements that show a packet's one command to be refused, with whatever status.
    Statements proof_of_refusal(int step, Packet packet);
    Command toolkit_command(std::uint8_t instruction, ByteView data, Statuses statuses, std::uint8_t length = 0) const;
    void fetch_any_sms(int step);
    /// FETCH, and the TERMINAL RESPONSE to a command of this type.
    Statements fetch(std::uint8_t length, std::uint8_t type, const Pattern& pattern, const DataCheck& check,
                     const Statuses& then) const;

    const CardDescription* card_;
    Counters* counters_;
    /// The first of those that the script keeps, of each key set, for checking its counter and keys.
    Counters probe_counters_;
    TestScript script_;
    std::string skipped_;
    std::vector<std::string> adaptations_;
    Steps* steps_ = &script_.prepare;
    /// By key set, the last counter of the clean-up, which is written before the cases and runs after them.
    Counters clean_up_counters_;
    /// By key set, the last counter that the running script has sent, from which a recovery goes on.
    std::shared_ptr<Counters> sent_counters_ = std::make_shared<Counters>();
};

Bytes script_of(const std::vector<Apdu>& commands);

}  // namespace ota::conformance::ts31048

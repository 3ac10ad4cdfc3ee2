#pragma once

#include <set>

#include <lib23048/remote/file_commands.hpp>
#include <lib23048/remote/file_names.hpp>
#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>
#include <tools/conformance/ts31122/fcp.hpp>

namespace ota::conformance::ts31122 {

inline const Statuses normal_ending{"90 00"};
inline const Statuses not_satisfied{"69 82"};
/// "An error code appropriate to the command".
inline const Statuses some_error{"64 XX", "65 XX", "67 XX", "68 XX", "69 XX", "6A XX",
                                 "6B XX", "6D XX", "6E XX", "6F XX", "98 XX"};
inline const Statuses any_status{"XX XX"};

inline const FileCommands uicc_commands(CommandSet::uicc);

/// Throws Mismatch unless it holds.
void expect(bool holds, const std::string& expected, const std::string& actual);
void expect_data(ByteView data, const Pattern& expected);

/// The ME simulator of clause 4.1.1, with the defaults of 4.6 and 4.7. A call throws Mismatch at another status than
/// the one it is given, NotApplicable if it needs a code that the description lacks, and Inconclusive if the card's
/// code is another, is disabled, or has few tries left.
class Terminal {
public:
    /// `refused` has the names of the codes that the card has not taken, which are never presented again.
    Terminal(Session& session, const CardDescription& card, std::set<std::string>& refused)
        : session_(&session), card_(&card), refused_(&refused) {}

    const CardDescription& card() const { return *card_; }
    bool speaks_t1() const { return t1_; }

    /// Starts the step with this letter.
    Terminal& at(std::string_view letter);
    /// Starts what is no step of the text.
    Terminal& enter(const std::string& label);

    /// Returns the ATR.
    Bytes reset();
    /// As it is, with no GET RESPONSE.
    ResponseApdu transmit(const Apdu& apdu, const Statuses& statuses);
    ResponseApdu send(const Apdu& apdu, const Statuses& statuses = normal_ending);

    /// Takes the AID of the first USIM in EF_DIR; failing that, or if it is preferred, of one without an IMSI.
    void find_usim(bool prefer_non_imsi = false);
    const Bytes& usim_aid() const { return aid_; }
    Fcp select_usim();
    /// A reset, and the USIM.
    Fcp restart();
    Fcp select(std::uint16_t id, const Statuses& statuses = normal_ending);
    /// File by file, from the top. Nothing if one is not found.
    std::optional<Fcp> find(const FilePath& path);
    Fcp status();

    /// These work on the file that `select` or `find` has chosen, and take its record length.
    Bytes read_record(int number, RecordMode mode = RecordMode::absolute, const Statuses& statuses = normal_ending);
    void update_record(int number, ByteView start, const Statuses& statuses = normal_ending,
                       RecordMode mode = RecordMode::absolute);
    /// `start`, filled up with FF.
    Bytes record_of(ByteView start) const;

    /// Such as "pin1".
    Bytes code(const std::string& name) const;
    /// Sends a command that presents this code. A refusal is the card's fault only once the card has taken the code.
    void present(const std::string& name, const Apdu& apdu);
    void verify(std::uint8_t reference = key_reference::pin1);
    /// Verifies a code only if it has three tries left, so that a wrong one in the description never blocks it.
    void prove(std::uint8_t reference);
    /// Throws Inconclusive unless this answer to an empty VERIFY or UNBLOCK leaves three tries.
    void require_tries(const std::string& name, StatusWord status) const;

    /// Runs after the procedure, however that has ended; the last added, first.
    void afterwards(std::function<void()> action) { clean_up_.push_back(std::move(action)); }
    /// For when the card is past it.
    void skip_clean_up() { clean_up_.clear(); }
    /// Tries all, and returns what went wrong.
    std::vector<std::string> clean_up();

private:
    Fcp take_selected(const ResponseApdu& answer);

    Session* session_;
    const CardDescription* card_;
    std::set<std::string>* refused_;
    std::set<std::string> proven_;
    /// From when the USIM was last selected.
    std::optional<Fcp> usim_;
    bool t1_ = false;
    Bytes aid_;
    std::size_t record_length_ = 1;
    std::vector<std::function<void()>> clean_up_;
};

/// Runs `action`, and throws Mismatch in place of an Error that the card's answer has caused.
void judging_answers(const std::function<void()>& action);

}  // namespace ota::conformance::ts31122

#pragma once

#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/load_file.hpp>
#include <tools/conformance/ts31048/author.hpp>

namespace ota::conformance::ts31048 {

enum class Via : std::uint8_t { sms, broadcast };

// One function for each script, in the order of the specification.
void sms_structure(Author& a);
void single_sms(Author& a);
void concatenated_sms(Author& a);
template <Via via>
void counters(Author& a);
template <Via via>
void integrity(Author& a);
template <Via via>
void ciphering(Author& a);
template <Via via>
void mixed_security(Author& a);
void response_security(Author& a);
void page_structure(Author& a);
void packet_in_pages(Author& a);
void file_session(Author& a);
void file_input_commands(Author& a);
void file_output_commands(Author& a);
void file_responses(Author& a);
void applet_session(Author& a);
void applet_management(Author& a);
void card_manager_tar(Author& a);
void applet_input_commands(Author& a);
void applet_responses(Author& a);
void applet_command_security(Author& a);
void install_for_load(Author& a);
void install_for_install(Author& a);

/// Checks that the test files are there, and gives them the contents of annex C before the script and after it.
void use_test_files(Author& a);
/// The present case needs PIN1 to be enabled, and the card to have taken this code.
void need_pin1(Author& a, const Bytes& pin);
/// Likewise its unblock code.
void need_unblock_code(Author& a, const Bytes& unblock_code, const Bytes& pin);
/// Unblocks PIN1 and gives it this code, unless the card has refused an unblock code since it last took one.
void restore_pin1(Author& a, const Bytes& unblock_code, const Bytes& pin);
/// An unsecured packet to the mode's file management, under its key set for SMS-PP or for cell broadcast.
Packet to_files(const Author& a, const std::vector<Apdu>& commands, std::uint16_t spi = 0x0001, Via via = Via::sms);
/// SELECT MF, DF_SIMTEST and EF_TARU, and UPDATE BINARY.
std::vector<Apdu> writing(const Author& a, const Bytes& content);

/// A packet to the card manager, secured as 4.7.3.1 says.
Packet to_card_manager(const std::vector<Apdu>& commands, std::uint8_t spi2 = 0x00);
inline constexpr std::uint8_t por_always = 0x01;
inline constexpr std::uint8_t por_on_error = 0x02;

/// A test package: the lab's, or else ours (docs/test-applets.md).
struct TestPackage {
    LoadFile file{};
    /// Why cases that need it cannot run; empty if they can.
    std::string missing{};
    ToolkitForm form = ToolkitForm::sim;

    /// Applets count from 1, in the order of their AIDs.
    const Aid& applet(std::size_t number = 1) const { return file.applets.at(number - 1); }
    Aid instance(std::size_t number = 1) const;
    Apdu install_for_load(const Bytes& parameters = {}) const;
    /// At least three.
    std::vector<Apdu> blocks() const;
    /// `parameters` are as the tables print them. For the UICC form, what their tag CA says goes into tag EA.
    Apdu install(std::size_t number, const Bytes& parameters,
                 std::uint8_t purpose = ram::for_install | ram::for_make_selectable) const;
};

TestPackage test_package(const CardDescription& card, const std::string& name);
/// For the report: whose applets the suite uses.
std::string note_on_applets(const CardDescription& card);
/// The present case loads or installs the package; before the first, all do.
void need_package(Author& a, const TestPackage& package);
/// Makes sure that the packages are not on the card, before the script and after it.
void use_packages(Author& a, const std::vector<TestPackage>& packages);
void load(Author& a, int step, const TestPackage& package, std::uint8_t spi2 = 0x00, const Bytes& parameters = {});
/// Install parameters in the layout of 5.7.2.2; `toolkit` is the content of tag CA.
Bytes with_toolkit(std::string_view toolkit = "0100 01 00 10 00");
void select_applet(Author& a, int step, const Aid& instance, bool succeeds);
/// An unsecured packet to the applet's TAR.
Packet to_applet(const Aid& instance, std::uint8_t spi2 = 0x00);

}  // namespace ota::conformance::ts31048

#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <tests/support/support.hpp>
#include <tools/probe/report.hpp>

namespace ota::test {
namespace {

/// Answers that the virtual card never gives: it takes both formats at every TAR, and reports a low counter.
class ProbedCard : public testing::Test {
protected:
    using Answer = std::function<probe::Reply(const CommandHeader&, const Bytes&)>;

    probe::Report probe_with(const Answer& answer) {
        return probe::run({.key_sets = {{9, test_keys().at(9)}}, .tars = {Tar(0xB00140)}, .standard_tars = false},
                          {[&](const CommandHeader& header, const KeySet&, const Bytes& data) {
                               sent_.push_back(header);
                               return answer(header, data);
                           },
                           [](const KeySet&) { return Counter(); }, [](const KeySet&, Counter) {}});
    }

    /// An application in the compact format, whose directory has these files.
    static probe::Reply select_among(const std::vector<std::string>& files, const Bytes& script) {
        CompactResponse response{1, {{}, {0x6E00}}};
        for (const Apdu& apdu :
             expanded::is_script(script) ? std::vector<Apdu>() : parse_compact_script(script).commands) {
            response.last.status.value = apdu.cla != cla_iso                                ? 0x6E00
                                         : std::ranges::count(files, to_hex(apdu.data)) > 0 ? 0x9000
                                                                                            : 0x6A82;
            if (response.last.status.is_error()) {
                break;
            }
        }
        return {.kind = probe::Reply::Kind::accepted, .proven = true, .arrived = true, .data = encode(response)};
    }

    std::vector<CommandHeader> sent_;
};

TEST_F(ProbedCard, TheKindAndTheFormatComeFromTheAnswersAndNotTheTar) {
    for (const auto& [files, kind] : std::vector<std::pair<std::vector<std::string>, ApplicationKind>>{
             {{"6F02", "6F04", "6F07"}, ApplicationKind::isim_files},
             {{"6F02", "6F04", "6F08", "6F38"}, ApplicationKind::usim_files},
             {{"6F38"}, ApplicationKind::applet}}) {
        const probe::Report report =
            probe_with([&files = files](const CommandHeader&, const Bytes& data) { return select_among(files, data); });
        ASSERT_THAT(report.applications, SizeIs(1));
        EXPECT_EQ(report.applications[0].kind, kind);
        EXPECT_EQ(report.applications[0].format, ScriptFormat::compact);
    }
}

TEST_F(ProbedCard, ARefusalThatAnyoneCouldSendMovesNoCounter) {
    const probe::Report report = probe_with([](const CommandHeader&, const Bytes&) {
        return probe::Reply{
            .kind = probe::Reply::Kind::refused, .status = ResponseStatus::counter_low, .arrived = true};
    });
    EXPECT_THAT(report.applications, IsEmpty());
    ASSERT_THAT(sent_, Not(IsEmpty()));
    for (const CommandHeader& header : sent_) {
        EXPECT_EQ(header.counter, Counter(1));
        EXPECT_EQ(header.spi.integrity, Integrity::cc);
    }
}

TEST_F(ProbedCard, AWeakerSpiThatAloneWorksIsPointedOut) {
    const probe::Report report = probe_with([](const CommandHeader& header, const Bytes& data) {
        return header.spi.checks_counter() ? probe::Reply{.arrived = true} : select_among({"6F38", "6F08"}, data);
    });
    ASSERT_THAT(report.applications, SizeIs(1));
    EXPECT_EQ(report.applications[0].security.spi.hex(), "0E19");
    EXPECT_THAT(report.notes, Contains(HasSubstr("--counter")));
}

}  // namespace
}  // namespace ota::test

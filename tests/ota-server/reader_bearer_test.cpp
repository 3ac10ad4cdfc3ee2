#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <tests/support/support.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::test {
namespace {

/// A reader bearer in front of a virtual card, whose answers a test may replace.
class ReaderBench : public testing::Test, public Shell {
public:
    using Kind = BearerEvent::Kind;

    void attach(const std::string& demands, bool pauses = false) {
        write("card.yaml", cat("extends: ts31048\nvirtual_card: {terminal: {", demands, "}}"));
        const auto model = card::load_model(load_profile((directory() / "card.yaml").string()));
        const ReaderSettings settings{.connect = [this, model] { return std::make_unique<Link>(*this, model); },
                                      .pauses = pauses};
        bearer = std::make_unique<ReaderBearer>(settings, BearerPort{&mailbox});
    }

    void send(const std::string& spi, const std::string& data) {
        header = complete_header({.spi = Spi::from_hex(spi), .tar = Tar(0x012347), .counter = Counter(++ticket)},
                                 test_keys().at(9));
        bearer->order({.transmissions = {
                           {.ticket = ticket, .packet = secure_command(header, test_keys().at(9), from_hex(data))}}});
    }

    /// The kinds of the events up to `last`. The statuses of the PoRs among them go to `statuses`.
    std::vector<Kind> events_until(Kind last = Kind::exhausted) {
        std::vector<Kind> kinds;
        for (const Time end = clock_now() + std::chrono::seconds(20);
             std::ranges::count(kinds, last) == 0 && clock_now() < end;) {
            for (const BearerEvent& event : mailbox.take(end)) {
                kinds.push_back(event.kind);
                EXPECT_EQ(event.never_sent, event.kind == Kind::rejected);
                if (event.kind == Kind::response) {
                    statuses.push_back(must(open_response(event.packet, header, test_keys().at(9)).status));
                }
            }
        }
        return kinds;
    }

    /// Given each ENVELOPE's number and each command; an answer that is not empty takes the place of the card's.
    std::function<std::string(int, const Apdu&)> interfere = [](int, const Apdu&) { return ""; };
    std::atomic<int> polls = 0;
    std::atomic<int> envelopes = 0;
    std::vector<ResponseStatus> statuses;
    CommandHeader header;
    Ticket ticket = 0;
    Mailbox<BearerEvent> mailbox;
    std::unique_ptr<ReaderBearer> bearer;

private:
    class Link : public card::VirtualCard {
    public:
        Link(ReaderBench& bench, std::shared_ptr<const card::Model> model)
            : VirtualCard(std::move(model)), bench_(&bench) {}

        Bytes transmit(ByteView command) override {
            const Apdu apdu = parse_apdu(command);
            bench_->polls += apdu.ins == ins::status ? 1 : 0;
            bench_->envelopes += apdu.ins == ins::envelope ? 1 : 0;
            const std::string answer = bench_->interfere(bench_->envelopes, apdu);
            return answer.empty() ? VirtualCard::transmit(command) : from_hex(answer);
        }

    private:
        ReaderBench* bench_;
    };
};

constexpr const char* long_read = "00A4080C0403196F03 00B00000C8";

TEST_F(ReaderBench, PollsUntilTheCardGivesUpItsPor) {
    attach("polls_before_por: 3, poll_interval: 60, service_centre: true");
    send("1639", "00A4000C023F00");
    EXPECT_THAT(events_until(), ElementsAre(Kind::accepted, Kind::delivered, Kind::response, Kind::exhausted));
    EXPECT_EQ(polls, 3);
}

TEST_F(ReaderBench, PollsForALongResponseWhetherOrNotItsAnnouncementIsCiphered) {
    attach("polls_before_por: 2");
    for (const char* spi : {"1609", "1619"}) {
        statuses.clear();
        send(spi, long_read);
        events_until();
        EXPECT_THAT(statuses, ElementsAre(ResponseStatus::more_time, ResponseStatus::ok)) << spi;
    }
    EXPECT_EQ(polls, 4);
}

TEST_F(ReaderBench, DoesNotPollWhenNoPorIsDue) {
    attach("");
    for (const char* spi : {"1600", "1609", "1619", "1639"}) {
        send(spi, "00A4000C023F00");
        EXPECT_THAT(events_until(), Contains(Kind::delivered));
    }
    EXPECT_EQ(polls, 0);
}

TEST_F(ReaderBench, StopsPollingOnceTheEngineHasItsAnswer) {
    attach("polls_before_por: 200", true);
    send("1639", "00A4000C023F00");
    EXPECT_THAT(events_until(Kind::delivered), ElementsAre(Kind::accepted, Kind::delivered));
    bearer->order({.withdrawn = {ticket}});
    EXPECT_THAT(events_until(), ElementsAre(Kind::exhausted));
    EXPECT_LT(polls, 9);
}

TEST_F(ReaderBench, KeepsToThePollIntervalThatItHasGranted) {
    attach("poll_interval: 1");
    for (const Time end = clock_now() + std::chrono::seconds(20); polls == 0 && clock_now() < end;) {
        mailbox.take(clock_now() + std::chrono::milliseconds(50));
    }
    EXPECT_GT(polls, 0);
}

TEST_F(ReaderBench, SaysRejectedOnlyWhereTheCardCannotHaveRunThePacket) {
    const std::string two_parts = "00A4080C0403196F03 00D6000080" + std::string(256, 'A');
    // One octet is no status word, so the card counts as gone.
    for (const auto& [part, instruction, answer, kind] : {std::tuple{1, ins::envelope, "6F00", Kind::rejected},
                                                          {1, ins::envelope, "00", Kind::rejected},
                                                          {2, ins::envelope, "6D00", Kind::rejected},
                                                          {2, ins::envelope, "6F00", Kind::doubtful},
                                                          {2, ins::envelope, "00", Kind::doubtful},
                                                          {2, ins::get_response, "6D00", Kind::doubtful},
                                                          {2, ins::get_response, "9300", Kind::doubtful}}) {
        bearer.reset();
        envelopes = 0;
        interfere = [at = part, code = instruction, text = answer](int number, const Apdu& apdu) {
            return number == at && apdu.ins == code ? text : "";
        };
        attach("");
        send("1619", two_parts);
        EXPECT_THAT(events_until(), ElementsAre(kind, Kind::exhausted)) << part << " " << answer;
        EXPECT_EQ(envelopes, part);
    }
}

}  // namespace
}  // namespace ota::test

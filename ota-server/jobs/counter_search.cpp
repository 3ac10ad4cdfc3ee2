#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <ota-server/jobs/counter_search.hpp>

namespace ota {

Exchange counter_probe(const Plan& plan, const Application& application) {
    Exchange probe{.header = plan.header, .probe = true};
    const Apdu harmless = application.kind == ApplicationKind::card_manager
                              ? ram::get_data(ram::data_extended_card_resources)
                              : FileCommands(command_set_of(application.kind)).select(0x3F00);
    probe.data = application.format == ScriptFormat::compact
                     ? encode_t0(harmless)
                     : encode(expanded::Script{application.format == ScriptFormat::indefinite, {harmless}});
    // This also brings a card up that has fallen behind in mode one-higher.
    probe.header.spi.counter = CounterMode::higher;
    return probe;
}

std::uint64_t counters_to_skip(const Inquiry& inquiry) {
    return inquiry.taken == 0 ? 0 : std::uint64_t{1} << (4 * inquiry.taken);
}

bool counter_search_goes_on(Inquiry& inquiry, const Exchange& sent) {
    constexpr std::uint64_t longest_step = 1U << 24U;
    ++inquiry.taken;
    return sent.por && sent.por->opened.answers(sent.header) &&
           sent.por->opened.status == ResponseStatus::counter_low && counters_to_skip(inquiry) <= longest_step;
}

}  // namespace ota

#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <ota-server/jobs/counter_search.hpp>

namespace ota {

CounterSearch::CounterSearch(const Plan& plan, const Application& application)
    : probe_{.header = plan.header, .probe = true} {
    const Apdu harmless = application.kind == ApplicationKind::card_manager
                              ? ram::get_data(ram::data_extended_card_resources)
                              : FileCommands(command_set_of(application.kind)).select(0x3F00);
    probe_.data = application.format == ScriptFormat::compact
                      ? encode_t0(harmless)
                      : encode(expanded::Script{application.format == ScriptFormat::indefinite, {harmless}});
    // This also brings a card up that has fallen behind in mode one-higher.
    probe_.header.spi.counter = CounterMode::higher;
}

bool CounterSearch::goes_on(const Exchange& sent) {
    constexpr std::uint64_t longest_step = 1U << 24U;
    skipped_ = std::max<std::uint64_t>(16, skipped_ * 16);
    return sent.por && sent.por->opened.answers(sent.header) &&
           sent.por->opened.status == ResponseStatus::counter_low && skipped_ <= longest_step;
}

}  // namespace ota

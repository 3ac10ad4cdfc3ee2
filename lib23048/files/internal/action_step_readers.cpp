#include <lib23048/common/text.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota {
namespace {

Step read_refresh(const Node& node, std::string_view verb) {
    using enum step::RefreshMode;
    constexpr Named<step::RefreshMode> modes[] = {
        {init_and_all_files, "all-files"},  {files, "files"},
        {init_and_files, "init-and-files"}, {init, "init"},
        {card_reset, "card-reset"},         {application_reset, "application-reset"},
        {session_reset, "session-reset"},   {steering_of_roaming, "steering-of-roaming"}};
    step::Refresh refresh{node.at(verb).as([&](std::string_view name) { return value_in(modes, name, ""); })};
    node.allow({verb, refresh.mode == steering_of_roaming ? "networks" : "files", "aid", "interrupt"});
    if (const auto aid = node.find("aid")) {
        refresh.application = aid->as(Aid::from_hex);
    }
    for (const Node& activity : node.items_of("interrupt")) {
        constexpr Named<std::uint8_t> activities[] = {{1, "menus"}, {2, "data-call"}, {4, "voice-call"}};
        refresh.enforcement_policy |=
            activity.as([&](std::string_view name) { return value_in(activities, name, ""); });
    }
    for (const Node& file : node.items_of("files")) {
        refresh.files.push_back(file.as([](std::string_view name) { return FileName(name); }));
    }
    if (refresh.files.empty() &&
        (refresh.mode == files || refresh.mode == init_and_files || refresh.mode == session_reset)) {
        node.fail("this mode needs 'files'", "List the files that changed");
    }
    if (refresh.mode == steering_of_roaming) {
        refresh.networks = encode_plmn_list(node.at("networks"), true);
    }
    return refresh;
}

ProactiveCommand read_notice(const Node& node) {
    if (const auto text = node.find("display_text")) {
        node.allow({"display_text"});
        return text->as(make_display_text);
    }
    node.allow({"play_tone"});
    constexpr Named<std::uint8_t> tones[] = {{0x10, "beep"}, {0x11, "positive"}, {0x12, "negative"}};
    return make_play_tone(node.at("play_tone").as([&](std::string_view name) { return value_in(tones, name, ""); }));
}

Step read_notify(const Node& node, std::string_view /*verb*/) {
    return step::Notify{read_notice(node)};
}

Step read_on_error(const Node& node, std::string_view verb) {
    node.allow({verb});
    const Node action = node.at(verb);
    return step::Notify{action.value() == "nothing" ? std::nullopt : std::optional(read_notice(action)), true};
}

}  // namespace

std::span<const StepReader> action_step_readers() {
    static constexpr StepReader readers[] = {{"refresh", read_refresh},
                                             {"display_text", read_notify},
                                             {"play_tone", read_notify},
                                             {"on_error", read_on_error}};
    return readers;
}

}  // namespace ota

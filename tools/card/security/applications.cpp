#include <algorithm>

#include <tools/card/security/applications.hpp>
#include <tools/card/toolkit/behaviour.hpp>

namespace ota::card {

ApplicationResult Applications::run(const Reception& reception) {
    ApplicationResult result;
    const Application* application = memory_->model().profile.find(reception.header.tar);
    if (application != nullptr && application->kind != ApplicationKind::applet) {
        std::vector<FileUpdate> updates;
        result = run_management(*application, reception, updates);
        if (!updates.empty()) {
            announce_updates(*toolkit_->applets(*memory_), Event::remote_file_update, updates);
        }
    } else if (const Instance* instance = memory_->registry().active_instance_at(reception.header.tar)) {
        AppletContext applet(*memory_, *toolkit_, *memory_->registry().instance(instance->aid));
        result.data = behaviour_of(memory_->model(), *instance).on_packet(applet, reception.data);
    }
    toolkit_->update_menu(*memory_);
    return result;
}

ApplicationResult Applications::run_management(const Application& application, const Reception& reception,
                                               std::vector<FileUpdate>& updates) {
    const bool manages_card = application.kind == ApplicationKind::card_manager;
    FileSession files(memory_->model(), application.kind);
    const Executor normal = [&](const Apdu& apdu) {
        if (manages_card) {
            return manager_.execute(apdu, reception.keys);
        }
        ResponseApdu response = execute_file_command(*memory_, files, apdu);
        if (auto update = memory_->machine() ? update_by(apdu, response.status, files) : std::nullopt) {
            updates.push_back(std::move(*update));
        }
        return response;
    };
    const Executor execute = [&](const Apdu& apdu) { return memory_->hooks().remote_command(apdu, *memory_, normal); };
    const std::unique_ptr<Chain> chain = std::move(chain_);
    if (const auto trigger = manages_card ? parse_https_trigger(reception.data) : std::nullopt) {
        manager_.take_trigger(*trigger);
        return {};
    }
    if (!expanded::is_script(reception.data)) {
        return memory_->hooks().compact_script(reception.data,
                                               [&](ByteView script) { return run_compact_script(script, execute); });
    }
    using enum expanded::Chaining;
    const expanded::Script script = expanded::parse_script(reception.data);
    const auto* link = script.commands.empty() ? nullptr : std::get_if<expanded::Chaining>(script.commands.data());
    const bool continues = link != nullptr && (*link == next || *link == last);
    const Model& model = memory_->model();
    if (link != nullptr && !model.chains_scripts) {
        const auto error = expanded::ChainingError::not_supported;
        return {encode(expanded::Response{.indefinite = script.indefinite, .executed = 1, .chaining_error = error}),
                true};
    }
    if (continues ? !chain || chain->tar != application.tar : link != nullptr && *link != first) {
        // This card keeps no chain over a reset.
        const auto error = continues ? expanded::ChainingError::no_previous_script : expanded::ChainingError::unable;
        return {encode(expanded::Response{.indefinite = script.indefinite, .executed = 1, .chaining_error = error}),
                true};
    }
    if (continues) {
        files = chain->files;
    } else if (manages_card && model.chains_scripts) {
        // A card with no chaining keeps a load or a listing open, as in the compact format.
        manager_.end_session();
    }
    ApplicationResult result = run_expanded_script(script, execute, *toolkit_, model.proactive_session);
    if (link != nullptr && *link != last) {
        chain_ = std::make_unique<Chain>(Chain{application.tar, files});
    }
    return result;
}

void Applications::take_plain_sms(ByteView user_data) {
    for (const Instance* instance : memory_->registry().by_priority()) {
        AppletContext applet(*memory_, *toolkit_, *memory_->registry().instance(instance->aid));
        behaviour_of(memory_->model(), *instance).on_plain_sms(applet, user_data);
    }
}

void Applications::take_menu_selection(std::uint8_t id) {
    Registry& registry = memory_->registry();
    const auto slot = std::ranges::find(registry.menu, id, &MenuSlot::id);
    if (Instance* instance = slot != registry.menu.end() ? registry.instance(slot->owner) : nullptr;
        instance != nullptr && instance->is_active()) {
        AppletContext applet(*memory_, *toolkit_, *instance);
        behaviour_of(memory_->model(), *instance).on_menu_selection(applet);
    }
}

}  // namespace ota::card

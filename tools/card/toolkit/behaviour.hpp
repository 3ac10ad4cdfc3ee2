#pragma once

#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// What an applet can do, within its install parameters. Each call says whether the framework allowed it.
class AppletContext {
public:
    AppletContext(Memory& memory, Toolkit& toolkit, Instance& instance)
        : memory_(&memory), toolkit_(&toolkit), instance_(&instance) {}

    bool add_menu_entry(const std::string& text);
    bool allocate_timer();
    bool update_binary(const FilePath& path, ByteView data);
    void display_text(std::string_view text) { toolkit_->add(make_display_text(text)); }

    const Instance& instance() const { return *instance_; }
    /// It lasts as long as the instance.
    Bytes& data() { return instance_->data; }

private:
    ToolkitParameters limits() const { return instance_->parameters.toolkit.value_or(ToolkitParameters()); }

    Memory* memory_;
    Toolkit* toolkit_;
    Instance* instance_;
    int timers_ = 0;
};

/// Stands in for an applet's bytecode. This base is what an applet does that a profile binds to nothing: it fills its
/// menu entries, and ignores every event.
class Behaviour {
public:
    virtual ~Behaviour() = default;

    /// Returns the AID that the applet registers with.
    virtual Aid install(AppletContext& applet) const;
    /// A secured packet to its TAR. Returns the additional response data.
    virtual Bytes on_packet(AppletContext& /*applet*/, ByteView /*data*/) const { return {}; }
    /// An SMS that is no secured packet.
    virtual void on_plain_sms(AppletContext& /*applet*/, ByteView /*user_data*/) const {}
    virtual void on_menu_selection(AppletContext& /*applet*/) const {}
};

/// By the field `behaviour` (docs/virtual-card.md).
std::shared_ptr<const Behaviour> read_behaviour(const Node& node);
const Behaviour& behaviour_of(const Model& model, const Instance& instance);

}  // namespace ota::card

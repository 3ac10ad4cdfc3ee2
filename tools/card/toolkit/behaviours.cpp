#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/toolkit/behaviour.hpp>

namespace ota::card {
namespace {

/// Sets up its menu, and shows its text when it is triggered.
class Display : public Behaviour {
public:
    explicit Display(const Node& node) {
        node.allow({"behaviour", "menu", "text", "plain_sms"});
        for (const Node& entry : node.items_of("menu")) {
            menu_.push_back(entry.text());
        }
        node.read("text", text_);
        node.located([&] { make_display_text(text_ + join(menu_)); });
        node.read("plain_sms", takes_plain_sms_);
    }

    Aid install(AppletContext& applet) const override {
        for (const std::string& entry : menu_) {
            applet.add_menu_entry(entry);
        }
        return applet.instance().aid;
    }
    Bytes on_packet(AppletContext& applet, ByteView /*data*/) const override {
        on_menu_selection(applet);
        return {};
    }
    void on_plain_sms(AppletContext& applet, ByteView /*user_data*/) const override {
        if (takes_plain_sms_) {
            on_menu_selection(applet);
        }
    }
    void on_menu_selection(AppletContext& applet) const override { applet.display_text(text_); }

private:
    std::vector<std::string> menu_;
    std::string text_ = "Hello";
    bool takes_plain_sms_ = false;
};

class Echo : public Behaviour {
public:
    explicit Echo(const Node& node) { node.allow({"behaviour"}); }

    Bytes on_packet(AppletContext& /*applet*/, ByteView data) const override { return to_bytes(data); }
};

/// Takes a plain SMS of a file identifier and new content, for a file in its directory.
class UpdateFile : public Behaviour {
public:
    explicit UpdateFile(const Node& node)
        : directory_(node.at("directory").as([](std::string_view name) {
              return FileName(name).resolve(ApplicationKind::usim_files);
          })) {
        node.allow({"behaviour", "directory"});
    }

    void on_plain_sms(AppletContext& applet, ByteView user_data) const override {
        if (user_data.size() > 2) {
            FilePath path = directory_;
            path.push_back(static_cast<std::uint16_t>(from_big_endian(user_data.first(2))));
            applet.update_binary(path, user_data.subspan(2));
        }
    }

private:
    FilePath directory_;
};

/// Shows "TestOK" if the framework lets it have so much of one thing, and no more.
class CheckLimit : public Behaviour {
public:
    explicit CheckLimit(const Node& node) {
        node.allow({"behaviour", "timers", "menu_text_length", "menu"});
        node.read("timers", timers_, 1, 8);
        node.read("menu_text_length", text_length_, 1, 200);
        for (const Node& entry : node.items_of("menu")) {
            menu_.push_back(entry.text());
        }
    }

    Aid install(AppletContext& applet) const override {
        bool kept =
            std::ranges::all_of(menu_, [&](const std::string& entry) { return applet.add_menu_entry(entry); }) &&
            (menu_.empty() || !applet.add_menu_entry("More"));
        if (text_length_ != 0) {
            kept = kept && applet.add_menu_entry(std::string(text_length_, 'A')) &&
                   !applet.add_menu_entry(std::string(text_length_ + 1, 'B'));
        }
        applet.data() = {octet(kept)};
        return applet.instance().aid;
    }
    Bytes on_packet(AppletContext& applet, ByteView /*data*/) const override {
        std::size_t timers = 0;
        while (timers_ != 0 && timers <= timers_ && applet.allocate_timer()) {
            ++timers;
        }
        applet.display_text(applet.data() == Bytes{1} && timers == timers_ ? "TestOK" : "Failed");
        return {};
    }

private:
    std::size_t timers_ = 0;
    std::size_t text_length_ = 0;
    std::vector<std::string> menu_;
};

class RegisterAs : public Behaviour {
public:
    explicit RegisterAs(const Node& node) : aid_(node.at("aid").as(Aid::from_hex)) { node.allow({"behaviour", "aid"}); }

    Aid install(AppletContext& /*applet*/) const override { return aid_; }

private:
    Aid aid_;
};

template <typename Kind>
std::shared_ptr<const Behaviour> make_behaviour(const Node& node) {
    return std::make_shared<const Kind>(node);
}

}  // namespace

Aid Behaviour::install(AppletContext& applet) const {
    const std::size_t length = applet.instance().parameters.toolkit.value_or(ToolkitParameters()).menu_text_length;
    while (applet.add_menu_entry(std::string("Applet").substr(0, length))) {
    }
    return applet.instance().aid;
}

std::shared_ptr<const Behaviour> read_behaviour(const Node& node) {
    constexpr Named<decltype(&make_behaviour<Echo>)> kinds[] = {{make_behaviour<Display>, "display"},
                                                                {make_behaviour<Echo>, "echo"},
                                                                {make_behaviour<UpdateFile>, "update-file"},
                                                                {make_behaviour<CheckLimit>, "check-limit"},
                                                                {make_behaviour<RegisterAs>, "register-as"}};
    return node.at("behaviour").as([&](std::string_view name) { return value_in(kinds, name, ""); })(node);
}

const Behaviour& behaviour_of(const Model& model, const Instance& instance) {
    static const Behaviour unbound;
    const auto found = model.behaviours.find(instance.applet);
    return found != model.behaviours.end() ? *found->second : unbound;
}

}  // namespace ota::card

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <tools/demo/demo.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_applet();
}

namespace ota::demo {

void Demo::install_an_applet() {
    constexpr std::string_view message = "Hello over the air";
    constexpr std::uint8_t menu_id = 1;
    const LoadFile file = read_cap(as_bytes(embedded_applet().front().content), "hello.cap");
    // By number; shared, since the phones outlive this function if it throws.
    const auto screens = std::make_shared<std::map<std::string, std::vector<std::string>>>();
    network_.phones().watch([screens](const std::string& msisdn, const ProactiveCommand& command) {
        if (command.type == ProactiveType::set_up_menu || command.type == ProactiveType::display_text) {
            (*screens)[msisdn].push_back(describe(command));
        }
    });

    *story_ << "\nInstalling the applet of examples/applets/hello, " << file.content.size()
            << " octets, and listing the applets" << std::endl;
    run_on_all(
        "Toolkit applet",
        script_of({Value::Map{{"install_cap", Value::Map{{"hex", to_hex(file.content)}}}, {"menu", cat(menu_id)}},
                   Value::Map{{"list", "applets"}}}));
    tell(shown().back(), last_job(shown().back()));

    *story_ << "\nSending the applet a text, and then choosing its menu entry on each phone" << std::endl;
    run_on_all("A text for the applet", script_of({Value::Map{{"data", to_hex(as_bytes(message))}}})
                                            .set("tar", file.applets.front().tar()->hex())
                                            .set("kind", "applet"));
    for (const Subscriber& subscriber : network_.subscribers()) {
        network_.phones().deliver(subscriber.msisdn, MenuSelection{menu_id});
    }
    network_.phones().watch({});
    for (const Subscriber& subscriber : network_.subscribers()) {
        const std::string screen = join((*screens)[subscriber.msisdn]);
        expect(subscriber,
               screen.find(message) != std::string::npos && screen.find("Hello from a card") != std::string::npos,
               "the phone did not display the applet's texts");
    }
    tell(shown().back(), last_job(shown().back()));
    for (const std::string& line : (*screens)[shown().back().msisdn]) {
        *story_ << "    its phone shows " << printable(line) << '\n';
    }
}

}  // namespace ota::demo

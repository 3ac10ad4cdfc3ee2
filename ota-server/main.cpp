#include <iostream>

#include <ota-server/service/maintenance.hpp>
#include <ota-server/service/open_store.hpp>
#include <ota-server/service/service.hpp>
#include <ota-server/support/arguments.hpp>
#include <ota-server/support/signals.hpp>

namespace {

void reload(ota::Service& service, const std::string& config_file) {
    try {
        service.reload(ota::load_config(config_file));
        ota::log(ota::LogLevel::info, "configuration reloaded");
    } catch (const std::exception& error) {
        ota::log(ota::LogLevel::error, "configuration not reloaded; the old one stays in use",
                 {{"cause", error.what()}});
    }
}

int serve(const std::string& config_file, bool check_only) {
    if (config_file.empty()) {
        throw ota::Error(ota::ErrorCode::invalid_argument, "--config", "is missing", "See --help");
    }
    ota::hold_stop_signals();
    ota::hold_reload_signal();
    ota::Config config = ota::load_config(config_file);
    if (check_only) {
        std::cout << config_file << " is valid\n";
        return ota::exit_ok;
    }
    ota::configure_log(config.log_level, config.log_as_json);
    const char* scheme = config.tls ? "https" : "http";
    ota::Service service(std::move(config));
    // Programs that start a server on port 0 read this line.
    std::cout << "listening on " << scheme << "://" << service.address().text() << std::endl;
    ota::reload_until_stop([&] { reload(service, config_file); });
    ota::log(ota::LogLevel::info, "stopping");
    return ota::exit_ok;
}

}  // namespace

int main(int argc, char** argv) {
    ota::Program program("ota-server",
                         "Sends file and applet management to cards, and takes jobs through an HTTP API.");
    std::string config_file;
    bool check_only = false;
    ota::Arguments root = program.root();
    ota::add_maintenance_commands(root);
    root.option("-c,--config,config", "FILE", config_file, "The YAML configuration")
        .flag("--check", check_only, "Read the configuration, and stop")
        .examples({"ota-server --config examples/server/config.yaml"})
        .action([&] { return ota::minding_the_pin([&] { return serve(config_file, check_only); }); });
    return program.run(argc, argv);
}

#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/applets/runtime.hpp>
#include <tools/card/card_manager/card_manager.hpp>

namespace ota::card {
namespace {

/// Any real package has a class or an interface; make_empty_load_file gives none.
bool has_classes(const LoadFile& file) {
    constexpr std::uint8_t class_component = 6;
    for (Reader reader(file.content, "load file"); !reader.empty();) {
        const std::uint8_t tag = reader.u8("tag");
        const ByteView body = reader.take(reader.number(cap_size_length(tag), "size"), "component");
        if (tag == class_component) {
            return !body.empty();
        }
    }
    return false;
}

}  // namespace

std::uint16_t CardManager::refuse(std::uint16_t status, const std::string& why) const {
    memory_->tell_refusal(why);
    return status;
}

bool CardManager::is_to_run(const LoadFile& file) const {
    const Model& model = memory_->model();
    const auto has_behaviour = [&](const Aid& applet) { return model.behaviours.contains(applet); };
    const auto has_no_code = [&](const PackageId& import) {
        return std::ranges::count(model.built_in_packages, import.aid) > 0 ||
               (memory_->registry().package(import.aid) != nullptr && !memory_->has_code(import.aid));
    };
    if (!has_classes(file) || std::ranges::any_of(file.applets, has_behaviour)) {
        return false;
    }
    const auto missing = std::ranges::find_if(file.imports, has_no_code);
    if (missing != file.imports.end()) {
        memory_->tell_refusal(cat("Package ", file.package.aid.hex(), " will not run: it imports ", missing->aid.hex(),
                                  ", which has no code on this card"));
    }
    return missing == file.imports.end();
}

std::uint16_t CardManager::load_code(const LoadFile& file) {
    const auto machine = memory_->machine() ? memory_->machine() : std::make_shared<jc::Machine>(card_library());
    machine->set_memory(memory_->room_for_objects() - file.content.size(), memory_->model().volatile_memory);
    try {
        machine->load(file);
    } catch (const Error& error) {
        const bool is_full = error.code() == ErrorCode::limit_exceeded;
        return refuse(error.code() == ErrorCode::not_found ? gp::import_missing
                      : is_full                            ? gp::no_room
                                                           : gp::wrong_data,
                      error.what());
    }
    memory_->use_machine(machine);
    return gp::ok;
}

std::uint16_t CardManager::install_code(const Instance& instance) {
    constexpr std::size_t max_parameters = 127;
    constexpr jc::Word no_transient_space = 2;
    constexpr jc::Word no_resource = 5;
    // JCRE 11.2.1, with the privileges as the control information (GlobalPlatform A.1).
    Bytes parameters;
    append_lv(parameters, instance.aid.octets(), "AID");
    append_lv(parameters, instance.privileges, "privileges");
    append_lv(parameters, instance.parameters.applet_data, "applet's parameters");
    if (parameters.size() > max_parameters) {
        return refuse(gp::wrong_data, cat("The AID, the privileges and the applet's parameters take ",
                                          parameters.size(), " octets, and install() can be given ", max_parameters));
    }
    AppletRuntime& runtime = *toolkit_->applets(*memory_);
    const auto failure =
        runtime.enter().install(instance.package, instance.applet, instance.aid, parameters, runtime).failure;
    if (!failure) {
        return gp::ok;
    }
    runtime.report(failure);
    const bool is_full = failure->exception == "javacard/framework/SystemException" &&
                         (failure->reason == no_resource || failure->reason == no_transient_space);
    return refuse(is_full ? gp::no_room : gp::wrong_data,
                  cat("install() of ", instance.applet.hex(), " failed: ", failure->text));
}

std::uint16_t CardManager::remove_code(std::vector<Aid> instances, const Aid& package) {
    std::erase_if(instances, [&](const Aid& each) { return !memory_->runs_code(each); });
    const bool has_code = memory_->has_code(package);
    if (instances.empty() && !has_code) {
        return gp::ok;
    }
    AppletRuntime& runtime = *toolkit_->applets(*memory_);
    const Registry& registry = memory_->registry();
    // JCRE 11.3.4.2: no applet goes while one of its package is selected.
    for (const auto& [channel, selected] : runtime.selected()) {
        const Aid& active = registry.instance(selected)->package;
        if (std::ranges::any_of(instances,
                                [&](const Aid& each) { return registry.instance(each)->package == active; })) {
            return refuse(gp::not_allowed, cat("Applet ", selected.hex(), " is selected on channel ", channel));
        }
    }
    if (!runtime.enter().remove(instances, has_code ? package : Aid(), runtime)) {
        return refuse(gp::not_allowed,
                      "The applet waits for the terminal, or something that stays refers to its objects");
    }
    for (const Aid& each : instances) {
        runtime.connections().forget(each);
    }
    return gp::ok;
}

}  // namespace ota::card

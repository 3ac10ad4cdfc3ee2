#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tools/card/faults/faults.hpp>

namespace ota::card {
namespace {

/// The card manager gets an INSTALL for `purpose` as `change` leaves it.
Hooks change_install(std::uint8_t purpose, const std::function<void(ram::Install&, Memory&)>& change) {
    return {.remote_command = [=](const Apdu& apdu, Memory& memory, const Executor& normal) {
        try {
            if (apdu.ins == ins::install && (apdu.p1 & purpose) != 0) {
                ram::Install install = ram::parse_install(apdu);
                change(install, memory);
                return normal(ram::command(install));
            }
        } catch (const Error&) {
            // What cannot be read is left to the card manager.
        }
        return normal(apdu);
    }};
}

Hooks change_parameters(const std::function<void(InstallParameters&, Memory&)>& change) {
    return change_install(ram::for_install, [change](ram::Install& install, Memory& memory) {
        InstallParameters parameters = parse_install_parameters(install.parameters);
        if (parameters.toolkit) {
            change(parameters, memory);
            install.parameters = encode(parameters);
        }
    });
}

Hooks change_toolkit(const std::function<void(ToolkitParameters&)>& change) {
    return change_parameters([change](InstallParameters& parameters, Memory&) { change(*parameters.toolkit); });
}

Hooks change_menu(const std::function<void(MenuEntry&, const Registry&)>& change) {
    return change_parameters([change](InstallParameters& parameters, Memory& memory) {
        for (MenuEntry& entry : parameters.toolkit->menu) {
            change(entry, memory.registry());
        }
    });
}

/// The registry is as `change` leaves it for this instruction.
Hooks before_remote(std::uint8_t instruction, const std::function<void(Apdu&, Registry&)>& change) {
    return {.remote_command = [=](Apdu apdu, Memory& memory, const Executor& normal) {
        if (apdu.ins == instruction) {
            change(apdu, memory.registry());
        }
        return normal(apdu);
    }};
}

/// For terminal commands that meet the condition, locked applets count as unlocked.
Hooks overlook_lock(const std::function<bool(const Apdu&)>& condition) {
    return {.terminal_command = [condition](const Apdu& apdu, Memory& memory, FileSession&, const Executor& normal) {
        std::vector<Aid> locked;
        for (Instance& instance : memory.registry().instances) {
            if (instance.state >= ram::state_locked && condition(apdu)) {
                instance.state -= ram::state_locked;
                locked.push_back(instance.aid);
            }
        }
        ResponseApdu answer = normal(apdu);
        for (Instance& instance : memory.registry().instances) {
            if (std::ranges::count(locked, instance.aid) > 0) {
                instance.state |= ram::state_locked;
            }
        }
        return answer;
    }};
}

void make_up_package(ram::Install& install, Memory& memory) {
    if (memory.registry().package(install.package) == nullptr) {
        memory.registry().packages.push_back({{install.package}, {install.applet}});
    }
}

void take_first_applet(ram::Install& install, Memory& memory) {
    const Package* package = memory.registry().package(install.package);
    if (package != nullptr && !package->applets.empty() && std::ranges::count(package->applets, install.applet) == 0) {
        install.applet = package->applets[0];
    }
}

/// The machine keeps code that other code is linked to, so the importers have to go first.
ResponseApdu delete_with_importers(const Apdu& apdu, Memory& memory, const Executor& normal) {
    const auto is_deleted = [&](const Aid& aid) {
        return apdu.ins == ins::delete_object && apdu.data == ram::delete_object(aid).data;
    };
    const auto packages = memory.registry().packages;
    for (const Package& package : packages) {
        if (std::ranges::any_of(package.imports, is_deleted)) {
            normal(ram::delete_object(package.id.aid));
        }
    }
    return normal(apdu);
}

}  // namespace

std::vector<Fault> applet_faults() {
    return {
        {"install-without-package", "RAM_RAB_MNGT CRRN2", "Installs from a package that was never loaded whole",
         change_install(ram::for_install, make_up_package)},
        {"ignore-lock", "RAM_RAB_MNGT CRRN6", "Says that it has locked an applet",
         before_remote(ins::set_status, [](Apdu& apdu, Registry&) { apdu.p2 = ram::state_selectable; })},
        {"select-locked-applet", "RAM_RAB_MNGT CRRN7", "Lets a locked applet be selected",
         overlook_lock([](const Apdu& apdu) { return apdu.ins == ins::select; })},
        {"trigger-locked-applet", "RAM_RAB_MNGT CRRN7", "Lets a locked applet be triggered",
         overlook_lock([](const Apdu& apdu) { return apdu.ins == ins::envelope && apdu.data.size() < 50; })},
        {"delete-package-with-instances", "RAM_RAB_MNGT CRRE1", "Deletes a package that has instances",
         before_remote(ins::delete_object, [](Apdu& apdu, Registry&) { apdu.p2 = 0x80; })},
        {"delete-imported-package",
         "RAM_RAB_MNGT CRRE2",
         "Deletes a package that another imports",
         {.remote_command = delete_with_importers}},
        {"ignore-set-status-p1", "RAM_RAB_CMDS CRRE1", "Sees no error in a wrong P1 of SET STATUS",
         before_remote(ins::set_status, [](Apdu& apdu, Registry&) { apdu.p1 = 0x40; })},
        {"ignore-load-parameters", "ANA_INS_LOAD CRRE4", "Takes malformed load parameters",
         change_install(ram::for_load,
                        [](ram::Install& install, Memory&) { install.parameters = encode(LoadParameters{1}); })},
        {"always-selectable", "ANA_INS_INMS CRRN1", "Makes every new applet selectable",
         change_install(ram::for_install,
                        [](ram::Install& install, Memory&) { install.purpose |= ram::for_make_selectable; })},
        {"ignore-instance-aid", "ANA_INS_INMS CRRN3", "Registers an applet under its class's AID",
         change_install(ram::for_install, [](ram::Install& install, Memory&) { install.instance = install.applet; })},
        {"ignore-applet-aid", "ANA_INS_INMS CRRE8", "Installs another applet than the one named",
         change_install(ram::for_install, take_first_applet)},
        {"optional-memory-sizes", "ANA_INS_INMS CRRE1", "Does without tags C7 and C8",
         change_parameters([](InstallParameters& p, Memory&) { p.non_volatile_memory = p.volatile_memory = 0; })},
        {"ignore-access-domain", "ANA_INS_INMS CRRE3", "Gives every applet full access",
         change_toolkit([](ToolkitParameters& t) {
             t.access = {{{}, {0x00}}};
         })},
        {"ignore-priority", "ANA_INS_INMS CRRN11", "Gives every applet one priority",
         change_toolkit([](ToolkitParameters& t) { t.priority = 1; })},
        {"oldest-applet-first", "ANA_INS_INMS CRRN12", "Triggers the oldest of equals first",
         change_parameters([](InstallParameters& p, Memory& memory) {
             p.toolkit->priority =
                 octet(std::min<std::size_t>(p.toolkit->priority + memory.registry().instances.size(), 0xFF));
         })},
        {"ignore-timer-limit", "ANA_INS_INMS CRRN13", "Gives every applet eight timers",
         change_toolkit([](ToolkitParameters& t) { t.timers = std::max<std::uint8_t>(t.timers, 8); })},
        {"ignore-text-limit", "ANA_INS_INMS CRRN14", "Takes menu texts of any length",
         change_toolkit([](ToolkitParameters& t) { t.menu_text_length = 100; })},
        {"accept-nine-timers", "ANA_INS_INMS CRRE5", "Takes more than eight timers",
         change_toolkit([](ToolkitParameters& t) { t.timers = std::min<std::uint8_t>(t.timers, 8); })},
        {"accept-any-channels", "ANA_INS_INMS CRRE7", "Takes more than seven channels",
         change_toolkit([](ToolkitParameters& t) { t.channels = 0; })},
        {"default-security-level", "ANA_INS_INMS CRRN24", "Demands a checksum where no level is given",
         change_toolkit([](ToolkitParameters& t) {
             t.minimum_security = t.minimum_security.value_or(MinimumSecurityLevel{0x02});
         })},
        {"ignore-menu-position", "ANA_INS_INMS CRRN16", "Puts every menu entry last",
         change_menu([](MenuEntry& entry, const Registry&) { entry.position = 0; })},
        {"position-zero-first", "ANA_INS_INMS CRRN17", "Puts an entry with position 00 first",
         change_menu(
             [](MenuEntry& entry, const Registry&) { entry.position = std::max<std::uint8_t>(entry.position, 1); })},
        {"accept-reserved-item-id", "ANA_INS_INMS CRRE6", "Takes an item identifier above 7F",
         change_menu([](MenuEntry& entry, const Registry&) { entry.id = entry.id < 0x80 ? entry.id : 0; })},
        {"accept-taken-item-id", "ANA_INS_INMS CRRE11", "Takes an item identifier that is in use",
         change_menu([](MenuEntry& entry, const Registry& registry) {
             entry.id = std::ranges::count(registry.menu, entry.id, &MenuSlot::id) > 0 ? 0 : entry.id;
         })},
    };
}

}  // namespace ota::card

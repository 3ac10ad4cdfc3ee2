#include <lib23048/files/yaml.hpp>
#include <tests/fuzz/targets.hpp>
#include <tests/java_card/assembler.hpp>
#include <tools/card/framework/framework.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::fuzz {
namespace {

constexpr std::int64_t fuzzed_steps = 20'000;

/// Every package links, and a method outside the framework is a fault.
const jc::Library& framework_alone() {
    static const jc::Library library = [] {
        jc::Library made;
        jc::bind_framework(made);
        for (const jc::ApiPackage& package : jc::api_packages()) {
            made.offer(package.name);
        }
        return made;
    }();
    return library;
}

/// A package whose `process` is `code`, with a constant for each class and method that the framework binds.
LoadFile package_around(ByteView code) {
    static const test::Assembler prepared = [] {
        test::Assembler package;
        package.array("000102030405060708090A0B0C0D0E0F");
        package.static_field(test::Assembler::static_reference);
        package.static_field(test::Assembler::static_number);
        package.field(0);
        package.field(2);
        for (const auto& [name, bound] : framework_alone().classes()) {
            const std::string& named = bound.interfaces.empty() ? bound.superclass : bound.interfaces.front();
            const jc::ApiClass* type = jc::find_api_class(named.empty() ? name : named);
            package.type(package.api(type->name));
            for (const jc::ApiMember& method : type->methods) {
                package.call(type->name, method.name + method.descriptor);
            }
        }
        return package;
    }();
    test::Assembler package = prepared;
    package.add_handler(0, 64, 64);
    package.add_applet(
        {{"process", {to_bytes(code.first(std::min<std::size_t>(code.size(), 4096))), jc::op::return_}}});
    return package.file();
}

void expect_no_bug(const std::optional<jc::Failure>& failure) {
    if (failure && failure->text.starts_with(jc::internal_failure)) {
        throw std::logic_error(failure->text);
    }
}

void select_each(jc::Machine& machine, jc::Host& host) {
    machine.set_step_limit(fuzzed_steps);
    for (const jc::Instance& instance : machine.core().instances) {
        const Apdu select{cla_iso, ins::select, 4, 0, to_bytes(instance.aid.octets())};
        expect_no_bug(jc::select_applet(machine, instance.aid, select, host).failure);
        expect_no_bug(jc::process_command(machine, instance.aid, {cla_proprietary, 1, 2, 3, {4, 5}}, host).failure);
        jc::deselect_applet(machine, instance.aid, host);
    }
}

void take_input(jc::Machine& machine, ByteView input, jc::Host& host) {
    if (as_text(input).starts_with("packages:")) {
        machine.restore(parse_yaml(as_text(input), "state").node());
        return;
    }
    const bool is_load_file = input.size() > 4 && input[3] == 0xDE && input[4] == 0xCA;
    const LoadFile file = is_load_file ? parse_load_file(input) : package_around(input);
    machine.load(file);
    for (const Aid& applet : file.applets) {
        const Bytes parameters = joined({Bytes{octet(applet.octets().size())}, applet.octets(), Bytes(2)});
        expect_no_bug(machine.install(file.package.aid, applet, applet, parameters, host).failure);
    }
}

}  // namespace

void bytecode(ByteView input) {
    jc::Host host;
    if (input.size() % 4 == 0) {
        host.trace = [](const std::string&) {};
    }
    jc::Machine machine(framework_alone());
    machine.set_step_limit(fuzzed_steps);
    try {
        take_input(machine, input, host);
    } catch (const Error&) {
        return;
    }
    select_each(machine, host);

    // Whatever has run, its state opens again.
    const Value saved = machine.save();
    jc::Machine restored(framework_alone());
    restored.restore(Node(saved));
    select_each(restored, host);
    std::vector<Aid> instances;
    for (const jc::Instance& instance : restored.core().instances) {
        instances.push_back(instance.aid);
    }
    restored.remove(instances, {}, host);
    const Value emptied = restored.save();
    machine.restore(Node(emptied));
}

}  // namespace ota::fuzz

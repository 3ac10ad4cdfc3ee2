#pragma once

#include <fstream>

#include <gmock/gmock.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/yaml.hpp>
#include <tests/java_card/assembler.hpp>
#include <tools/card/framework/framework.hpp>
#include <tools/card/machine/core.hpp>

namespace ota::test::bytecode {

using namespace jc::op;
using jc::op::dup;
using jc::op::dup2;
using ::testing::HasSubstr;

inline constexpr std::string_view applet_class = jc::applet_class;
inline constexpr std::string_view util_class = "javacard/framework/Util";
inline constexpr std::string_view iso_exception = "javacard/framework/ISOException";

/// The framework, with stand-ins for a toolkit: ProactiveHandler.send waits, and SIMSystem gives a shareable object.
inline const jc::Library& test_library() {
    static const jc::Library library = [] {
        jc::Library made;
        jc::bind_framework(made);
        made.bind("sim/toolkit/ProactiveHandler")
            .method("getTheHandler()Lsim/toolkit/ProactiveHandler;",
                    [](jc::Call& call) {
                        return jc::word_of(call.machine().make_object("sim/toolkit/ProactiveHandler",
                                                                      jc::Exposure::temporary_entry_point));
                    })
            .method("send()B", [](jc::Call& call) {
                call.suspend();
                return jc::Word{};
            });
        made.offer("uicc/access");
        made.define("test/View", {"sim/access/SIMView", "uicc/access/fileadministration/AdminFileView"})
            .method("select(S)V", [](jc::Call& call) -> jc::Word { call.raise(iso_exception, call.short_at(1)); });
        made.bind("sim/access/SIMSystem").method("getTheSIMView()Lsim/access/SIMView;", [](jc::Call& call) {
            return jc::word_of(call.machine().make_object("test/View", jc::Exposure::permanent_entry_point));
        });
        return made;
    }();
    return library;
}

/// The result in decimal, or the failure.
inline std::string text_of(const jc::Run& run) {
    return run.failure ? run.failure->text : run.suspended ? "suspended" : cat(run.result);
}

/// tests/fuzz/seed.sh takes the tests' packages and states, each as a line of hex.
inline void keep_as_seed(ByteView input) {
    if (const char* path = ::secure_getenv("OTA_TEST_SEEDS")) {
        std::ofstream(path, std::ios::app) << to_hex(input) << '\n';
    }
}

/// Tests put their code in an applet's `select`, whose result can be any word.
class MachineFixture : public ::testing::Test {
protected:
    jc::Run install(const Assembler& package, int index = 0) {
        if (!machine->has_package(package.id.aid)) {
            machine->load(package.file());
            keep_as_seed(package.file().content);
        }
        return machine->install(package.id.aid, package.applet_aid(index), package.applet_aid(index), {}, host);
    }
    jc::Run select(const Aid& applet) {
        return machine->call(machine->applet(applet), applet_class, "select()Z", {}, host);
    }
    std::string again() { return text_of(select(p.applet_aid())); }

    /// Installs `p` with this code on a new machine, and calls it.
    jc::Run start(const Code& code, const Code& setup = {}) {
        Assembler package = p;
        package.add_applet({{"select(", {code, sreturn}}}, setup);
        machine = std::make_unique<jc::Machine>(test_library());
        machine->set_step_limit(step_limit);
        const jc::Run installed = install(package);
        return installed.failure ? installed : select(p.applet_aid());
    }
    std::string eval(const Code& code, const Code& setup = {}) { return text_of(start(code, setup)); }
    /// For code that leaves an int, or a byte array.
    std::int32_t eval_int(const Code& code) {
        return std::stoi(eval({code, pop})) * 0x10000 + static_cast<std::uint16_t>(std::stoi(eval({code, i2s})));
    }
    std::string eval_hex(const Code& code) {
        const jc::Run run = start(code);
        return run.failure ? run.failure->text : to_hex(machine->core().object(jc::ref_of(run.result)).data);
    }
    static Code new_bytes(int length) { return {push_short(length), newarray, 11}; }

    void save_and_restore() {
        const Value saved = machine->save();
        const std::string text = to_yaml(saved);
        keep_as_seed(as_bytes(text));
        machine = std::make_unique<jc::Machine>(test_library());
        machine->restore(parse_yaml(text, "state").node());
        EXPECT_EQ(to_text(machine->save()), to_text(saved));
    }

    Assembler p;
    jc::Host host;
    std::int64_t step_limit = 100'000;
    std::unique_ptr<jc::Machine> machine = std::make_unique<jc::Machine>(test_library());
};

}  // namespace ota::test::bytecode

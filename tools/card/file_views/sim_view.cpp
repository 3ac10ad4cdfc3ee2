#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/file_views/view.hpp>
#include <tools/card/files/access_domain.hpp>

namespace ota::card::views {
namespace {

constexpr std::string_view sim_view_class = "card/SIMView";
constexpr std::uint8_t last_seek_mode = 3;
constexpr int increase_length = 3;

/// TS 51.011 9.2.7.
jc::Word seek_record(View& view) {
    const ByteView pattern = view.call().part_at(2);
    const File& file = view.admitted(Operation::read, {Structure::linear});
    const std::uint8_t mode = view.call().octet_at(1);
    if (mode > last_seek_mode) {
        view.raise(Reason::invalid_mode);
    }
    view.check_part(0, pattern.size(), file.record_length, Reason::out_of_record_boundaries);
    constexpr std::uint8_t type_2 = 0x10;
    const Bytes found = view.attempt(ins::search_record, 0, type_2 | mode, pattern).data;
    if (found.empty()) {
        view.raise(Reason::pattern_not_found);
    }
    return found[0];
}

jc::Word increase_meter(View& view) {
    const jc::Call& call = view.call();
    return increase_by(view, call.part(call.ref_at(1), call.short_at(2), increase_length), 3);
}

template <bool activates>
jc::Word switch_validity(View& view) {
    const File& file = view.admitted(activates ? Operation::activate : Operation::deactivate,
                                     {Structure::transparent, Structure::linear, Structure::cyclic});
    if (view.memory().content(file).active == activates) {
        view.raise(Reason::ref_data_invalidated);
    }
    view.run(activates ? ins::activate_file : ins::deactivate_file, 0, 0);
    return 0;
}

constexpr NamedMethod sim_methods[] = {
    {"seek(B[BSS)S", seek_record},
    {"increase([BS[BS)S", increase_meter},
    {"invalidate()V", switch_validity<false>},
    {"rehabilitate()V", switch_validity<true>},
};

/// There is one SIMView. The rights and the file context are those of the applet that calls it, and each triggering
/// starts at the MF (TS 43.019 6.7).
jc::Native on_sim_view(Method method) {
    return [method](jc::Call& call) {
        jc::Machine& machine = call.machine();
        auto& host = call.host<FileViewHost>();
        const Model& model = host.memory().model();
        const Aid applet = machine.current_applet();
        const jc::Ref keeper = machine.system_object(
            cat("SIMView of ", applet.hex()), [&] { return machine.make_object("java/lang/Object"); }, applet);
        const Bytes trigger = big_endian(host.trigger_number(), 4);
        const ByteView kept = machine.transient_state(keeper);
        const auto& rights = toolkit_parameters(host.memory(), applet, ToolkitForm::sim).access;
        View view(call, CommandSet::sim, model.master_file(),
                  starts_with(kept, trigger) ? kept.subspan(trigger.size()) : ByteView(),
                  access_domain_for(rights, model, model.master_file()));
        const jc::Word result = method(view);
        machine.transient_state(keeper) = joined({trigger, view.context()});
        return result;
    };
}

}  // namespace

void bind_sim_view(jc::Library& library) {
    jc::NativeClass& type = library.define(sim_view_class, {"sim/access/SIMView"});
    for (const std::span<const NamedMethod> methods : {common_methods(), std::span<const NamedMethod>(sim_methods)}) {
        for (const NamedMethod& each : methods) {
            type.method(std::string(each.signature), on_sim_view(each.code));
        }
    }
    library.bind("sim/access/SIMSystem").method("getTheSIMView()Lsim/access/SIMView;", [](jc::Call& call) {
        jc::Machine& machine = call.machine();
        return jc::word_of(machine.system_object(
            sim_view_class, [&] { return machine.make_object(sim_view_class, jc::Exposure::permanent_entry_point); }));
    });
}

}  // namespace ota::card::views

#include <lib23048/common/wire.hpp>
#include <tools/card/file_views/view.hpp>
#include <tools/card/files/access_domain.hpp>

namespace ota::card::views {
namespace {

constexpr std::string_view file_view_class = "card/FileView";
constexpr std::string_view admin_view_class = "card/AdminFileView";

/// What a view is given when it is made. Its object holds this as its state, and an array with its file context.
struct Origin {
    jc::Lifetime lifetime;
    const File* root;
    /// The applet whose rights it has, whoever uses it (TS 102 241 5.1).
    Aid owner;
};

Origin origin_of(const jc::Call& call, jc::Ref view) {
    const ByteView state = call.machine().state(view);
    const Model& model = call.host<FileViewHost>().memory().model();
    const bool is_whole = call.machine().is_instance_of(view, file_view_class) && state.size() >= 3 + 5 &&
                          state.size() <= 3 + 16 && state[0] <= static_cast<int>(jc::Lifetime::clear_on_deselect);
    const File* root =
        is_whole ? model.find({static_cast<std::uint16_t>(from_big_endian(state.subspan(1, 2)))}) : nullptr;
    if (root == nullptr) {
        throw jc::Fault("an object is used as a FileView of this card");
    }
    return {static_cast<jc::Lifetime>(state[0]), root, Aid(state.subspan(3))};
}

/// A view keeps others from a file that is not shareable until it moves on, is cleared or deleted, or the card is
/// reset. Meanwhile its transient state is not empty: it is that file's path.
Bytes claim_mark(const File* file) {
    Bytes mark;
    for (const std::uint16_t id : file != nullptr && !file->shareable ? file->path : FilePath()) {
        append_number(mark, id, 2);
    }
    return mark;
}

void renew_claim(View& view, jc::Ref object, jc::Lifetime lifetime) {
    const File* file = view.session().file;
    const Bytes mark = claim_mark(file);
    view.call().machine().transient_state(object, lifetime) = mark;
    if (!mark.empty()) {
        view.memory().files().claim(*file, [=, card = std::weak_ptr(view.memory().machine())] {
            const auto machine = card.lock();
            return machine && machine->is_instance_of(object, file_view_class) &&
                   machine->transient_state(object, lifetime) == mark;
        });
    }
}

View open_view(jc::Call& call, jc::Ref object, const Origin& origin) {
    jc::Machine& machine = call.machine();
    Memory& memory = call.host<FileViewHost>().memory();
    const ToolkitParameters& parameters = toolkit_parameters(memory, origin.owner, ToolkitForm::uicc);
    const auto& rights = machine.is_instance_of(object, admin_view_class) ? parameters.admin_access : parameters.access;
    View view(call, CommandSet::uicc, *origin.root, call.array(machine.held(object)),
              access_domain_for(rights, memory.model(), *origin.root));
    // A persistent context may name a file that another has claimed since the last reset.
    const File*& file = view.session().file;
    if (machine.transient_state(object, origin.lifetime) != claim_mark(file) && file != nullptr &&
        memory.files().is_claimed(*file)) {
        file = nullptr;
    }
    return view;
}

jc::Native on_file_view(Method method) {
    return [method](jc::Call& call) {
        const Origin origin = origin_of(call, call.self());
        View view = open_view(call, call.self(), origin);
        const Bytes before = view.context();
        const jc::Word result = method(view);
        if (const Bytes after = view.context(); after != before) {
            call.write(call.machine().held(call.self()), 0, after);
        }
        renew_claim(view, call.self(), origin.lifetime);
        return result;
    };
}

[[noreturn]] void raise_illegal_value(const jc::Call& call) {
    call.raise("javacard/framework/SystemException", 1);
}

/// Null without a root, or before the applet has registered.
jc::Word make_view(jc::Call& call, std::string_view type, const File* root, std::uint8_t event) {
    jc::Machine& machine = call.machine();
    const auto lifetime = static_cast<jc::Lifetime>(event);
    if (lifetime > jc::Lifetime::clear_on_deselect) {
        raise_illegal_value(call);
    }
    if (root == nullptr || !machine.is_registered()) {
        return jc::word_of(jc::Ref::null);
    }
    const bool needs_selection = lifetime == jc::Lifetime::clear_on_deselect;
    if (needs_selection && !machine.is_in_selected_context()) {
        call.raise("javacard/framework/SystemException", 3);  // ILLEGAL_TRANSIENT
    }
    // The firewall guards such an array as it does any that a deselection clears (JCRE 6.1.5).
    const jc::Ref context =
        machine.make_array(jc::Element::byte, context_size, lifetime,
                           needs_selection ? jc::Exposure::owner : jc::Exposure::permanent_entry_point);
    const jc::Ref view = machine.make_object(type, jc::Exposure::permanent_entry_point);
    machine.hold(view, context);
    machine.set_state(view, joined({Bytes{event}, big_endian(root->id(), 2), machine.current_applet().octets()}));
    return jc::word_of(view);
}

const Model& model_of(const jc::Call& call) {
    return call.host<FileViewHost>().memory().model();
}

jc::Native view_of_uicc(std::string_view type) {
    return [type](jc::Call& call) { return make_view(call, type, &model_of(call).master_file(), call.octet_at(0)); };
}

jc::Native view_by_aid(std::string_view type) {
    return [type](jc::Call& call) {
        return make_view(call, type, model_of(call).find_adf(call.aid_at(0).octets()), call.octet_at(1));
    };
}

jc::Native view_by_octets(std::string_view type) {
    return [type](jc::Call& call) {
        const ByteView aid = call.part_at(0);
        if (aid.size() < 5 || aid.size() > 16) {
            raise_illegal_value(call);
        }
        return make_view(call, type, model_of(call).find_adf(aid), call.octet_at(3));
    };
}

void add_methods(jc::NativeClass& type, std::span<const NamedMethod> methods) {
    for (const NamedMethod& each : methods) {
        type.method(std::string(each.signature), on_file_view(each.code));
    }
}

void bind_uicc_views(jc::Library& library) {
    jc::NativeClass& plain = library.define(file_view_class, {"uicc/access/FileView"});
    add_methods(plain, common_methods());
    add_methods(plain, file_view_methods());
    library.bind("uicc/access/UICCSystem")
        .method("getTheUICCView(B)Luicc/access/FileView;", view_of_uicc(file_view_class))
        .method("getTheFileView(Ljavacard/framework/AID;B)Luicc/access/FileView;", view_by_aid(file_view_class))
        .method("getTheFileView([BSBB)Luicc/access/FileView;", view_by_octets(file_view_class));

    const std::string admin = "uicc/access/fileadministration/AdminFileView";
    add_methods(library.define(admin_view_class, {admin}, file_view_class), admin_methods());
    library.bind(admin + "Builder")
        .method("getTheUICCAdminFileView(B)L" + admin + ";", view_of_uicc(admin_view_class))
        .method("getTheAdminFileView(Ljavacard/framework/AID;B)L" + admin + ";", view_by_aid(admin_view_class))
        .method("getTheAdminFileView([BSBB)L" + admin + ";", view_by_octets(admin_view_class));
}

}  // namespace
}  // namespace ota::card::views

namespace ota::card {

FilePath current_file_of(jc::Call& call, jc::Ref view) {
    views::View opened = views::open_view(call, view, views::origin_of(call, view));
    const FileSession& session = opened.session();
    return (session.file != nullptr ? session.file : session.directory)->path;
}

void bind_file_views(jc::Library& library) {
    views::bind_uicc_views(library);
    views::bind_sim_view(library);
    library.offer("uicc/usim/access");
    library.offer("uicc/isim/access");
}

}  // namespace ota::card

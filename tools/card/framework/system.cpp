#include <lib23048/common/wire.hpp>
#include <tools/card/framework/bindings.hpp>

/// javacard.framework.JCSystem.
namespace ota::jc {
namespace {

constexpr Word api_version = 0x0305;

Heap& heap_in_transaction(const Call& call) {
    if (!call.machine().is_in_transaction()) {
        call.raise(thrown::transaction, transaction_reason::not_in_progress);
    }
    return core_of(call).heap;
}

Word begin_transaction(Call& call) {
    if (call.machine().is_in_transaction()) {
        call.raise(thrown::transaction, transaction_reason::in_progress);
    }
    core_of(call).heap.begin();
    return 0;
}

Word aid_result(const Call& call, const Instance* instance) {
    const bool is_registered = instance != nullptr && instance->object != Ref::null;
    return word_of(is_registered ? call.machine().aid_object(instance->aid) : Ref::null);
}

/// Null unless other applets can find it.
const Instance* available_instance(const Call& call, ByteView aid) {
    for (const Instance& instance : core_of(call).instances) {
        if (std::ranges::equal(instance.aid.octets(), aid) && instance.object != Ref::null &&
            call.host<Host>().is_available(instance.aid)) {
            return &instance;
        }
    }
    return nullptr;
}

const Instance* instance_argument(const Call& call) {
    return core_of(call).is_null(call.ref_at(0)) ? nullptr : available_instance(call, call.aid_at(0).octets());
}

/// JCRE 6.2.7.2. A server that throws gives null.
Word get_shareable_object(Call& call) {
    Core& core = core_of(call);
    const Instance* server = instance_argument(call);
    if (server == nullptr || !call.machine().is_registered()) {
        return word_of(Ref::null);
    }
    const Word arguments[] = {aid_result(call, core.active.applet), call.short_at(1)};
    const Run run = core.call(server->object, applet_class,
                              "getShareableInterfaceObject(Ljavacard/framework/AID;B)Ljavacard/framework/Shareable;",
                              arguments, call.host<Host>(), core.active.applet);
    if (run.failure && run.failure->exception.empty()) {
        throw Fault(run.failure->text);
    }
    return run.result;
}

Native make_transient(Element element) {
    return [element](Call& call) {
        const auto lifetime = static_cast<Lifetime>(call.octet_at(1));
        core_of(call).check_transient(lifetime);
        return word_of(call.machine().make_array(element, call.short_at(0), lifetime));
    };
}

Word make_global_array(Call& call) {
    constexpr Element by_type[] = {Element::boolean, Element::byte, Element::short_number, Element::int_number,
                                   Element::reference};
    const Word type = call.short_at(0);
    if (type < 1 || type > std::ssize(by_type)) {
        call.raise(thrown::system, system_reason::illegal_value);
    }
    // No one can store it, so it is garbage once the call ends.
    core_of(call).wants_collection = true;
    return word_of(call.machine().make_array(by_type[type - 1], call.short_at(1), Lifetime::clear_on_reset,
                                             Exposure::temporary_entry_point));
}

std::size_t available_memory(const Call& call, Word type) {
    if (type < 0 || type > static_cast<Word>(Lifetime::clear_on_deselect)) {
        call.raise(thrown::system, system_reason::illegal_value);
    }
    const Heap::Sizes available = core_of(call).heap.available();
    return type == 0 ? available.non_volatile : available.transient;
}

Word write_available_memory(Call& call) {
    Object& array = core_of(call).array(call.ref_at(0), Element::short_number);
    const std::size_t offset = static_cast<std::uint16_t>(call.short_at(1));
    if (offset + 2 > array.length()) {
        call.raise(thrown::out_of_bounds);
    }
    core_of(call).write(array, 2 * offset, big_endian(available_memory(call, call.short_at(2)), 4));
    return 0;
}

void bind_transactions(NativeClass& system) {
    system.method("beginTransaction()V", begin_transaction)
        .method("commitTransaction()V",
                [](Call& call) {
                    heap_in_transaction(call).commit();
                    return Word{};
                })
        .method("abortTransaction()V",
                [](Call& call) {
                    heap_in_transaction(call);
                    core_of(call).abort_transaction();
                    return Word{};
                })
        .method("getTransactionDepth()B", [](Call& call) { return boolean_result(call.machine().is_in_transaction()); })
        .method("getMaxCommitCapacity()S", [](Call&) { return static_cast<Word>(Heap::commit_capacity); })
        .method("getUnusedCommitCapacity()S",
                [](Call& call) { return static_cast<Word>(core_of(call).heap.unused_commit_capacity()); });
}

void bind_memory(NativeClass& system) {
    system.method("makeTransientBooleanArray(SB)[Z", make_transient(Element::boolean))
        .method("makeTransientByteArray(SB)[B", make_transient(Element::byte))
        .method("makeTransientShortArray(SB)[S", make_transient(Element::short_number))
        .method("makeTransientObjectArray(SB)[Ljava/lang/Object;", make_transient(Element::reference))
        .method("makeGlobalArray(BS)Ljava/lang/Object;", make_global_array)
        .method("isTransient(Ljava/lang/Object;)B",
                [](Call& call) {
                    const Object* object = core_of(call).heap.find(call.ref_at(0));
                    return static_cast<Word>(object != nullptr ? object->lifetime : Lifetime::persistent);
                })
        .method("getAvailableMemory(B)S",
                [](Call& call) {
                    return static_cast<Word>(std::min<std::size_t>(available_memory(call, call.short_at(0)), 0x7FFF));
                })
        .method("getAvailableMemory([SSB)V", write_available_memory)
        .method("isObjectDeletionSupported()Z", [](Call&) { return boolean_result(true); })
        .method("requestObjectDeletion()V", [](Call& call) {
            core_of(call).wants_collection = true;
            return Word{};
        });
}

}  // namespace

void bind_system(Library& library) {
    NativeClass& system = library.bind("javacard/framework/JCSystem");
    bind_transactions(system);
    bind_memory(system);
    system.method("getVersion()S", [](Call&) { return api_version; })
        .method("getAID()Ljavacard/framework/AID;",
                [](Call& call) { return aid_result(call, core_of(call).active.applet); })
        .method("getPreviousContextAID()Ljavacard/framework/AID;",
                [](Call& call) { return aid_result(call, core_of(call).previous_applet()); })
        .method("lookupAID([BSB)Ljavacard/framework/AID;",
                [](Call& call) { return aid_result(call, available_instance(call, call.part_at(0))); })
        .method("isAppletActive(Ljavacard/framework/AID;)Z",
                [](Call& call) {
                    const Instance* instance = instance_argument(call);
                    return boolean_result(instance != nullptr && call.host<Host>().is_selected(instance->aid));
                })
        .method("getAppletShareableInterfaceObject(Ljavacard/framework/AID;B)Ljavacard/framework/Shareable;",
                get_shareable_object);
}

}  // namespace ota::jc

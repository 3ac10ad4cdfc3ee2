#include <lib23048/common/text.hpp>
#include <tools/card/machine/describe.hpp>
#include <tools/card/machine/interpreter.hpp>

namespace ota::jc {
namespace {

/// Calls that native methods make, one inside the other.
constexpr int max_nested_calls = 8;

std::shared_ptr<Thread> make_thread(Owner owner, std::span<const Word> arguments) {
    auto thread = std::make_shared<Thread>();
    thread->stack.assign(arguments.begin(), arguments.end());
    // With room for an int as the result.
    thread->stack.resize(arguments.size() + 2);
    thread->frames.push_back({.owner = owner, .limit = thread->stack.size(), .top = arguments.size()});
    thread->selected = owner.context;
    return thread;
}

const Method* entry_point(const Class& actual, const Class& named, std::string_view signature) {
    if (named.api == nullptr || !actual.is_a(named)) {
        return nullptr;
    }
    for (const ApiMember& member : named.api->methods) {
        if (member.is_virtual() && signature.starts_with(member.name) &&
            signature.substr(member.name.size()) == member.descriptor) {
            return named.is_interface ? actual.interface_method(named, member.token)
                                      : actual.virtual_method(member.token, nullptr);
        }
    }
    return nullptr;
}

Run faulted(std::string text) {
    return {.failure = Failure{.text = std::move(text)}};
}

}  // namespace

Run Core::call(Ref target, std::string_view type, std::string_view signature, std::span<const Word> arguments,
               Host& host, const Instance* client) {
    const Object* receiver = heap.find(target);
    const Class* named = classes.find(type);
    const Method* method =
        receiver != nullptr && named != nullptr ? entry_point(class_of(*receiver), *named, signature) : nullptr;
    if (method == nullptr) {
        return faulted(cat("the object has no method ", simple_name(type), ".", signature));
    }
    std::vector<Word> words{word_of(target)};
    words.insert(words.end(), arguments.begin(), arguments.end());
    const auto next = make_thread(receiver->owner, words);
    next->client = client;
    next->may_suspend = thread == nullptr;
    if (client != nullptr) {
        next->selected = thread->selected;
    } else if (host.is_event() && std::ranges::none_of(instances, [&](const Instance& each) {
                   return each.package == next->selected && host.is_selected(each.aid);
               })) {
        next->selected = nullptr;
    }
    return run(next, *method, nullptr, host);
}

Run Core::call_static(const Method& method, Owner owner, std::span<const Word> arguments, Host& host) {
    return run(make_thread(owner, arguments), method, nullptr, host);
}

Run Core::resume(const std::shared_ptr<Thread>& suspended, const Native& finish, Host& host) {
    const auto is_this = [&](const std::weak_ptr<Thread>& each) { return each.lock() == suspended; };
    if (!suspended || std::erase_if(suspended_, is_this) == 0) {
        return faulted("the call is not suspended");
    }
    // The caller may hold the thread in a place that the native methods change.
    return run(std::shared_ptr(suspended), *suspended->waiting_in, &finish, host);
}

Run Core::run(const std::shared_ptr<Thread>& next, const Method& method, const Native* finish, Host& host) {
    if (nested_calls_ > max_nested_calls) {
        return faulted(cat("calls through the system are nested more than ", max_nested_calls, " deep"));
    }
    const bool is_outermost = thread == nullptr;
    const bool was_in_transaction = heap.in_transaction();
    if (is_outermost) {
        steps_left = machine.step_limit();
    }
    Run result;
    {
        const ScopedValue running(thread, next.get());
        const ScopedValue context(active, active);
        const ScopedValue depth(nested_calls_, nested_calls_ + 1);
        result = Interpreter(*this, *next, host).run(method, finish);
    }
    if (next->waiting_in != nullptr) {
        std::erase_if(suspended_, [](const std::weak_ptr<Thread>& each) { return each.expired(); });
        suspended_.push_back(next);
        result.suspended = next;
    }
    if (!was_in_transaction && next->client == nullptr) {
        abort_transaction();
    }
    if (is_outermost && installing == nullptr && (wants_collection || heap.is_nearly_full())) {
        // The result may be a reference, which the caller is about to use.
        const ScopedValue kept(last_result, ref_of(result.result));
        collect();
    }
    return result;
}

std::vector<std::shared_ptr<Thread>> Core::suspended_threads() {
    std::vector<std::shared_ptr<Thread>> alive;
    for (const auto& each : suspended_) {
        if (auto locked = each.lock()) {
            alive.push_back(std::move(locked));
        }
    }
    return alive;
}

const Instance* Core::previous_applet() const {
    const auto other = std::find_if(thread->frames.rbegin(), thread->frames.rend(),
                                    [&](const Frame& frame) { return frame.owner.context != active.context; });
    return other != thread->frames.rend() ? other->owner.applet : thread->client;
}

}  // namespace ota::jc

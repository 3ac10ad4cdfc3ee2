#include <lib23048/common/text.hpp>
#include <tools/card/machine/call.hpp>
#include <tools/card/machine/describe.hpp>
#include <tools/card/machine/interpreter.hpp>

namespace ota::jc {
namespace {

constexpr std::size_t max_frames = 128;
/// What these count as, so that a loop of them ends about as soon as any other.
constexpr std::size_t steps_per_native = 20;
constexpr std::size_t steps_per_exception = 500;

}  // namespace

Run Interpreter::run(const Method& method, const Native* finish) {
    thread_.waiting_in = nullptr;
    load_frame();
    try {
        for (bool has_started = false;; has_started = true) {
            try {
                if (!has_started && finish != nullptr) {
                    invoke_native(method, *finish, nullptr);
                } else if (!has_started) {
                    invoke(&method, nullptr, core_.active);
                }
                execute();
                return {thread_.waiting_in == nullptr && top_ != operands_ ? top_[-1] : Word{}};
            } catch (const Thrown& exception) {
                if (!catch_exception(exception.object)) {
                    return {.failure = placed(describe_exception(core_, exception.object))};
                }
            }
        }
    } catch (const Fault& cause) {
        return {.failure = placed({.text = cause.what()})};
    } catch (const Error& cause) {
        // Native code has met state that a damaged file has given it.
        return {.failure = placed({.text = cause.what()})};
    } catch (const std::exception& cause) {
        return {.failure = placed({.text = cat(internal_failure, cause.what())})};
    }
}

Failure Interpreter::placed(Failure failure) const {
    if (package_ != nullptr) {
        failure.package = package_->id.aid;
        failure.offset = instruction_;
    }
    return failure;
}

void Interpreter::save_frame() {
    Frame& frame = thread_.frames.back();
    frame.top = top_ - thread_.stack.data();
    frame.instruction = instruction_;
    frame.next = next_;
}

void Interpreter::load_frame() {
    const Frame& frame = thread_.frames.back();
    Word* const stack = thread_.stack.data();
    locals_ = stack + frame.locals;
    operands_ = stack + frame.operands;
    top_ = stack + frame.top;
    limit_ = stack + frame.limit;
    instruction_ = frame.instruction;
    next_ = frame.next;
    core_.active = frame.owner;
    running_ = frame.method != nullptr;
    if (running_) {
        package_ = frame.method->package;
        code_ = package_->code.data();
        code_size_ = package_->code.size();
    }
}

/// Native code stays in its caller's context, whatever `owner` is.
void Interpreter::invoke(const Method* method, const Class* through, Owner owner) {
    if (method == nullptr || method->is_abstract) {
        fault("the object does not implement the method");
    }
    if (method->package == nullptr) {
        invoke_native(*method, method->native, through);
        return;
    }
    if (thread_.frames.size() > max_frames) {
        throw Fault(cat("calls are nested more than ", max_frames, " deep"));
    }
    // The arguments stay where they are, and become the first locals.
    top_ = peek(method->argument_words);
    save_frame();
    const std::size_t locals = thread_.frames.back().top;
    const std::size_t operands = locals + method->argument_words + method->max_locals;
    const std::size_t limit = operands + method->max_stack;
    thread_.stack.resize(std::max(thread_.stack.size(), limit));
    thread_.frames.push_back({method, owner, locals, operands, limit, operands, method->start, method->start});
    load_frame();
    std::fill(locals_ + method->argument_words, operands_, 0);
}

void Interpreter::invoke_native(const Method& method, const Native& code, const Class* through) {
    if (!code) {
        throw Fault(cat("this card lacks ", method_name(method, through), method.api->descriptor));
    }
    core_.charge(steps_per_native);
    Call call(core_.machine, host_, {peek(method.argument_words), top_});
    const Word result = host_.trace ? traced(method, code, through, call) : code(call);
    if (call.suspends()) {
        if (!thread_.may_suspend) {
            throw Fault(cat(method_name(method, through), " cannot wait for the terminal in this call"));
        }
        save_frame();
        thread_.waiting_in = &method;
        running_ = false;
        return;
    }
    top_ -= method.argument_words;
    if (method.has_result) {
        push(result);
    }
}

Word Interpreter::traced(const Method& method, const Native& code, const Class* through, Call& call) {
    const std::string line = method_name(method, through) + describe_arguments(core_, method, {operands_, top_});
    try {
        const Word result = code(call);
        host_.trace(call.suspends()     ? cat(line, " waits")
                    : method.has_result ? cat(line, " = ", describe_result(core_, method, result))
                                        : line);
        return result;
    } catch (const Thrown& exception) {
        host_.trace(cat(line, " throws ", describe_exception(core_, exception.object).text));
        throw;
    }
}

void Interpreter::invoke_virtual() {
    const Constant& named = constant(u2(), Constant::Tag::virtual_method);
    const std::size_t words = named.method->argument_words;
    if (words == 0) {
        fault("a virtual method has no `this`");
    }
    const Class& type = core_.class_of(core_.accessible(ref_of(*peek(words))));
    const Method* method = type.is_a(*named.type) ? type.virtual_method(named.token, package_) : nullptr;
    invoke(method, named.type, core_.active);
}

void Interpreter::invoke_static() {
    const Method* method = constant(u2(), Constant::Tag::static_method).method;
    if (method->is_constructor) {
        fault("a constructor is invoked as a static method");
    }
    invoke(method, nullptr, core_.active);
}

void Interpreter::invoke_special() {
    const std::size_t index = u2();
    const bool is_super =
        index < package_->constants.size() && package_->constants[index].tag == Constant::Tag::super_method;
    const Method* method =
        constant(index, is_super ? Constant::Tag::super_method : Constant::Tag::static_method).method;
    if (method->argument_words == 0) {
        fault("a constructor or private method has no `this`");
    }
    const Object& object = core_.object(ref_of(*peek(method->argument_words)));
    // Or a constructor of the API could make over any object of the system's.
    if (method->package == nullptr &&
        (!core_.class_of(object).is_a(*method->named_in) || object.owner.context != core_.active.context)) {
        fault("a method of the API is invoked on the wrong object");
    }
    invoke(method, nullptr, core_.active);
}

void Interpreter::invoke_interface() {
    const std::size_t words = u1();
    const Class& interface = *constant(u2(), Constant::Tag::type).type;
    const std::uint8_t token = u1();
    if (words == 0) {
        fault("an interface method has no `this`");
    }
    const Object& object = core_.object(ref_of(*peek(words)));
    // JCRE 6.2.8.6.
    if (!interface.is_shareable && !core_.may_use(object)) {
        core_.raise(thrown::security);
    }
    const Method* method = core_.class_of(object).interface_method(interface, token);
    if (method != nullptr && method->argument_words != words) {
        fault("invokeinterface has the wrong number of arguments");
    }
    invoke(method, &interface, interface.is_shareable ? object.owner : core_.active);
}

void Interpreter::leave(std::size_t result_words) {
    const Word* const result = peek(result_words);
    thread_.frames.pop_back();
    load_frame();
    for (std::size_t index = 0; index < result_words; ++index) {
        push(result[index]);
    }
}

void Interpreter::throw_object() {
    const Object& object = core_.accessible(pop_ref());
    if (!core_.class_of(object).is_a(core_.classes.throwable())) {
        fault("what is thrown is not a Throwable");
    }
    throw Thrown{object.id};
}

/// Goes to the nearest handler. If there is none, nothing changes, so the place of the throw is still known.
bool Interpreter::catch_exception(Ref exception) {
    core_.charge(steps_per_exception);
    save_frame();
    const Class& type = core_.class_of(*core_.heap.find(exception));
    for (std::size_t depth = thread_.frames.size() - 1; depth > 0; --depth) {
        Frame& frame = thread_.frames[depth];
        core_.charge(frame.method->package->handlers.size());
        for (const ExceptionHandler& handler : frame.method->package->handlers) {
            if (frame.instruction >= handler.start && frame.instruction < handler.end &&
                (handler.caught == nullptr || type.is_a(*handler.caught))) {
                frame.top = frame.operands;
                frame.next = handler.target;
                thread_.frames.resize(depth + 1);
                load_frame();
                push(word_of(exception));
                return true;
            }
        }
    }
    return false;
}

}  // namespace ota::jc

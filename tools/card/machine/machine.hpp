#pragma once

#include <memory>

#include <lib23048/base/document.hpp>
#include <lib23048/remote/load_file.hpp>
#include <tools/card/machine/library.hpp>

namespace ota::jc {

/// An exception that left an applet's entry point, or a Fault.
struct Failure {
    /// Such as "javacard/framework/ISOException": the nearest class that the API names. Empty for a Fault.
    std::string exception{};
    Word reason = 0;
    /// For people: the class with its reason's name, or the Fault's cause.
    std::string text{};
    /// Where it was thrown: the package, and the offset in its Method component.
    Aid package{};
    std::size_t offset = 0;
};

/// The card around the machine, for one call. Native code reaches the rest of the card through it.
class Host {
public:
    virtual ~Host() = default;

    /// Whether other applets can find this instance, which they cannot while it is locked.
    virtual bool is_available(const Aid& /*instance*/) const { return true; }
    /// Whether it is selected on a logical channel.
    virtual bool is_selected(const Aid& /*instance*/) const { return false; }
    /// Whether the call is for an event, which unlike a command does not make its applet the selected one.
    virtual bool is_event() const { return false; }
    /// If this is set, it gets a line for each API call, with its arguments and its result.
    std::function<void(const std::string&)> trace{};
};

/// The frames of a call that is suspended. Dropping it ends the call. Its objects are not collected meanwhile.
class Thread;
class Core;

/// How a call has ended, or paused.
struct Run {
    Word result = 0;
    std::optional<Failure> failure{};
    std::shared_ptr<Thread> suspended{};
};

/// The packages, applets and objects of one card. Nothing that bytecode does makes a call throw.
class Machine {
public:
    /// The library must outlive it.
    explicit Machine(const Library& library);
    Machine(const Machine&) = delete;
    Machine& operator=(const Machine&) = delete;
    ~Machine();

    /// Links a package. Throws Error, and changes nothing: `not_found` names an import that the card lacks.
    void load(const LoadFile& file);
    bool has_package(const Aid& package) const;
    /// Calls the class's `install` with the parameters of JCRE 11.2.1. Unless it registers as `instance` and
    /// returns, that fails, and all that it did is undone. It cannot be suspended.
    Run install(const Aid& package, const Aid& applet, const Aid& instance, ByteView parameters, Host& host);
    /// Deletes instances, and a package unless that is empty. Returns false, and deletes nothing, if anything that
    /// stays refers to them, or if one has a suspended call (JCRE 11.3.4). It first calls `uninstall` of an
    /// AppletEvent.
    bool remove(std::span<const Aid> instances, const Aid& package, Host& host);
    /// The object that has registered as `instance`; null if there is none.
    Ref applet(const Aid& instance) const;

    /// Calls a virtual or interface method that the API names in `type`, in the context of the object's owner, which
    /// also counts as the selected applet for CLEAR_ON_DESELECT, unless the host calls for an event. A transaction that
    /// it leaves open is aborted.
    Run call(Ref object, std::string_view type, std::string_view signature, std::span<const Word> arguments,
             Host& host);
    /// Goes on with a suspended call. `finish` takes the place of the native method that stopped it, with the same
    /// arguments. Other calls may have run meanwhile.
    Run resume(const std::shared_ptr<Thread>& thread, const Native& finish, Host& host);

    /// During a native method: the instance whose context is active, and whether it has called `register` yet.
    Aid current_applet() const;
    bool is_registered() const;
    bool is_in_transaction() const;
    /// Whether the active context is that of the applet that counts as selected.
    bool is_in_selected_context() const;
    /// The same, or that of the applet that an event has triggered.
    bool is_in_called_context() const;
    /// Counts a native method's work towards the step limit.
    void charge(std::size_t steps);

    /// Makes an object of a class of the library, without calling a constructor.
    Ref make_object(std::string_view type, Exposure exposure = Exposure::owner);
    Ref make_array(Element element, int length, Lifetime lifetime = Lifetime::persistent,
                   Exposure exposure = Exposure::owner);
    /// The system's one object under `key`, which `make` makes at the first use. It is never collected, unless it is
    /// given an `instance`, with which it then goes.
    Ref system_object(std::string_view key, const std::function<Ref()>& make, const Aid& instance = {});
    /// The system's javacard.framework.AID of these octets.
    Ref aid_object(const Aid& aid);
    bool is_instance_of(Ref object, std::string_view type) const;

    /// What native code keeps in an object. It is saved with the card, and may come back damaged from a state file.
    ByteView state(Ref object) const;
    /// With `atomic`, an aborted transaction undoes it. Past the card's memory, it throws SystemException.
    void set_state(Ref object, Bytes state, bool atomic = true);
    /// The same for what a reset, or a deselection, is to empty. It is never saved.
    Bytes& transient_state(Ref object, Lifetime lifetime = Lifetime::clear_on_reset);
    /// One object that native code keeps with another, and that lives as long.
    void hold(Ref holder, Ref object);
    Ref held(Ref holder);

    /// What a reset of the card clears. Suspended calls must have been dropped.
    void reset();
    /// Clears the CLEAR_ON_DESELECT arrays of this instance's package.
    void clear_on_deselect(const Aid& instance);
    /// The octets that objects may take, and those that they do take.
    void set_memory(std::size_t non_volatile, std::size_t volatile_memory);
    std::size_t non_volatile_used() const;

    /// Packages and persistent objects, for a card's state file.
    Value save() const;
    /// For a new machine. Throws Error, naming the line, at anything that `save` cannot have written.
    void restore(const Node& state);

    /// The instructions that one call, or one part of a suspended call, may take. Native work counts as several.
    std::int64_t step_limit() const { return step_limit_; }
    void set_step_limit(std::int64_t steps) { step_limit_ = steps; }
    /// For the framework. It is made at the first use, so that a card without bytecode pays nothing.
    Core& core();

private:
    const Library* library_;
    std::unique_ptr<Core> core_;
    std::size_t non_volatile_ = 256U << 10U;
    std::size_t volatile_ = 32U << 10U;
    std::int64_t step_limit_ = 10'000'000;
};

}  // namespace ota::jc

#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>

#include <tools/card/machine/values.hpp>

namespace ota::jc {

class Call;
class SystemClasses;

/// The code of an API method. What it returns is ignored for `void`.
using Native = std::function<Word(Call&)>;

/// The native side of one class. A method is found by its name and descriptor, since each interface numbers its own.
struct NativeClass {
    /// Of a class that the API does not name: what it extends, and the API's interfaces that it implements.
    std::string superclass{};
    std::vector<std::string> interfaces{};
    std::map<std::string, Native, std::less<>> methods{};

    /// `signature` is such as "arrayCopy([BS[BSS)S" or "<init>(S)V".
    NativeClass& method(std::string signature, Native code) {
        methods.insert_or_assign(std::move(signature), std::move(code));
        return *this;
    }
};

/// The API that a card offers. It is made once, and any number of machines share it.
class Library {
public:
    /// A class of the API table, such as "javacard/framework/Util". Its package can then be imported.
    /// Each subclass of Throwable gets its constructors, and getReason, setReason and throwIt, without being named.
    NativeClass& bind(std::string_view name);
    /// A class of the card's own, for objects that the API shows only through interfaces. The name is stored with the
    /// card's state, so it must never change. A method that it lacks is looked for in `superclass`.
    NativeClass& define(std::string_view name, std::vector<std::string> interfaces,
                        std::string_view superclass = "java/lang/Object");
    /// For a package that needs no native code, such as one of constants.
    void offer(std::string_view package);

    /// Null if there is none.
    const NativeClass* find(std::string_view name) const;
    bool offers(std::string_view package) const { return packages_.contains(package); }
    const std::map<std::string, NativeClass, std::less<>>& classes() const { return classes_; }
    /// Links the classes at the first call, on any thread. What is added after that has no effect.
    const SystemClasses& linked() const;

private:
    std::map<std::string, NativeClass, std::less<>> classes_;
    std::set<std::string, std::less<>> packages_;
    mutable std::shared_ptr<const SystemClasses> linked_;
};

}  // namespace ota::jc

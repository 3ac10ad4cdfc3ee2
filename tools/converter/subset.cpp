#include <set>

#include <tools/converter/subset.hpp>

namespace ota::converter {
namespace {

// The flags of JVMS 4.5 and 4.6 that a card does not have.
constexpr std::uint16_t is_synchronized = 0x0020;
constexpr std::uint16_t is_volatile_or_transient = 0x00C0;
constexpr std::uint16_t is_native = 0x0100;

void check_member(const ClassPath& path, const Class& type, const Member& member) {
    check_types(member.descriptor);
    for (const std::string_view each : types_in(member.descriptor)) {
        if (!class_in(each).empty()) {
            path.get(class_in(each));
        }
    }
    if (!member.is_method()) {
        if (member.has(is_volatile_or_transient)) {
            refuse("is volatile or transient, which Java Card does not have",
                   "Leave the word out. For data in RAM, use JCSystem.makeTransientByteArray");
        }
        if (type.is_interface() && !member.constant) {
            refuse("is a field of an interface, and not a constant", "Move it to a class");
        }
    } else if (member.has(is_synchronized)) {
        refuse("is synchronized, and Java Card has no threads", "Leave out 'synchronized'");
    } else if (member.has(is_native)) {
        refuse("is native, which an applet's method cannot be", "Write it in Java");
    } else if (type.is_interface() && !member.has(acc::is_abstract)) {
        refuse("has code in an interface, which Java Card does not allow", "Move it to a class");
    } else if (member.has(acc::is_abstract) != member.code.octets.empty() ||
               (member.has(acc::is_abstract) && !member.is_virtual())) {
        refuse_damaged("must either be abstract or have code");
    }
}

void check_public_types(const ClassPath& path, const Member& member) {
    for (const std::string_view each : types_in(member.descriptor)) {
        if (!class_in(each).empty() && !path.get(class_in(each)).has(acc::is_public)) {
            refuse(cat("shows other packages the class ", dotted(class_in(each)), ", which is not public"),
                   "Make that class public, or this member package-visible");
        }
    }
}

}  // namespace

void refuse_type(std::string_view type) {
    if (type.starts_with("[[")) {
        refuse("uses an array of arrays, which Java Card does not have",
               "Use one array and work out the index, or an Object[] that holds arrays");
    }
    if (type.ends_with('I')) {
        refuse("uses the type int, which is optional on cards and which this converter does not write", "Use short");
    }
    if (type.ends_with('C')) {
        refuse("uses the type char, which Java Card does not have", "Use byte or short");
    }
    refuse("uses long, float or double, which Java Card does not have", "Use short, or a byte array for a long number");
}

void check_types(std::string_view descriptor) {
    for (const std::string_view type : types_in(descriptor)) {
        if (type.starts_with("[[") || std::string_view("VZBS;").find(type.back()) == std::string_view::npos) {
            refuse_type(type);
        }
    }
}

void check_declarations(const ClassPath& path, const Class& type) {
    at_place([&] { return place_of(type); },
             [&] {
                 if (type.superclasses.empty() || path.superclass(type)->is_interface()) {
                     refuse_damaged("has no superclass");
                 }
                 check_limit(path.interfaces(type).size(), type.is_interface() ? 14 : 15,
                             "interfaces, with those that it inherits");
             });
    std::set<std::pair<std::string_view, std::string_view>> seen;
    for (const std::vector<Member>* members : {&type.fields, &type.methods}) {
        for (const Member& member : *members) {
            at_place([&] { return place_of(type, member.name, member.code.line_at(0)); },
                     [&] {
                         if (!seen.emplace(member.name, member.descriptor).second) {
                             refuse_damaged("is declared twice");
                         }
                         check_member(path, type, member);
                     });
        }
    }
}

void check_exportable(const ClassPath& path, const Class& type) {
    for (const Class* owner : path.lineage(type)) {
        for (const std::vector<Member>* members : {&owner->fields, &owner->methods}) {
            for (const Member& member : *members) {
                if (!path.is_own(*owner) || !member.is_visible()) {
                    continue;
                }
                at_place([&] { return place_of(*owner, member.name); },
                         [&] {
                             const bool is_inherited = member.name != "<init>" && !member.constant;
                             if (!owner->has(acc::is_public) && is_inherited &&
                                 !(member.is_method() && member.is_virtual())) {
                                 refuse(
                                     cat("is inherited by the public ", dotted(type.name), " from a class that is not"),
                                     "Make its class public, or this member package-visible");
                             }
                             check_public_types(path, member);
                         });
            }
        }
    }
}

}  // namespace ota::converter

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/machine/describe.hpp>

namespace ota::jc {
namespace {

constexpr std::size_t max_traced_octets = 32;

const Class& nearest_api_class(const Class& type) {
    return type.api != nullptr ? type : nearest_api_class(*type.superclass);
}

std::string describe_array(const Object& array) {
    if (array.element != Element::byte) {
        return cat("array of ", array.length());
    }
    std::vector<std::string> octets;
    for (const std::uint8_t each : ByteView(array.data).first(std::min(array.data.size(), max_traced_octets))) {
        octets.push_back(to_hex(each));
    }
    if (array.data.size() > max_traced_octets) {
        octets.push_back(cat("... ", array.data.size(), " octets"));
    }
    return cat("[", join(octets, " "), "]");
}

std::string describe_value(const Core& core, std::string_view type, Word value) {
    if (type == "Z") {
        return value != 0 ? "true" : "false";
    }
    if (type.size() == 1) {
        return cat(value);
    }
    const Object* object = core.heap.find(ref_of(value));
    if (object == nullptr || object->kind > Object::Kind::array) {
        return core.is_null(ref_of(value)) ? "null" : "no object";
    }
    if (object->kind == Object::Kind::array) {
        return describe_array(*object);
    }
    if (object->type->name == aid_class) {
        return cat("AID ", to_hex(object->state));
    }
    return std::string(simple_name(type.substr(0, type.size() - 1)));
}

std::string_view constant_name(const ApiClass& type, Word value, std::string_view prefix) {
    const auto found = std::ranges::find_if(
        type.fields, [&](const ApiMember& field) { return field.constant == value && field.name.starts_with(prefix); });
    return found != type.fields.end() ? std::string_view(found->name) : "";
}

std::string describe_reason(const ApiClass& type, Word reason) {
    if (type.name == thrown::iso) {
        const std::string_view name = constant_name(*find_api_class("javacard/framework/ISO7816"), reason, "SW_");
        return cat(": ", hex_number(static_cast<std::uint16_t>(reason), 2), name.empty() ? "" : cat(" (", name, ")"));
    }
    if (const std::string_view name = constant_name(type, reason, ""); !name.empty()) {
        return cat(": ", name);
    }
    return reason != 0 ? cat(": reason ", reason) : "";
}

}  // namespace

std::string_view simple_name(std::string_view name) {
    return name.substr(name.rfind('/') + 1);
}

std::string method_name(const Method& method, const Class* through) {
    const Class& type = through != nullptr && through->api != nullptr ? *through : *method.named_in;
    return cat(simple_name(type.name), ".", method.api->name);
}

std::string describe_arguments(const Core& core, const Method& method, std::span<const Word> arguments) {
    const auto types = parameters_of(method.api->descriptor);
    std::vector<std::string> values;
    for (const Word value : arguments.last(types.size())) {
        values.push_back(describe_value(core, types[values.size()], value));
    }
    return cat("(", join(values), ")");
}

std::string describe_result(const Core& core, const Method& method, Word result) {
    const std::string_view descriptor = method.api->descriptor;
    return describe_value(core, descriptor.substr(descriptor.find(')') + 1), result);
}

Failure describe_exception(const Core& core, Ref exception) {
    const Object& object = *core.heap.find(exception);
    const Class& type = nearest_api_class(core.class_of(object));
    return {type.name, object.reason,
            cat(&type == object.type ? "" : "a subclass of ", simple_name(type.name),
                describe_reason(*type.api, object.reason))};
}

}  // namespace ota::jc

#include <algorithm>

#include <tools/converter/components.hpp>
#include <tools/converter/pool_writer.hpp>

namespace ota::converter {
namespace {

/// Writes JCVM 6.13, from which a verifier learns the types that the other components leave out.
class DescriptorWriter {
public:
    explicit DescriptorWriter(Layout& layout) : layout_(layout) {}

    Bytes write() && {
        out_.push_back(octet(layout_.classes.all.size()));
        for (const Class* type : layout_.classes.all) {
            write_class(*type);
        }
        append_u2(out_, {layout_.pool.entries().size()});
        for (const PoolEntry& entry : layout_.pool.entries()) {
            append_u2(out_, {entry.member != nullptr ? type_offset(entry.member->descriptor) : 0xFFFF});
        }
        return joined({out_, types_});
    }

private:
    /// Public, private, protected, static and final are the same bits as in a class file.
    static constexpr std::uint16_t common_flags = 0x1F;

    static std::uint8_t nibble_of(std::string_view type) {
        return octet(std::string_view("?VZBSI;").find(type.back()) + (type.starts_with('[') ? 8 : 0));
    }

    std::size_t type_offset(const std::string& descriptor) {
        const auto [found, is_new] =
            type_offsets_.emplace(descriptor, 2 + 2 * layout_.pool.entries().size() + types_.size());
        if (is_new) {
            std::string nibbles;
            for (const std::string_view type : types_in(descriptor)) {
                nibbles += to_hex(nibble_of(type))[1];
                if (!class_in(type).empty()) {
                    nibbles += hex_number(layout_.reference(layout_.path.get(class_in(type))), 2);
                }
            }
            check_limit(nibbles.size(), 255, "nibbles in a method's signature");
            types_.push_back(octet(nibbles.size()));
            append(types_, from_hex(nibbles.size() % 2 == 0 ? nibbles : nibbles + "0"));
        }
        return found->second;
    }

    void write_field(const Class& type, const Member& field) {
        append(out_, {field.token, octet(field.flags & common_flags)});
        append(out_, layout_.reference({field.has(acc::is_static) ? PoolEntry::static_field : PoolEntry::instance_field,
                                        &type, &field}));
        append_u2(out_, {field.is_reference() ? type_offset(field.descriptor) : 0x8000U | nibble_of(field.descriptor)});
    }

    void write_method(const Class& type, const Member& method) {
        append(out_, {method.token, octet((method.flags & common_flags) | (method.has(acc::is_abstract) ? 0x40 : 0) |
                                          (method.name == "<init>" ? 0x80 : 0))});
        if (type.is_interface()) {
            append_u2(out_, {0, type_offset(method.descriptor), 0, 0, 0});
            return;
        }
        // The methods were translated in this order.
        const CardMethod& translated = layout_.methods.at(methods_written_++);
        const std::size_t handlers = translated.handlers.size();
        append_u2(out_, {layout_.offsets.at(&method), type_offset(method.descriptor), translated.code.size(), handlers,
                         handlers > 0 ? handlers_written_ : 0});
        handlers_written_ += handlers;
    }

    void write_class(const Class& type) {
        const auto interfaces = type.is_interface() ? std::vector<const Class*>() : layout_.path.interfaces(type);
        const auto is_stored = [](const Member& field) { return !field.constant; };
        append(out_, {type.token, octet((type.flags & (acc::is_public | acc::is_final)) |
                                        (type.is_interface() ? 0x40 : 0) | (type.has(acc::is_abstract) ? 0x80 : 0))});
        append_u2(out_, {layout_.reference(type)});
        out_.push_back(octet(interfaces.size()));
        append_u2(out_, {static_cast<std::size_t>(std::ranges::count_if(type.fields, is_stored)), type.methods.size()});
        for (const Class* interface : interfaces) {
            append_u2(out_, {layout_.reference(*interface)});
        }
        for (const Member& field : type.fields) {
            if (is_stored(field)) {
                write_field(type, field);
            }
        }
        for (const Member& method : type.methods) {
            write_method(type, method);
        }
    }

    Layout& layout_;
    Bytes out_;
    Bytes types_;
    std::map<std::string, std::size_t> type_offsets_;
    std::size_t methods_written_ = 0;
    std::size_t handlers_written_ = 0;
};

}  // namespace

Bytes descriptor_component(Layout& layout) {
    return DescriptorWriter(layout).write();
}

}  // namespace ota::converter

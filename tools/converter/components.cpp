#include <algorithm>
#include <set>

#include <tools/converter/components.hpp>
#include <tools/converter/pool_writer.hpp>

namespace ota::converter {
namespace {

constexpr std::size_t handler_length = 8;

/// Each offset as its distance from the one before, where 255 means that more follows (JCVM 6.11).
void append_locations(Bytes& out, const std::set<std::size_t>& offsets) {
    Bytes distances;
    std::size_t last = 0;
    for (const std::size_t offset : offsets) {
        distances.insert(distances.end(), (offset - last) / 255, 255);
        distances.push_back(octet((offset - last) % 255));
        last = offset;
    }
    append_u2(out, {distances.size()});
    append(out, distances);
}

std::size_t width_of(char type) {
    return type == 'B' || type == 'Z' ? 1 : 2;
}

void append_value(Bytes& out, std::int32_t value, char type) {
    if (width_of(type) == 2) {
        out.push_back(octet(value >> 8));
    }
    out.push_back(octet(value));
}

/// The parts of the static field image, in their order (JCVM 6.10).
enum Segment : std::uint8_t { arrays, null_references, zeros, other_numbers };

Segment segment_of(const Member& field) {
    if (field.is_reference()) {
        return field.initial_array ? arrays : null_references;
    }
    return field.initial_number == 0 ? zeros : other_numbers;
}

/// Appends the base and count of the public or of the package method table to `head`, and its rows to `rows`.
void append_method_table(Layout& layout, const Class& type, std::uint8_t first_token, Bytes& head, Bytes& rows) {
    std::map<std::uint8_t, Found> table = layout.path.virtual_methods(type);
    std::erase_if(table, [&](const auto& row) { return (row.first & first_package_token) != first_token; });
    const std::size_t end = table.empty() ? first_token : table.rbegin()->first + 1U;
    const auto declared = std::ranges::find_if(table, [&](const auto& row) { return row.second.owner == &type; });
    const std::size_t base = declared != table.end() ? declared->first : end;
    append(head, {octet(base - first_token), octet(end - base)});
    for (std::size_t token = base; token < end; ++token) {
        const auto row = table.find(octet(token));
        const bool is_here = row != table.end() && layout.path.is_own(*row->second.owner);
        append_u2(rows, {is_here ? layout.offsets.at(row->second.member) : 0xFFFF});
    }
}

void append_instance_fields(Bytes& out, const Class& type) {
    Bytes references;
    std::size_t count = 0;
    for (const Member& field : type.fields) {
        if (!field.has(acc::is_static)) {
            ++count;
            references.insert(references.end(), field.is_reference() ? 1 : 0, field.token);
        }
    }
    append(out, {octet(count), references.empty() ? no_token : references.front(), octet(references.size())});
}

void append_implemented_interface(Bytes& out, Layout& layout, const Class& type, const Class& interface) {
    Bytes tokens;
    for (const Member& method : interface.methods) {
        tokens.resize(std::max<std::size_t>(tokens.size(), method.token + 1U));
        tokens[method.token] = layout.path.find(type.name, method).member->token;
        layout.reference(interface, &method);
    }
    append_u2(out, {layout.reference(interface)});
    append_lv(out, tokens, "methods of an interface");
}

Bytes class_info(Layout& layout, const Class& type) {
    const std::vector<const Class*> interfaces = layout.path.interfaces(type);
    Bytes out{
        octet((type.is_interface() ? 0x80U : 0U) | (type.has(acc::is_shareable) ? 0x40U : 0U) | interfaces.size())};
    if (type.is_interface()) {
        for (const Class* interface : interfaces) {
            append_u2(out, {layout.reference(*interface)});
        }
        return out;
    }
    append_u2(out, {layout.reference(*layout.path.superclass(type))});
    append_instance_fields(out, type);
    Bytes rows;
    append_method_table(layout, type, 0, out, rows);
    append_method_table(layout, type, first_package_token, out, rows);
    append(out, rows);
    for (const Class* interface : interfaces) {
        append_implemented_interface(out, layout, type, *interface);
    }
    return out;
}

}  // namespace

MethodComponent method_component(Layout& layout) {
    std::size_t handler_count = 0;
    for (const CardMethod& method : layout.methods) {
        handler_count += method.handlers.size();
    }
    check_limit(handler_count, 255, "exception handlers");
    Bytes table{octet(handler_count)};
    Bytes bodies;
    std::map<std::size_t, std::set<std::size_t>> indexes_by_length;
    for (const CardMethod& method : layout.methods) {
        const std::size_t offset = layout.offsets[method.member] = 1 + handler_count * handler_length + bodies.size();
        const std::size_t base = offset + method.header.size();
        append(bodies, joined({method.header, method.code}));
        for (const PoolUse& use : method.pool_uses) {
            indexes_by_length[use.length].insert(base + use.offset);
        }
        for (auto each = method.handlers.begin(); each != method.handlers.end(); ++each) {
            const bool stops = std::none_of(each + 1, method.handlers.end(),
                                            [&](const Handler& later) { return later.overlaps(*each); });
            append_u2(table, {base + each->start, (stops ? 0x8000U : 0U) | (each->end - each->start),
                              base + each->target, each->type});
            if (each->type != 0) {
                indexes_by_length[2].insert(table.size() - 2);
            }
        }
    }
    MethodComponent component{joined({table, bodies})};
    check_limit(component.methods.size(), 0xFFFF, "octets of methods");
    append_locations(component.reference_locations, indexes_by_length[1]);
    append_locations(component.reference_locations, indexes_by_length[2]);
    return component;
}

StaticFieldComponent static_field_component(Layout& layout) {
    std::map<Segment, std::vector<const Member*>> segments;
    for (const Class* type : layout.classes.all) {
        for (const Member& field : type->fields) {
            if (field.has(acc::is_static) && !field.constant) {
                segments[segment_of(field)].push_back(&field);
            }
        }
    }
    std::map<Segment, Bytes> images;
    std::size_t size = 0;
    for (const auto& [segment, fields] : segments) {
        for (const Member* field : fields) {
            layout.offsets[field] = size;
            size += width_of(field->descriptor[0]);
            append_value(images[segment], field->initial_number, field->descriptor[0]);
        }
    }
    check_limit(size, 0xFFFF, "octets of static fields");
    Bytes out;
    append_u2(out, {size, segments[arrays].size() + segments[null_references].size(), segments[arrays].size()});
    std::size_t array_octets = 0;
    for (const Member* field : segments[arrays]) {
        const char type = field->descriptor[1];
        out.push_back(type == 'Z' ? 2 : type == 'B' ? 3 : 4);
        append_u2(out, {field->initial_array->size() * width_of(type)});
        array_octets += field->initial_array->size() * width_of(type);
        for (const std::int32_t value : *field->initial_array) {
            append_value(out, value, type);
        }
    }
    append_u2(out, {images[zeros].size(), images[other_numbers].size()});
    StaticFieldComponent component{joined({out, images[other_numbers]})};
    append_u2(component.sizes, {size, segments[arrays].size(), array_octets});
    return component;
}

Bytes class_component(Layout& layout) {
    Bytes out;
    // A class refers only to those before it.
    for (const Class* type : layout.classes.all) {
        check_limit(out.size(), 0x7FFF, "octets of class tables");
        layout.class_offsets[type] = out.size();
        append(out, class_info(layout, *type));
    }
    return out;
}

Bytes constant_pool_component(Layout& layout) {
    Bytes out;
    append_u2(out, {layout.pool.entries().size()});
    for (const PoolEntry& entry : layout.pool.entries()) {
        out.push_back(entry.tag);
        append(out, layout.reference(entry));
    }
    for (const auto& [owner, method] : layout.pool.calls_by_token) {
        layout.reference(*owner, method);
    }
    return out;
}

Bytes export_component(Layout& layout) {
    Bytes out{octet(layout.classes.exported.size())};
    for (const Class* type : layout.classes.exported) {
        Bytes fields;
        Bytes methods;
        for (const Member& field : type->fields) {
            if (field.has(acc::is_static) && field.token != no_token) {
                append_u2(fields, {layout.offsets.at(&field)});
            }
        }
        for (const Member& method : type->methods) {
            if (!method.is_virtual() && method.token != no_token) {
                append_u2(methods, {layout.offsets.at(&method)});
            }
        }
        append_u2(out, {layout.class_offsets.at(type)});
        append(out, joined({Bytes{octet(fields.size() / 2), octet(methods.size() / 2)}, fields, methods}));
    }
    return out;
}

}  // namespace ota::converter

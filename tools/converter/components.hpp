#pragma once

#include <tools/converter/layout.hpp>

/// The writers of a CAP file's larger components, in format 2.1 (JCVM 6). They return the octets after the tag and
/// the size. Call them in this order, since each needs offsets that the ones before it decide.
namespace ota::converter {

struct MethodComponent {
    Bytes methods{};
    /// The ReferenceLocation component, which says where the indexes in it are.
    Bytes reference_locations{};
};
MethodComponent method_component(Layout& layout);

struct StaticFieldComponent {
    Bytes fields{};
    /// What the Directory repeats: the image's size, the number of arrays, and their octets.
    Bytes sizes{};
};
StaticFieldComponent static_field_component(Layout& layout);

Bytes class_component(Layout& layout);
Bytes constant_pool_component(Layout& layout);
Bytes export_component(Layout& layout);
Bytes descriptor_component(Layout& layout);

}  // namespace ota::converter

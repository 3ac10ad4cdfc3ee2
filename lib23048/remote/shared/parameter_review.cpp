#include <algorithm>
#include <map>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>

namespace ota {
namespace {

enum class ObjectUse : std::uint8_t {
    read,        ///< The parser gives its value.
    nested,      ///< It holds more objects.
    unread,      ///< It is defined, and we do not explain it.
    repeatable,  ///< The same, and it may come several times.
};

struct ParameterObject {
    /// The tag of the object around it, or 0.
    std::uint32_t parent;
    std::uint32_t tag;
    ObjectUse use;
    std::string_view name;
};

// GlobalPlatform tables 11-48 to 11-52.
constexpr ParameterObject objects_of_any_install[] = {{0, 0xEF, ObjectUse::nested, "system parameters"},
                                                      {0, 0xB6, ObjectUse::nested, "control reference template"},
                                                      {0xB6, 0x42, ObjectUse::unread, "identification number"},
                                                      {0xB6, 0x45, ObjectUse::unread, "image number"},
                                                      {0xB6, 0x5F20, ObjectUse::unread, "application provider"},
                                                      {0xB6, 0x93, ObjectUse::unread, "token identifier"}};

constexpr ParameterObject objects_for_load[] = {{0xEF, 0xC6, ObjectUse::read, "code size"},
                                                {0xEF, 0xC7, ObjectUse::read, "volatile memory"},
                                                {0xEF, 0xC8, ObjectUse::read, "non-volatile memory"},
                                                {0xEF, 0xCD, ObjectUse::unread, "load file format"},
                                                {0xEF, 0xDD, ObjectUse::unread, "load file parameters"}};

// Also TS 102 226 8.2.1.3.2.
constexpr ParameterObject objects_for_install[] = {{0, 0xC9, ObjectUse::read, "applet's parameters"},
                                                   {0, 0xEA, ObjectUse::nested, "UICC parameters"},
                                                   {0xEF, 0xC7, ObjectUse::read, "volatile memory"},
                                                   {0xEF, 0xC8, ObjectUse::read, "non-volatile memory"},
                                                   {0xEF, 0xCA, ObjectUse::read, "SIM toolkit parameters"},
                                                   {0xEF, 0xD7, ObjectUse::unread, "reserved volatile memory"},
                                                   {0xEF, 0xD8, ObjectUse::unread, "reserved non-volatile memory"},
                                                   {0xEA, 0x80, ObjectUse::read, "UICC toolkit parameters"},
                                                   {0xEA, 0x81, ObjectUse::read, "access parameters"},
                                                   {0xEA, 0x82, ObjectUse::read, "administrative access"},
                                                   {0xEA, 0xC3, ObjectUse::unread, "toolkit parameters' DAP"}};

// For any purpose but loading. A0 and A1 are from GlobalPlatform's Amendment C.
constexpr ParameterObject objects_for_registry[] = {{0xEF, 0x82, ObjectUse::unread, "granted volatile memory"},
                                                    {0xEF, 0x83, ObjectUse::unread, "granted non-volatile memory"},
                                                    {0xEF, 0xCB, ObjectUse::unread, "global services"},
                                                    {0xEF, 0xCF, ObjectUse::repeatable, "implicit selection"},
                                                    {0xEF, 0xD9, ObjectUse::unread, "restrictions"},
                                                    {0xEF, 0xA0, ObjectUse::unread, "contactless protocol"},
                                                    {0xEF, 0xA1, ObjectUse::unread, "user interaction"},
                                                    {0xEF, 0xB0, ObjectUse::unread, "contactless reader mode"}};

std::vector<ParameterObject> objects_for(std::uint8_t purpose) {
    std::vector<ParameterObject> objects;
    const auto add = [&](bool applies, std::span<const ParameterObject> some) {
        objects.insert(objects.end(), some.begin(), applies ? some.end() : some.begin());
    };
    const bool loads = (purpose & ram::for_load) != 0;
    add(true, objects_of_any_install);
    add(loads, objects_for_load);
    add(!loads, objects_for_registry);
    add(!loads && (purpose & ram::for_install) != 0, objects_for_install);
    return objects;
}

std::string parameter_tag(std::uint32_t tag) {
    return hex_number(tag, tag > 0xFF ? 2 : 1);
}

std::string place_in(std::uint32_t parent) {
    return parent == 0 ? "at the top level" : cat("inside ", parameter_tag(parent));
}

class ObjectWalk {
public:
    ObjectWalk(std::uint8_t purpose, ParameterRemarks& remarks) : defined_(objects_for(purpose)), remarks_(&remarks) {}

    /// No nested object holds another, so this goes two levels deep at most.
    void visit(ByteView content, std::uint32_t parent) {
        std::map<std::uint32_t, int> seen;
        try {
            for (Reader reader(content, "parameters"); !reader.empty();) {
                const Tlv object = read_tlv(reader, TagForm::ber);
                take(object, parent, ++seen[object.tag]);
            }
        } catch (const Error&) {
            return;
        }
    }

private:
    void take(const Tlv& object, std::uint32_t parent, int occurrence) {
        const auto known = std::ranges::find_if(
            defined_, [&](const ParameterObject& each) { return each.parent == parent && each.tag == object.tag; });
        const bool is_known = known != defined_.end();
        const std::string title =
            cat(parameter_tag(object.tag), is_known ? cat(" (", known->name, ")") : "", " ", place_in(parent));
        if (!is_known && occurrence == 1) {
            warn_of_stranger(object.tag, title);
        } else if (occurrence == 2 && (!is_known || known->use != ObjectUse::repeatable)) {
            remarks_->warnings.push_back(cat("Tag ", title,
                                             " is repeated. A card may take only one of them, or refuse the command; "
                                             "only the first is read here. Put everything into one."));
        }
        if (!is_known || occurrence > 1 || known->use >= ObjectUse::unread) {
            remarks_->unexplained.emplace_back(cat(occurrence > 1 ? "another tag " : "tag ", title),
                                               to_bytes(object.value));
        } else if (known->use == ObjectUse::nested) {
            visit(object.value, object.tag);
        } else if (object.tag == 0xC9) {
            warn_if_wrapped(object.value);
        }
    }

    void warn_of_stranger(std::uint32_t tag, const std::string& title) {
        const auto elsewhere = std::ranges::find(defined_, tag, &ParameterObject::tag);
        remarks_->warnings.push_back(
            elsewhere != defined_.end()
                ? cat("Tag ", title, " may be ignored: as the ", elsewhere->name, " it belongs ",
                      place_in(elsewhere->parent), ". Check the lengths around it.")
                : cat("Tag ", title,
                      " is not one that GlobalPlatform 2.3.1 or TS 102 226 gives this INSTALL. A card that does not "
                      "know it may ignore it. Ask the card's vendor."));
    }

    /// Some tools put C9 around whatever they are given.
    void warn_if_wrapped(ByteView own) {
        const auto is_system = [](std::uint8_t tag) { return tag == 0xEA || tag == 0xEF; };
        try {
            const std::vector<Tlv> inner = parse_tlvs(own, TagForm::single_octet, "parameters");
            if (find_tlv(inner, 0xC9) &&
                std::ranges::any_of(inner, [&](const Tlv& each) { return is_system(octet(each.tag)); })) {
                remarks_->warnings.emplace_back(
                    "The install parameters seem to be wrapped in a second C9, so the card gives them all to the "
                    "applet, and takes none for itself. Send the field unchanged.");
            }
        } catch (const Error&) {
            return;  // The applet's own parameters may be anything.
        }
    }

    std::vector<ParameterObject> defined_;
    ParameterRemarks* remarks_;
};

}  // namespace

void review_parameter_objects(ByteView field, std::uint8_t purpose, ParameterRemarks& remarks) {
    ObjectWalk(purpose, remarks).visit(field, 0);
}

std::vector<std::string> parameter_warnings(ByteView field, std::uint8_t purpose) {
    ParameterRemarks remarks;
    review_parameter_objects(field, purpose, remarks);
    try {
        if ((purpose & (ram::for_load | ram::for_install)) == ram::for_install) {
            check(parse_install_parameters(field, remarks));
        }
    } catch (const Error& error) {
        remarks.warnings.push_back(cat("A card will probably refuse the parameters. ", error.what()));
    }
    return remarks.warnings;
}

}  // namespace ota

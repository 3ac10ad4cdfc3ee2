#include <exception>
#include <memory>
#include <set>

#include <expat.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/xml_reader.hpp>

namespace ota {
namespace {

std::string_view local_name(std::string_view name) {
    return name.substr(name.find(':') + 1);
}

struct XmlParse {
    XML_Parser parser;
    std::string_view name;
    const XmlHandlers* handlers;
    std::size_t depth = 0;
    std::size_t octets_since_event = 0;
    std::set<std::string, std::less<>> names{};
    std::exception_ptr failure{};

    [[noreturn]] void refuse(ErrorCode code, std::string_view cause) const {
        throw Error(code, name, cause, "Open the workbook and save it again, or save it as CSV");
    }

    /// expat keeps every distinct name.
    void count_name(std::string_view used) {
        constexpr std::size_t most = 1000;
        if (!names.contains(used)) {
            names.emplace(used);
        }
        if (used.size() > most || names.size() > most) {
            refuse(ErrorCode::limit_exceeded, cat("has XML with more than ", most, " names or letters in a name"));
        }
    }
};

/// No exception may pass through expat's C.
template <typename Action>
void on_xml_event(void* data, const Action& action) {
    XmlParse& parse = *static_cast<XmlParse*>(data);
    parse.octets_since_event = 0;
    try {
        if (!parse.failure) {
            action(parse);
        }
    } catch (...) {
        parse.failure = std::current_exception();
        XML_StopParser(parse.parser, XML_FALSE);
    }
}

void on_xml_start(void* data, const char* name, const char** attributes) {
    on_xml_event(data, [&](XmlParse& parse) {
        if (++parse.depth > max_xml_depth) {
            parse.refuse(ErrorCode::limit_exceeded, cat("has XML nested more than ", max_xml_depth, " deep"));
        }
        parse.count_name(name);
        for (const char** pair = attributes; *pair != nullptr; pair += 2) {
            parse.count_name(pair[0]);
        }
        parse.handlers->start({local_name(name), attributes});
    });
}

void on_xml_end(void* data, const char* name) {
    on_xml_event(data, [&](XmlParse& parse) {
        --parse.depth;
        parse.handlers->end(local_name(name));
    });
}

void on_xml_text(void* data, const char* text, int length) {
    on_xml_event(data, [&](XmlParse& parse) { parse.handlers->text({text, static_cast<std::size_t>(length)}); });
}

/// A workbook has none, and without one there are no entities to expand.
void on_xml_doctype(void* data, const char*, const char*, const char*, int) {
    on_xml_event(data, [](XmlParse& parse) { parse.refuse(ErrorCode::malformed, "has XML with a document type"); });
}

}  // namespace

std::string_view XmlElement::attribute(std::string_view wanted) const {
    for (const char** pair = attributes; *pair != nullptr; pair += 2) {
        if (local_name(pair[0]) == wanted && !std::string_view(pair[0]).starts_with("xmlns")) {
            return pair[1];
        }
    }
    return "";
}

void read_xml(const ByteSource& source, std::string_view name, const XmlHandlers& handlers) {
    const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate(nullptr),
                                                                              XML_ParserFree);
    if (!parser) {
        throw std::bad_alloc();
    }
    XmlParse parse{parser.get(), name, &handlers};
    XML_SetUserData(parser.get(), &parse);
    XML_SetElementHandler(parser.get(), on_xml_start, on_xml_end);
    XML_SetCharacterDataHandler(parser.get(), on_xml_text);
    XML_SetStartDoctypeDeclHandler(parser.get(), on_xml_doctype);
    for (bool ended = false; !ended;) {
        const std::string_view piece = as_text(source());
        ended = piece.empty();
        parse.octets_since_event += piece.size();
        const XML_Status status = XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), ended ? 1 : 0);
        if (parse.failure) {
            std::rethrow_exception(parse.failure);
        }
        if (status != XML_STATUS_OK) {
            parse.refuse(ErrorCode::malformed, cat("has damaged XML at offset ", XML_GetCurrentByteIndex(parser.get()),
                                                   " (", XML_ErrorString(XML_GetErrorCode(parser.get())), ")"));
        }
        if (parse.octets_since_event > max_line_length) {
            parse.refuse(ErrorCode::limit_exceeded, "has an XML tag of more than 1 MiB");
        }
    }
}

}  // namespace ota
